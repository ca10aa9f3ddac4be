using Pgas.Chains;
using Pgas.Experiments.Cells;
using Pgas.Statistics;

namespace Pgas.Experiments.Results;

/// <summary>A cell's estimates, from as much of it as has been computed.</summary>
internal sealed class CellResult(CellPlan plan, CellAggregate aggregate)
{
    public CellPlan Plan => plan;
    public Cell Cell => plan.Cell;
    public CellAggregate Aggregate => aggregate;
    public CellStatus Status { get; } = aggregate.Status(plan.Sampler);

    /// <summary>A failed cell gives no estimates: the chains that happened to survive are no fair sample.</summary>
    public Posterior Posterior =>
        field ??= new(plan.Variables, plan.Shape.States, plan.Sampler.Method, Status == CellStatus.Failed ? [] : aggregate.Chains);

    public double? MeanLookahead =>
        aggregate.Chains.Sum(chain => chain.State.Lookaheads[1]) is > 0 and var count
            ? aggregate.Chains.Sum(chain => chain.State.Lookaheads[0]) / count
            : null;

    /// <summary>For each row, the share of iterations in which the path left the reference particle.</summary>
    public double[] RenewalRates => field ??= RenewalRatesOf(Posterior.Sums);

    /// <summary>Whether more than a tenth of the rows changed in less than one iteration in a hundred.</summary>
    public bool IsFrozen => !plan.Sampler.NeedsKnownParameters && RenewalRates.Count(rate => rate < 0.01) > 0.1 * plan.Shape.Rows;

    /// <summary>Of the state means over all chains together.</summary>
    public double? Rmse => ExactMeans is { } exact ? StateSums.Rmse(StateSummaries.Means(Posterior.Sums), exact) : null;

    private double[]? ExactMeans =>
        field ??= Cell.Settings.TracksRmse && Posterior.Chains.Count > 0 ? KalmanSampler.Smooth(Cell.CreateModel()).Means : null;

    /// <summary>A chain's running RMSE, which always ends with its latest iteration.</summary>
    public IEnumerable<RmsePoint> RunningRmse(ChainRecord chain) =>
        ExactMeans is not { } exact
            ? []
            :
            [
                .. chain.Output.Rmse.Where(point => point.Iteration < chain.State.Sums.Count),
                new(chain.State.Sums.Count, StateSums.Rmse(chain.State.Sums.Means, exact)),
            ];

    /// <summary>Parameter values spread evenly over the kept draws; for SAEM, the final estimate.</summary>
    public IEnumerable<double[]> ParameterDraws(int count)
    {
        var parameters = plan.Shape.Parameters.Select(parameter => parameter.Name).ToList();
        if (Posterior.Chains.Count == 0 || (parameters.Count > 0 && Posterior.DrawsPerChain == 0))
            return [];
        if (plan.Sampler.Method == Method.Psaem)
            return Enumerable.Repeat(Posterior.Variables.Take(parameters.Count).Select(variable => variable.Mean!.Value).ToArray(), count);
        var pooled = parameters.Select(name => Posterior.Draws(name).SelectMany(chain => chain).ToArray()).ToList();
        return Enumerable.Range(0, count).Select(i => pooled.Select(draws => draws[(int)((i + 0.5) / count * draws.Length)]).ToArray());
    }

    private double[] RenewalRatesOf(IReadOnlyList<StateSums> chains)
    {
        var total = chains.Sum(chain => (double)chain.Count);
        return [.. Enumerable.Range(0, plan.Shape.Rows).Select(row => chains.Sum(chain => (double)chain.Renewals[row]) / total)];
    }
}
