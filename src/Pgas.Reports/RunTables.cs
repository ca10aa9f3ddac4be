namespace Pgas.Reports;

/// <summary>A cell as the tables describe it.</summary>
internal sealed record CellInfo(Row Row, Row Details, IReadOnlyList<string> SweptKeys)
{
    public int Number => Row.Cell;
    public string Method => Details["method"];
    public string Status => Row["status"];
    public string Verdict => Row["verdict"];
    public string Outcome => Status == "done" ? Verdict : Status;
    public bool IsInDoubt => Outcome is not ("converged" or "exact");
    public bool IsPriorOnly => Details.Optional("prior_only") == "1";
    public bool IsMaximiser => Method is "psaem" or "if2" && !IsPriorOnly;
    public bool IsMarkovChain => Method is not ("kalman" or "filter" or "ffbs") && !IsMaximiser;

    /// <summary>For a table; empty outside a sweep.</summary>
    public string Name => SweptKeys.Count > 0 ? $"{Number}: {Label(SweptKeys)}" : "";

    /// <summary>For a sentence.</summary>
    public string Title => $"cell {Number} ({Label(SweptKeys)})";

    /// <summary>A method that others are measured against.</summary>
    public bool IsBaseline => Method is "ideal-gibbs" or "ffbs" or "kalman";

    public string Label(IEnumerable<string> keys) =>
        string.Join(
            ", ",
            keys
                .Where(key => Row[key].Length > 0)
                .Select(key => key is "method" or "model" or RunTables.SplitKey ? Row[key] : $"{key.Split('.')[^1]} = {Row[key]}")
        );
}

/// <summary>A run's result tables, of which the large ones are read only for the cells that are drawn.</summary>
internal sealed class RunTables
{
    public const string SplitKey = "data.split";

    private readonly string folder;
    private readonly Dictionary<string, ILookup<int, Row>> tables = [];
    private readonly Dictionary<int, HashSet<string>> units = [];
    private readonly Dictionary<int, ILookup<string, Row>> series = [];
    private readonly Dictionary<int, Dictionary<string, TimeAxis>> times = [];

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
        tables.TryGetValue(table, out var known) ? known : tables[table] = Rows(table).ToLookup(row => row.Cell);

    public IEnumerable<Row> Rows(string table) =>
        Row.Read(
            Path.Combine(folder, table + ".csv"),
            table switch
            {
                "states" or "acf" or "rmse" => Drawn,
                "forecast" or "residuals" or "scenarios" or "differences" => Featured.Select(cell => cell.Number).ToHashSet(),
                _ => null,
            }
        );

    public CellInfo CellOf(Row row) => Cells[row.Cell - 1];

    /// <summary>NaN unless the data were simulated.</summary>
    public double Truth(int cell, string variable) =>
        this["details/truth"][cell].FirstOrDefault(row => row["variable"] == variable)?.Number("value") ?? double.NaN;

    /// <summary>The header of an observation's data, if the experiment gives one, and otherwise its own name.</summary>
    public string ColumnOf(CellInfo cell, string variable) =>
        this["details/columns"][cell.Number].FirstOrDefault(row => row["variable"] == variable)?["column"] ?? variable;

    public List<string> Caveats(CellInfo cell, string figure) =>
        [.. this["details/caveats"][cell.Number].Where(row => row["figure"] == figure).Select(row => row["message"])];

    /// <param name="role">derived or report.</param>
    public HashSet<string> InRole(CellInfo cell, string role) =>
        [.. this["details/roles"][cell.Number].Where(row => row["role"] == role).Select(row => row["variable"])];

    /// <summary>A featured cell's data, by unit.</summary>
    public ILookup<string, Row> Series(CellInfo cell) =>
        series.TryGetValue(cell.Number, out var known)
            ? known
            : series[cell.Number] = this["details/series"][cell.Number].ToLookup(row => row.Unit);

    public TimeAxis Time(CellInfo cell, string unit)
    {
        times.TryAdd(cell.Number, []);
        IEnumerable<Row> Own(string table) => this[table][cell.Number].Where(row => row.Unit == unit);
        return times[cell.Number].TryGetValue(unit, out var known)
            ? known
            : times[cell.Number][unit] = new(cell, Series(cell)[unit].Concat(Own("forecast")), [.. Own("details/dates")]);
    }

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
            : units[cell.Number] = [.. Series(cell).Select(unit => unit.Key).Where(unit => unit.Length > 0)];

    public Draws Draws(CellInfo cell, IEnumerable<string> variables, int most) =>
        new(Path.Combine(folder, "draws", $"{cell.Number}.csv"), variables, most);
}
