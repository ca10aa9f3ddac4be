using Pgas.Guiding;
using Pgas.Models;
using Pgas.Smc;

namespace Pgas.Chains;

/// <summary>
/// The filter behind <see cref="Method.Pmmh"/>. It is the model's own, unless the warm-up finds that too noisy and the guide's better.
/// A guide sees one mode, so it is not used where the model's own filter will do.
/// </summary>
internal sealed class SteadyFilter
{
    private const int Trials = 8,
        FittingRounds = 8;
    private const double LargestVariance = 3,
        Damping = 0.25;

    private readonly Workspace chain;
    private readonly LineageKernel plain;
    private readonly WhitenedPath? whitened;
    private readonly GuideAnchor? anchor;
    private readonly Memory<double> isGuided;
    private StateSpaceModel? twisted;
    private LineageKernel? guided;

    public SteadyFilter(Workspace chain)
    {
        (this.chain, plain) = (chain, new(chain.Model.Shape, chain.NewFilter(), KeepAncestor.Instance));
        isGuided = chain.Memory.Reserve(1, lengthInFormat1: 0);
        if (AutoPlan.For(chain.Model) is { NeedsPlainSweep: false, HasNoise: true })
            anchor = new(whitened = new(chain.Model, chain.Incidents), chain.Memory);
    }

    /// <summary>That which gave the latest estimate.</summary>
    public LineageKernel Latest => isGuided.Span[0] > 0 ? Guided : plain;

    private LineageKernel Guided =>
        guided ??= new(
            chain.Model.Shape,
            new(twisted = whitened!.Twisted(), chain.Settings.Particles, new double[chain.Faults.Length], chain.Collapses),
            KeepAncestor.Instance
        );

    public double LogLikelihood(ReadOnlySpan<double> parameters, RandomStream random) => Run(Latest, parameters, random);

    /// <summary>Chooses again, at the chain's parameters. An estimate from before is then out of date.</summary>
    public void Reconsider(RandomStream random)
    {
        if (anchor is null)
            return;
        var (mean, variance) = Try(plain, random);
        isGuided.Span[0] = 0;
        if (variance < LargestVariance)
            return;

        var (path, renewed) = (new Trajectory(chain.Model.Shape), new bool[chain.Model.Shape.Rows]);
        path.CopyFrom(chain.Path);
        for (var round = 0; round < 3 * FittingRounds; round++)
        {
            anchor.Learn(chain.Parameters, path, round < FittingRounds ? Damping : 0);
            if (round < FittingRounds)
                anchor.Update(round == 0 ? 1 : 0.7);
            if (double.IsFinite(Run(Guided, chain.Parameters, random)))
                Guided.DrawPath(path, renewed, random);
        }
        anchor.Update();
        isGuided.Span[0] = Try(Guided, random) is var other && other.Mean > mean && !(other.Variance > variance) ? 1 : 0;
    }

    private (double Mean, double Variance) Try(LineageKernel filter, RandomStream random)
    {
        double[] logs = [.. Enumerable.Range(0, Trials).Select(_ => Run(filter, chain.Parameters, random))];
        var mean = logs.Average();
        return (mean, logs.Sum(log => (log - mean) * (log - mean)) / (Trials - 1));
    }

    private double Run(LineageKernel filter, ReadOnlySpan<double> parameters, RandomStream random)
    {
        anchor?.Offer();
        (filter == plain ? chain.Model : twisted!).SetParameters(parameters);
        filter.Filter(random);
        return filter.Sweep.LogLikelihood;
    }
}
