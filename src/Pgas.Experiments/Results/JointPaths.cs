using Pgas.Chains;
using Pgas.Exact;
using Pgas.Forecasting;
using Pgas.Models;
using Pgas.Statistics;

namespace Pgas.Experiments.Results;

/// <summary>A draw of the parameters with the path that belongs to it.</summary>
/// <param name="Draw">Its <c>.iteration</c> in the table of draws.</param>
/// <param name="Carried">At each fitted row.</param>
internal sealed record JointPath(int Chain, int Draw, double[] Parameters, double[] Carried);

/// <summary>Picks whole paths from those that the chains have kept, and writes <c>paths/CELL.csv</c>.</summary>
internal static class JointPaths
{
    /// <summary>Spread evenly over the chains; all, if they have kept no more. Under <c>kalman</c> they are drawn here.</summary>
    public static List<JointPath> Of(CellResult result, int count, bool mayExceed = false)
    {
        if (result.Plan.Sampler.Method == Method.Kalman)
            return result.Posterior.Chains.Count == 0 ? [] : Exact(result, count);
        var last = result.Plan.Variables.Count == 0 ? int.MaxValue : result.Posterior.DrawsPerChain;
        var all = result.Posterior.Chains.SelectMany(
            chain => chain.Output.Paths,
            (chain, path) => (chain, path)
        ).Where(at => at.path.Draw <= last).ToList();
        return
        [
            .. Spacing.Middles(all.Count, mayExceed ? all.Count : Math.Min(count, all.Count))
                .Select(i => all[(int)i])
                .Select(
                    at => new JointPath(at.chain.Number, at.path.Draw, result.ParametersAt(at.chain, at.path.Draw - 1), at.path.Carried)
                ),
        ];
    }

    public static IEnumerable<Remark> Write(string folder, CellResult result)
    {
        var (shape, wanted) = (result.Plan.Shape, result.Cell.Settings.KeepPaths);
        var (paths, summarised) = (Of(result, wanted), shape.Summarised);
        using var tables = new TableSet(folder);
        var table = new RowTable(
            tables,
            shape.Panel is not null,
            $"paths/{result.Cell.Number}.csv",
            [".chain", ".iteration", "t", "time", .. summarised]
        );
        var units = UnitView.All(result, result.Cell.Rows).ConvertAll(unit =>
        {
            var model = unit.Model(shape.Observations.Count == 0 ? unit.Extent.Rows : unit.Reach);
            return (unit, model, new Continuation(model, 1));
        });
        var cells = new object?[4 + summarised.Count];
        foreach (var (i, path) in paths.Index())
        {
            foreach (var (unit, model, onward) in units)
            {
                var (data, leadIn, key) = (unit.Extent.Data, unit.Extent.LeadIn, Chain.Key(unit.Key(Purpose.Paths), i));
                model.SetParameters(unit.Parameters(path.Parameters));
                onward.Start(unit.Followed);
                for (var row = 0; row < model.Shape.Rows; row++)
                {
                    onward.MoveTo(row, unit.States(path), key);
                    (cells[0], cells[1], cells[2], cells[3]) = (path.Chain, path.Draw, leadIn + row + 1, data.Label(leadIn + row));
                    for (var k = 0; k < summarised.Count; k++)
                        cells[4 + k] = onward[shape.Observations.Count + k][0];
                    table.Row(data, cells);
                }
            }
        }
        tables.Commit();
        return paths.Count < wanted
            ? [new Remark.Answer($"`keep_paths` asks for {wanted} paths, but the chains have only {paths.Count} draws.")]
            : [];
    }

    private static List<JointPath> Exact(CellResult result, int count)
    {
        var (model, random) = (result.Cell.CreateModel(), result.Stream(Purpose.Paths));
        model.SetParameters([]);
        var (smoother, path) = (new SimulationSmoother(KalmanSampler.SystemOf(model), model.Shape), new Trajectory(model.Shape));
        return
        [
            .. Enumerable.Range(1, count).Select(draw =>
            {
                smoother.Update(path, [], random);
                return new JointPath(1, draw, [], model.CarriedAlong(path));
            }),
        ];
    }
}
