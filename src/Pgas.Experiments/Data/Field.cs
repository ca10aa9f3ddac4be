using System.Globalization;

namespace Pgas.Experiments.Data;

/// <summary>A cell as the file has it, which may be a stretch of the file's own text. A workbook's numbers arrive as numbers.</summary>
internal readonly struct Field(string source, int start, int length, bool isQuoted)
{
    private static readonly HashSet<string> MissingMarks = new(["", "NA", "NaN", "#N/A", "N/A", "<NA>"], StringComparer.OrdinalIgnoreCase);

    public Field(string text, double? number = null, bool isQuoted = false)
        : this(text, 0, text.Length, isQuoted) => Number = number;

    /// <summary>Stands for any code for a missing value.</summary>
    public static Field Missing { get; } = new("NA");

    public string Text => source.Substring(start, length);

    /// <summary>The text without a copy, for what is asked of every row.</summary>
    public ReadOnlySpan<char> Span => source.AsSpan(start, length);
    public double? Number { get; }
    public bool IsQuoted => isQuoted;

    /// <summary>Whether a workbook shows its number as a percentage.</summary>
    public bool IsPercent { get; init; }

    /// <summary>Whether it only continues a merged cell above it.</summary>
    public bool IsRepeat { get; init; }
    public bool IsEmpty => length == 0;
    public bool IsMissing => IsEmpty || (length <= 4 && !char.IsAsciiDigit(source[start]) && MissingMarks.Contains(Text));

    /// <summary>NaN is missing, and infinity is no number.</summary>
    public static Field Of(double number) => new(number.ToString(CultureInfo.InvariantCulture), double.IsFinite(number) ? number : null);

    /// <summary>With all its digits, since it may be a label.</summary>
    public static Field Of(long number) => new(number.ToString(CultureInfo.InvariantCulture), number);

    public static Field Of(DateTime date) =>
        new(date.ToString(date.TimeOfDay == default ? "yyyy-MM-dd" : "yyyy-MM-dd HH:mm:ss.FFF", CultureInfo.InvariantCulture));

    /// <summary>As hours, minutes and seconds.</summary>
    public static Field Duration(TimeSpan span) =>
        new($"{(span.Ticks < 0 ? "-" : "")}{(long)span.Duration().TotalHours:00}:{default(DateTime) + span.Duration():mm:ss.FFF}");

    /// <summary>Cut short, for a message.</summary>
    public override string ToString() => Labels.Printable(length > 60 ? $"{Span[..60]}…" : Text);
}
