using System.Globalization;
using System.Text.RegularExpressions;

namespace Pgas.Experiments.Times;

/// <summary>The time from one row to the next: so many of a period, or of the time column's own numbers.</summary>
internal sealed partial record Step(double Count, Period? Unit)
{
    public double? Months =>
        Unit switch
        {
            Period.Month => Count,
            Period.Quarter => 3 * Count,
            Period.Year => 12 * Count,
            _ => null,
        };

    public double? Days =>
        Unit switch
        {
            Period.Hour => Count / 24,
            Period.Day => Count,
            Period.Week => 7 * Count,
            _ => null,
        };

    /// <summary>With years of 365.25 days, and months of a twelfth of that.</summary>
    public double? MeanSeconds => Unit == Period.Hour ? Math.Round(3600 * Count, 9) : 86400 * (Days ?? Months * 365.25 / 12);

    public static Step? Parse(string text)
    {
        var parts = Written().Match(text);
        var (count, unit) = (parts.Groups["count"].Value, parts.Groups["unit"].Value);
        var isNumber = double.TryParse(count.Length == 0 && unit.Length > 0 ? "1" : count, CultureInfo.InvariantCulture, out var number);
        if (!parts.Success || !isNumber || !double.IsNormal(number) || number <= 0)
            return null;
        return unit.ToUpperInvariant() switch
        {
            "" => new Step(number, null),
            "SECOND" => new Step(number / 3600, Period.Hour),
            "MINUTE" => new Step(number / 60, Period.Hour),
            _ => new Step(number, Enum.Parse<Period>(unit, ignoreCase: true)),
        };
    }

    /// <summary>Its length in a column that counts in this period; null if the two cannot be compared.</summary>
    public double? In(Period? period) => Unit is null ? Count : Months / new Step(1, period).Months ?? Days / new Step(1, period).Days;

    public override string ToString()
    {
        if (Unit is not { } unit)
            return Number(Count);
        if (unit != Period.Hour || double.IsInteger(Count))
            return Counted(Count, unit.ToString().ToLowerInvariant());
        var seconds = MeanSeconds!.Value;
        return seconds % 60 == 0 ? Counted(seconds / 60, "minute") : Counted(seconds, "second");
    }

    private static string Number(double count) => double.IsInteger(count) ? $"{count:0}" : $"{count:G6}";

    private static string Counted(double count, string unit) => $"{Number(count)} {unit}{(count == 1 ? "" : "s")}";

    [GeneratedRegex(@"^(?<count>[0-9.e+-]*)\s*((?<unit>second|minute|hour|day|week|month|quarter|year)s?)?$", RegexOptions.IgnoreCase)]
    private static partial Regex Written();
}
