using Pgas.Guiding;
using Pgas.Smc;

namespace Pgas.Chains;

/// <summary>
/// The filter behind <see cref="Method.Pmmh"/>. It is the model's own, unless the warm-up finds that too noisy and the guide's better.
/// A guide sees one mode, so it is not used where the model's own filter will do.
/// </summary>
internal sealed class SteadyFilter
{
    private const int Trials = 8;
    private const double LargestVariance = 3;

    private readonly Workspace chain;
    private readonly LineageKernel plain;
    private readonly FittedGuide? guide;
    private readonly Memory<double> isGuided;
    private LineageKernel? guided;

    public SteadyFilter(Workspace chain)
    {
        (this.chain, plain) = (chain, new(chain.Model.Shape, chain.NewFilter(), KeepAncestor.Instance));
        isGuided = chain.Memory.Reserve(1, lengthInFormat1: 0);
        guide = FittedGuide.For(chain.Model, chain.Memory);
    }

    /// <summary>That which gave the latest estimate.</summary>
    public LineageKernel Latest => isGuided.Span[0] > 0 ? Guided : plain;

    private LineageKernel Guided =>
        guided ??= new(
            chain.Model.Shape,
            new(guide!.Twisted, chain.Settings.Particles, new double[chain.Faults.Length], chain.Collapses),
            KeepAncestor.Instance
        );

    public double LogLikelihood(ReadOnlySpan<double> parameters, RandomStream random) => Run(Latest, parameters, random);

    /// <summary>Chooses again, at the chain's parameters. An estimate from before is then out of date.</summary>
    public void Reconsider(RandomStream random)
    {
        if (guide is null)
            return;
        var (mean, variance) = Try(plain, random);
        isGuided.Span[0] = 0;
        if (variance < LargestVariance)
            return;

        guide.Fit(chain.Parameters, chain.Path, Guided, random);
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
        (filter == plain ? chain.Model : guide!.Twisted).SetParameters(parameters);
        filter.Filter(random);
        return filter.Sweep.LogLikelihood;
    }
}
