using Pgas.Experiments.Settings;
using Pgas.Language;

namespace Pgas.Experiments.Data;

/// <summary>The line that each row came from, and what goes before it in a message.</summary>
internal sealed record Origin(string Prefix, int[] Lines);

/// <summary>A model's data, oldest row first; for a panel, one unit after another. A missing observation is NaN.</summary>
/// <param name="Columns">By their names in the model.</param>
/// <param name="Times">Each row's own label; without a time column, its number.</param>
internal sealed record Dataset(IReadOnlyDictionary<string, double[]> Columns, IReadOnlyList<string> Times)
{
    public int Rows => Times.Count;
    public string TimeName { get; init; } = "t";

    /// <summary>The label of the row that lies so many steps past the last.</summary>
    public Func<int, string>? LabelAfter { get; init; }

    public Origin? Origin { get; init; }

    /// <summary>Null unless the model or the data keys have a use for times, and the data has them.</summary>
    public Clock? Clock { get; init; }

    /// <summary>The columns that come from <c>data.inputs</c>, on their own times.</summary>
    public IReadOnlyDictionary<string, Curve> Curves { get; init; } = new Dictionary<string, Curve>();

    /// <summary>What the inputs that have a <c>fill</c> are past the last row.</summary>
    public IReadOnlyDictionary<string, Fill> Fills { get; init; } = new Dictionary<string, Fill>();

    /// <summary>Its label, if it is a unit of a panel.</summary>
    public string? Unit { get; init; }

    /// <summary>If it is a panel. Places, clocks, curves and later labels are then theirs alone.</summary>
    public IReadOnlyList<Dataset>? Units { get; private init; }

    /// <summary>A panel's units, or else the one series.</summary>
    public IReadOnlyList<Dataset> Parts => Units ?? [this];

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

    public static IReadOnlyList<string> Numbered(int rows) => Projection.Of(rows, row => $"{row + 1}");

    /// <summary>The whole that has these as its <see cref="Parts"/>.</summary>
    public static Dataset Joining(IReadOnlyList<Dataset> parts)
    {
        if (parts is [{ Unit: null } only])
            return only;
        Dictionary<string, double[]> Joined(Func<Dataset, IReadOnlyDictionary<string, double[]>> columns) =>
            columns(parts[0]).Keys.ToDictionary(name => name, name => parts.SelectMany(part => columns(part)[name]).ToArray());
        return new(Joined(part => part.Columns), [.. parts.SelectMany(part => part.Times)])
        {
            Units = parts,
            TimeName = parts[0].TimeName,
            Description = parts[0].Description,
            TrueStates = Joined(part => part.TrueStates),
        };
    }

    /// <summary>But for rounding, since two files may write one time to different digits.</summary>
    public static bool Covers(Curve curve, double time) =>
        curve.Times is [var first, ..] && Math.Max(first - time, time - curve.Times[^1]) <= 1e-9 * (curve.Times[^1] - first);

    public static string TimeNameOf(Table table, int[] timeColumns) =>
        timeColumns is [var first, ..] && Labels.Printable(table.Header[first].Text) is { Length: > 0 } name ? name : "t";

    /// <summary>Where a row stands in its file.</summary>
    public string Place(int row) => Origin is null ? $"row {row + 1}" : $"{Origin.Prefix}{Origin.Lines[row]}";

    public string Label(int row) => row < Rows ? Times[row] : LabelAfter?.Invoke(row - Rows + 1) ?? $"{row + 1}";

    /// <summary>The first rows, or all of them followed by later ones, which are missing unless a curve or a fill gives them.</summary>
    public IReadOnlyDictionary<string, double[]> Resized(int rows) =>
        rows == Rows ? Columns : Columns.Keys.ToDictionary(name => name, name => Resized(name, rows));

    /// <summary>The curves as far as they bear on so many rows. A shared file may be much longer than a unit.</summary>
    public Dictionary<string, Curve> CurvesFor(int rows) =>
        Curves.ToDictionary(pair => pair.Key, pair =>
        {
            var (times, values) = pair.Value;
            var (first, last) = (Array.BinarySearch(times, Clock!.Start), Array.BinarySearch(times, Clock[rows - 1]));
            var range = Math.Max(0, first < 0 ? ~first - 1 : first)..Math.Min(times.Length, (last < 0 ? ~last : last) + 1);
            return new Curve(times[range], values[range]);
        });

    private double[] Resized(string name, int rows)
    {
        var fill = Fills.GetValueOrDefault(name);
        double Later(int row)
        {
            if (Curves.TryGetValue(name, out var curve))
                return fill is not null || Covers(curve, Clock![row]) ? curve.At(Clock![row]) : double.NaN;
            return fill is null ? double.NaN : fill.Value ?? Columns[name][^1];
        }
        return [.. Columns[name].Take(rows), .. Enumerable.Range(Rows, Math.Max(0, rows - Rows)).Select(Later)];
    }
}
