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
    public double? MeanSeconds => Unit == Period.Hour ? 3600 * Count : 86400 * (Days ?? Months * 365.25 / 12);

    public static Step? Parse(string text)
    {
        var parts = Written().Match(text);
        var (count, unit) = (parts.Groups["count"].Value, parts.Groups["unit"].Value);
        return parts.Success
            && double.TryParse(count.Length == 0 && unit.Length > 0 ? "1" : count, CultureInfo.InvariantCulture, out var number)
            && double.IsNormal(number)
            && number > 0
            ? new(number, unit.Length == 0 ? null : Enum.Parse<Period>(unit, ignoreCase: true))
            : null;
    }

    /// <summary>Its length in a column that counts in this period; null if the two cannot be compared.</summary>
    public double? In(Period? period) => Unit is null ? Count : Months / new Step(1, period).Months ?? Days / new Step(1, period).Days;

    public override string ToString() =>
        Unit is { } unit ? $"{Count:G6} {unit.ToString().ToLowerInvariant()}{(Count == 1 ? "" : "s")}" : $"{Count:G6}";

    [GeneratedRegex(@"^(?<count>[0-9.e+-]*)\s*((?<unit>hour|day|week|month|quarter|year)s?)?$", RegexOptions.IgnoreCase)]
    private static partial Regex Written();
}
