namespace Pgas.Reports;

/// <summary>A cell as the tables describe it.</summary>
internal sealed record CellInfo(Row Row, Row Details, IReadOnlyList<string> SweptKeys)
{
    public int Number => Row.Cell;
    public string Method => Details["method"];
    public string Status => Row["status"];
    public string Verdict => Row["verdict"];
    public bool IsMarkovChain => Method is not ("kalman" or "filter" or "ffbs" or "psaem" or "if2");

    /// <summary>A method that others are measured against.</summary>
    public bool IsBaseline => Method is "ideal-gibbs" or "ffbs" or "kalman";

    public string Label(IEnumerable<string> keys) =>
        string.Join(
            ", ",
            keys
                .Where(key => Row[key].Length > 0)
                .Select(key => key is "method" or RunTables.SplitKey ? Row[key] : $"{key.Split('.')[^1]} = {Row[key]}")
        );
}

/// <summary>A run's result tables, of which the large ones are read only for the cells that are drawn.</summary>
internal sealed class RunTables
{
    public const string SplitKey = "data.split";

    private readonly string folder;
    private readonly Dictionary<string, ILookup<int, Row>> tables = [];
    private readonly Dictionary<int, HashSet<string>> units = [];

    public RunTables(string folder)
    {
        this.folder = folder;
        var rows = Row.Read(Path.Combine(folder, "cells.csv")).ToList();
        SweptKeys = [.. rows[0].Columns.Skip(1).TakeWhile(column => column != "status"), .. rows[0].Columns.Intersect([SplitKey])];
        Cells =
        [
            .. rows.Zip(Row.Read(Path.Combine(folder, "details", "cells.csv")), (row, details) => new CellInfo(row, details, SweptKeys)),
        ];
        Featured = [.. Cells.Where(cell => cell.Details["featured"] == "1")];
        Layout = new(Cells, SweptKeys);
        Drawn = Featured.Concat(Layout.Panels.SelectMany(panel => panel.Lines)).Select(cell => cell.Number).ToHashSet();
    }

    public IReadOnlyList<string> SweptKeys { get; }
    public bool IsSplit => SweptKeys.Contains(SplitKey) && Cells.Count > 1;
    public IReadOnlyList<CellInfo> Cells { get; }
    public IReadOnlyList<CellInfo> Featured { get; }
    public SweepLayout Layout { get; }
    private IReadOnlySet<int> Drawn { get; }

    public ILookup<int, Row> this[string table] =>
        tables.TryGetValue(table, out var known)
            ? known
            : tables[table] = Row.Read(
                    Path.Combine(folder, table + ".csv"),
                    table is "states" or "acf" or "rmse" or "forecast" ? Drawn : null
                )
                .ToLookup(row => row.Cell);

    /// <summary>The variables to compare between cells, and a remark on any that are left out.</summary>
    public (List<string> Names, string LeftOut) Variables(int most)
    {
        var all = this["summary"].SelectMany(cell => cell).GroupBy(row => row["variable"], Mixing.Of).ToList();
        var shown = Shortlist.Of(all, most, variable => variable.Key, Mixing.Worst);
        return (shown.ConvertAll(variable => variable.Key), Shortlist.Remark(shown.Count, all.Count, "variables", "summary.csv"));
    }

    /// <summary>The labels of a featured cell's units; none if it is no panel.</summary>
    public HashSet<string> Units(CellInfo cell) =>
        units.TryGetValue(cell.Number, out var known)
            ? known
            : units[cell.Number] = [.. this["details/series"][cell.Number].Select(row => row.Unit).Where(unit => unit.Length > 0)];

    /// <summary>At most about <paramref name="most"/> draws of a cell, evenly spaced.</summary>
    public List<Row> Draws(CellInfo cell, IEnumerable<string> variables, int most)
    {
        var path = Path.Combine(folder, "draws", $"{cell.Number}.csv");
        var stride = 1 + File.ReadLines(path).Count() / most;
        return [.. Row.Read(path, only: variables.Concat([".chain", ".iteration"]).ToHashSet()).Where((_, i) => i % stride == 0)];
    }
}
