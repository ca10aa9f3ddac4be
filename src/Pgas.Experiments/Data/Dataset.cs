namespace Pgas.Experiments.Data;

/// <summary>The line that each row came from, and what goes before it in a message.</summary>
internal sealed record Origin(string Prefix, int[] Lines);

/// <summary>A model's data, oldest row first. A missing observation is NaN.</summary>
/// <param name="Columns">By their names in the model.</param>
/// <param name="Times">Each row's own label; without a time column, its number.</param>
internal sealed record Dataset(IReadOnlyDictionary<string, double[]> Columns, IReadOnlyList<string> Times)
{
    public int Rows => Times.Count;
    public string TimeName { get; init; } = "t";

    /// <summary>The label of the row that lies so many steps past the last.</summary>
    public Func<int, string>? LabelAfter { get; init; }

    public Origin? Origin { get; init; }

    /// <summary>Its value in the column of <c>data.split</c>.</summary>
    public string? Group { get; init; }

    /// <summary>Why a group could not be read. It then has no rows.</summary>
    public string? Refusal { get; init; }

    /// <summary>How the data was read.</summary>
    public string Description { get; init; } = "";
    public IReadOnlyList<string> Notices { get; init; } = [];

    /// <summary>For simulated data, the states and parameters behind it.</summary>
    public IReadOnlyDictionary<string, double[]> TrueStates { get; init; } = new Dictionary<string, double[]>();

    /// <inheritdoc cref="TrueStates"/>
    public IReadOnlyDictionary<string, double> TrueValues { get; init; } = new Dictionary<string, double>();

    public static string[] Numbered(int rows) => [.. Enumerable.Range(1, rows).Select(t => $"{t}")];

    public static string TimeNameOf(Table table, int[] timeColumns) =>
        timeColumns is [var first, ..] && Labels.Printable(table.Header[first].Text) is { Length: > 0 } name ? name : "t";

    /// <summary>Where a row stands in its file.</summary>
    public string Place(int row) => Origin is null ? $"row {row + 1}" : $"{Origin.Prefix}{Origin.Lines[row]}";

    public string Label(int row) => row < Rows ? Times[row] : LabelAfter?.Invoke(row - Rows + 1) ?? $"{row + 1}";

    /// <summary>The first rows, or all of them followed by missing ones.</summary>
    public IReadOnlyDictionary<string, double[]> Resized(int rows) =>
        rows == Rows
            ? Columns
            : Columns.ToDictionary(
                column => column.Key,
                column => column.Value.Concat(Enumerable.Repeat(double.NaN, rows)).Take(rows).ToArray()
            );
}
