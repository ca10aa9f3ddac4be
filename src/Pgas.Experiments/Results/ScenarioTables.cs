using Pgas.Chains;
using Pgas.Experiments.Cells;
using Pgas.Experiments.Settings;
using Pgas.Forecasting;
using Pgas.Vectors;

namespace Pgas.Experiments.Results;

/// <summary>Simulates a cell's scenarios, and writes them and the running totals of their differences from what happened.</summary>
internal sealed class ScenarioTables(TableSet tables, bool hasUnits)
{
    private const double MostSamples = 1e7;
    private const int MostSaid = 4,
        TriedUnchanged = 50;

    private static readonly string[] Header = ["cell", "scenario", "t", "time", "variable", "mean", "q2.5", "median", "q97.5"];

    private readonly RowTable scenarios = new(tables, hasUnits, "scenarios.csv", [.. Header, "actual"]),
        differences = new(tables, hasUnits, "differences.csv", Header);

    public List<Remark> Add(CellResult result)
    {
        var (paths, unknowns) = (
            JointPaths.Of(result, Scenario.Paths, mayExceed: true),
            result.Plan.Variables.Take(result.Plan.Unknowns).ToList()
        );
        return paths.Count == 0
            ? []
            : [.. result.Cell.Settings.Scenarios.SelectMany(each => Add(result, new(result.Cell, each, unknowns), paths))];
    }

    private List<Remark> Add(CellResult result, ScenarioPlan plan, List<JointPath> paths)
    {
        var (shape, title) = (result.Plan.Shape, plan.Scenario.Name);
        string[] names = [.. shape.Observations, .. shape.Summarised];
        var units = UnitView.All(result, plan.Rows).FindAll(unit => plan.FirstRows[unit.Number] is not null);
        var slots = units.Sum(unit => (double)(unit.Reach - plan.FirstRows[unit.Number]!.Value)) * names.Length;
        var each = (int)Math.Clamp(MostSamples / slots / paths.Count, 1, Simd.Lanes / 2);
        var (whole, hasEffect) = (result.Cell.CreateModel(), plan.Scenario.Set.Count == 0);
        var replaced = paths.ConvertAll(path => plan.Replaced(whole, path.Parameters));
        var totals = Array.ConvertAll(names, _ => new double[paths.Count * each]);
        List<(int, Forecast)> simulated = [],
            summed = [];
        foreach (var unit in units)
        {
            var (first, model, changed) = (plan.FirstRows[unit.Number]!.Value, unit.Model(unit.Reach), plan.ChangedModel(unit.Number));
            var origins = new Origins(first - 1, first - 1, unit.Reach - first, names.Length)
            {
                Observed = result.Plan.Sampler.PriorOnly ? [] : unit.Observed,
            };
            Counterfactual Simulate(StateSpaceModel world, int count, Func<int, double[]> parameters)
            {
                var simulation = new Counterfactual(model, world, origins, count, each);
                foreach (var (i, path) in paths.Take(count).Index())
                {
                    model.SetParameters(unit.Parameters(path.Parameters));
                    world.SetParameters(unit.Parameters(parameters(i)));
                    simulation.Add(unit.States(path), unit.Followed, Chain.Key(unit.Key(Purpose.Paths), ~i));
                }
                return simulation;
            }
            var (other, few) = (Simulate(changed, paths.Count, i => replaced[i]), Math.Min(paths.Count, TriedUnchanged));
            hasEffect = hasEffect || !other.BeginsAs(Simulate(model, few, i => paths[i].Parameters));
            var (values, sums) = other.Summarise();
            simulated.Add((unit.Number, values));
            summed.Add((unit.Number, sums));
            for (var k = 0; k < names.Length; k++)
                SpanMath.AddScaled(totals[k], 1, other.Totals(k));
        }

        var outlook = new Outlook(plan.Rows, simulated);
        foreach (var at in outlook.All)
            scenarios.Row(at.Data, [.. Cells(at), PredictionTables.Actual(at, result, names[at.Variable])]);
        foreach (var at in new Outlook(plan.Rows, summed).All)
            differences.Row(at.Data, Cells(at));
        object?[] Cells(Predicted at) =>
            [
                result.Cell.Number, title, at.Row + 1, at.Data.Label(at.Row), names[at.Variable],
                at.Prediction.Mean, at.Prediction.Lower, at.Prediction.Median, at.Prediction.Upper,
            ];

        var said = Enumerable.Range(0, names.Length).Where(k => k < shape.Observations.Count || k >= names.Length - shape.Reports.Count);
        List<Remark> remarks = [.. said.Take(MostSaid).Select(k => Total(plan, names[k], totals[k]))];
        if (!hasEffect)
        {
            var cause = "Those values were in force already, or only the priors or `initial` read them.";
            remarks.Add(new Remark.Caveat("scenarios", $"what `{title}` sets made no difference to its simulations. {cause}"));
        }
        if (outlook.LostRow is { } lost)
        {
            var cause = $"from {result.Cell.DescribeRow(lost)} on, over 1% of the simulations of `{title}` were not finite, and are left out.";
            remarks.Add(new Remark.Caveat("scenarios", $"{cause} A state explodes, or a distribution's argument leaves its domain."));
        }
        return remarks;
    }

    private static Remark.Answer Total(ScenarioPlan plan, string name, double[] totals)
    {
        var sample = new Sample(totals.Length);
        sample.Add(totals);
        var (_, lower, median, upper) = sample.Describe();
        static string Signed(double value) =>
            Math.Abs(value) is >= 1000 and < 1e12 ? $"{value:+0;-0}" : $"{(value > 0 ? "+" : "")}{value:G3}";
        return new(
            $"under `{plan.Scenario.Name}`, the total of `{name}` from {plan.Scenario.From} on differs by {Signed(median)} "
                + $"(95% interval {Signed(lower)} to {Signed(upper)})."
        );
    }
}
