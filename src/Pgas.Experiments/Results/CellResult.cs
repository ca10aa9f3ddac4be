using Pgas.Chains;
using Pgas.Experiments.Cells;
using Pgas.Forecasting;
using Pgas.Likelihoods;
using Pgas.Models;
using Pgas.Settings;
using Pgas.Statistics;

namespace Pgas.Experiments.Results;

/// <summary>What random numbers are needed for once the chains have ended. Chains have the positive numbers.</summary>
internal enum Purpose
{
    Forecast = 0,
    Inspection = -1,
    Scouts = -2,
    Likelihood = -3,
    Ties = -4,
    Residuals = -10,
    Paths = -11,
    Summit = -40,
    Poles = -41,
}

/// <summary>A cell's estimates, from as much of it as has been computed.</summary>
internal sealed class CellResult(CellPlan plan, CellAggregate aggregate)
{
    private const int FewestEnds = 400;

    private readonly Dictionary<string, object?> attempts = [];
    private IParameterSpace? space;

    public CellPlan Plan => plan;
    public Cell Cell => plan.Cell;
    public CellAggregate Aggregate => aggregate;
    public CellStatus Status { get; } = plan.Refusal is null ? aggregate.Status(plan) : CellStatus.Failed;
    public Standing Standing => field ??= aggregate.Standing(plan);

    /// <summary>A failed cell gives no estimates: the chains that happened to survive are no fair sample.</summary>
    public Posterior Posterior =>
        field ??= (Status == CellStatus.Failed ? new() : aggregate).Pooled(plan);

    /// <summary>Under <c>auto</c>, the family that most chains settled on, or else the one that they begin with.</summary>
    public Method MethodUsed =>
        plan.Auto is not { Method: var planned }
            ? plan.Sampler.Method
            : Settled.Sum(choices => choices.Route == Route.Marginal ? 1 : -1) switch
            {
                > 0 => Method.Pmmh,
                < 0 => Method.Pgas,
                _ => planned,
            };

    /// <summary>The most that any chain uses.</summary>
    public int ParticlesUsed => Settled.Max(choices => (int?)choices.Particles) is > 0 and var most ? most : plan.Sampler.Particles;

    /// <summary>The choices of the chains that have made theirs, under <c>auto</c>.</summary>
    public IEnumerable<Choices> Settled =>
        aggregate.Chains.Select(chain => chain.State.Choices).Where(choices => choices.Route != Route.Undecided);

    public double? MeanLookahead =>
        aggregate.Chains.Sum(chain => chain.State.Lookaheads[1]) is > 0 and var count
            ? aggregate.Chains.Sum(chain => chain.State.Lookaheads[0]) / count
            : null;

    /// <summary>Whether more than a tenth of the rows changed in less than one iteration in a hundred.</summary>
    public bool IsFrozen =>
        !plan.Sampler.NeedsKnownParameters && Posterior.RenewalRates.Count(rate => rate < 0.01) > 0.1 * plan.Shape.Rows;

    /// <summary>Of the state means over all chains together.</summary>
    public double? Rmse => ExactMeans is { } exact ? StateSums.Rmse(StateSummaries.Means(Posterior.Sums), exact) : null;

    private double[]? ExactMeans =>
        field ??= Cell.Settings.TracksRmse && Posterior.Chains.Count > 0 ? KalmanSampler.ExactMeans(Cell.CreateModel()) : null;

    /// <summary>What could not be worked out from the chains, and why.</summary>
    public List<string> Mishaps { get; } = [];

    public Outlook? Forecast =>
        plan.Sampler.PriorOnly ? Attempt("what the priors imply", () => Predictions.OfPrior(this))
        : Cell.Settings.Forecast is { } settings ? Attempt("the forecast", () => Predictions.Forecast(this, settings))
        : null;

    /// <summary>With the rows at which a filter that was run for it collapsed.</summary>
    public (LikelihoodEstimate Estimate, List<int> CollapsedRows)? Likelihood => Attempt("the likelihood", EstimateLikelihood);

    /// <summary>The likelihood at the estimate of a method that maximises it.</summary>
    public PointLikelihood? Maximum =>
        plan.Sampler.Maximises && Posterior.DrawsPerChain > 0
            ? Attempt("the likelihood at the estimate", () => MaximumCheck.At(this))
            : null;

    public EvidenceEstimate? Evidence => Cell.Settings.Evidence ? Attempt("the evidence", () => Evidences.Of(this)) : null;

    public ulong Key(Purpose purpose) => Chain.Key(Cell.Key, (int)purpose);

    public RandomStream Stream(Purpose purpose) => new(Key(purpose), 0);

    public void Attempt(string what, Action act) =>
        Attempt<object>(what, () =>
        {
            act();
            return null;
        });

    /// <summary>Once only. These run the user's model on new values, and whatever that throws must not cost the tables.</summary>
    public T? Attempt<T>(string what, Func<T?> compute)
    {
        if (attempts.TryGetValue(what, out var known))
            return (T?)known;
        try
        {
            return (T?)(attempts[what] = compute());
        }
        catch (Exception error) when (error is not (IOException or UnauthorizedAccessException or OperationCanceledException))
        {
            Mishaps.Add($"{what} could not be worked out: {error.GetBaseException().Message}");
            return (T?)(attempts[what] = null);
        }
    }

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
    public List<double[]> ParameterDraws(int count)
    {
        if (Posterior.Chains.Count == 0 || (plan.Shape.Parameters.Count > 0 && Posterior.DrawsPerChain == 0))
            return [];
        var length = Math.Max(1, Posterior.DrawsPerChain);
        return
        [
            .. Spacing.Middles((long)Posterior.Chains.Count * length, count)
                .Select(i => ParametersAt(Posterior.Chains[(int)(i / length)], (int)(i % length))),
        ];
    }

    /// <summary>Spread evenly over the chains, or for SAEM over their later halves. None unless the chains have kept enough.</summary>
    public List<FittedEnd> Ends(int count)
    {
        var chains = Posterior
            .Leading.Select(chain => Extras.Read(chain.Output.Extras, Extras.EndWidth(plan.Shape)).Select(end => (chain, end)).ToList())
            .ToList();
        if (chains.Count == 0 || chains.Exists(ends => ends.Count == 0))
            return [];
        var all = chains.SelectMany(ends => ends.Skip(plan.Sampler.Maximises ? ends.Count / 2 : 0)).ToList();
        if (all.Count < FewestEnds)
            return [];
        return
        [
            .. Spacing.Middles(all.Count, count)
                .Select(i => all[(int)i])
                .Select(at => new FittedEnd(ParametersAt(at.chain, at.end.Draw - 1), at.end.Values)),
        ];
    }

    /// <param name="draw">Counts from 0.</param>
    public double[] ParametersAt(ChainRecord chain, int draw)
    {
        var parameters = new double[plan.Shape.Parameters.Count];
        if (parameters.Length == 0)
            return parameters;
        (space ??= Cell.CreateModel().Structure.Space).ReadVariables(
            plan.Sampler.Maximises
                ? [.. Posterior.Variables.Select(variable => variable.Mean ?? double.NaN)]
                : [.. chain.Output.Draws.Slice(draw * plan.Variables.Count, plan.Variables.Count)],
            parameters
        );
        return parameters;
    }

    private (LikelihoodEstimate, List<int>)? EstimateLikelihood() =>
        plan.Sampler.Method switch
        {
            _ when Posterior.DrawsPerChain == 0 => null,
            Method.Kalman => (LikelihoodEstimate.Exact(Posterior.Variables[0].Mean!.Value), []),
            Method.Filter => (LikelihoodEstimate.Of(Posterior.AllDraws(plan.Variables[0])), []),
            _ => Maximum is var (estimate, collapsed, _) ? (estimate, collapsed) : null,
        };
}
