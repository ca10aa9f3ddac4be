using Pgas.Experiments.Cells;
using Pgas.Statistics;

namespace Pgas.Experiments.Results;

internal sealed record CalibratedVariable(string Name, int Replicates, double PValue, double Coverage50, double Coverage90, bool Fails);

/// <summary>
/// Simulation-based calibration (Talts et al., 2018). Replicates that did not converge keep their ranks: leaving them out would hide
/// the very failures that it is for.
/// </summary>
internal sealed record Calibration(IReadOnlyList<CellOutline> Cells, IReadOnlyList<CalibratedVariable> Variables)
{
    /// <summary>The chance that a right method fails, shared among the variables.</summary>
    public const double FalseAlarms = 0.01;

    /// <summary>With most replicates lost, a pass on the rest would say little.</summary>
    public bool HasTooFewRanks => Variables.Count == 0 || Count(CellStatus.Failed) > Cells.Count / 2;

    public bool Passes => !HasTooFewRanks && !Variables.Any(variable => variable.Fails);

    public string Outcome =>
        Variables.Where(variable => variable.Fails).ToList() is { Count: > 0 } failing
            ? $"Failed: the ranks of {Phrases.List(failing, variable => variable.Name)} are not uniform, "
                + "so these settings give a wrong posterior for this model."
        : HasTooFewRanks ? "Failed: there are too few ranks to test."
        : "Passed: the ranks of every variable are as uniform as chance allows.";

    public string Replicates =>
        $"Of {Cells.Count} replicates, {Finished(Verdict.NotConverged)} did not converge and {Finished(Verdict.Doubtful)} were "
            + "doubtful; their ranks count."
        + (Count(CellStatus.Failed) is > 0 and var failed ? $" {failed} could not be fitted, and have none." : "")
        + (Count(CellStatus.Unfinished) is > 0 and var unfinished ? $" {unfinished} are unfinished, and have none yet." : "");

    public static Calibration Write(
        string folder,
        IReadOnlyList<CellPlan> plans,
        Func<CellPlan, CellResult> load,
        CancellationToken cancellation
    )
    {
        using var tables = new TableSet(folder);
        var (summaries, rankTable) = (new SummaryTables(tables, []), tables.Add("details/ranks.csv", "cell", "variable", "rank"));
        var (cells, ranks) = (new List<CellOutline>(), new List<List<Rank>>());
        foreach (var plan in plans)
        {
            cancellation.ThrowIfCancellationRequested();
            var result = load(plan);
            cells.Add(summaries.Add(result));
            if (result.Status != CellStatus.Done)
                continue;
            ranks.Add(ReplicateRanks.Of(result));
            ranks[^1].ForEach(rank => rankTable.Row(plan.Cell.Number, rank.Variable, rank.Share));
        }
        var byVariable = Enumerable.Range(0, ranks.FirstOrDefault()?.Count ?? 0).Select(i => ranks.ConvertAll(replicate => replicate[i]));
        var calibration = new Calibration(
            cells,
            Test([.. byVariable.Where(column => !column.TrueForAll(rank => rank.IsConstant))], tables)
        );
        tables.Commit();
        return calibration;
    }

    private static List<CalibratedVariable> Test(List<List<Rank>> columns, TableSet tables)
    {
        var table = tables.Add("calibration.csv", "variable", "replicates", "p_value", "coverage50", "coverage90");
        var curves = tables.Add("details/rank-curves.csv", "variable", "rank", "excess", "least", "most");
        if (columns.Count == 0)
            return [];
        var (count, level) = (columns[0].Count, FalseAlarms / columns.Count);
        var test = new RankTest(count);
        var band = test.Band(level);
        return columns.ConvertAll(column =>
        {
            var (name, shares) = (column[0].Variable, column.ConvertAll(rank => rank.Share));
            double Coverage(double central) => (double)shares.Count(share => Math.Abs(share - 0.5) < central / 2) / count;
            var pValue = test.PValue(shares);
            table.Row(name, count, pValue, Coverage(0.5), Coverage(0.9));
            foreach (var (step, below) in RankTest.CountsBelow(shares).Index())
            {
                double Excess(int ranks) => (double)ranks / count - (double)step / RankTest.Steps;
                curves.Row(name, (double)step / RankTest.Steps, Excess(below), Excess(band[step].Least), Excess(band[step].Most));
            }
            return new CalibratedVariable(name, count, pValue, Coverage(0.5), Coverage(0.9), pValue < level);
        });
    }

    private int Count(CellStatus status) => Cells.Count(cell => cell.Status == status);

    private int Finished(Verdict verdict) => Cells.Count(cell => cell.Status == CellStatus.Done && cell.Verdict == verdict);
}
