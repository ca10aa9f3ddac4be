using Pgas.Smc;
using Pgas.Statistics;

namespace Pgas.Chains;

/// <summary>Forward filter, backward simulator (Godsill, Doucet and West, 2004): one filter, then a path at each iteration.</summary>
internal sealed class FfbsSampler : ISampler
{
    private readonly Workspace chain;
    private readonly ulong key;
    private readonly ConditionalSmc sweep;
    private readonly BackwardKernel backward;
    private readonly PathReporter reporter;
    private bool filtered;

    public FfbsSampler(Workspace chain, ulong key)
    {
        (this.chain, this.key, reporter) = (chain, key, new(chain));
        sweep = chain.NewFilter();
        backward = new(chain.Model, sweep, chain.NewAncestorRule(), isExact: true);
    }

    public ReadOnlySpan<double> States => reporter.States;

    public void Start(RandomStream random) => chain.Model.SetParameters(chain.Parameters);

    public void Advance(int iteration, RandomStream random, StateSums? sums)
    {
        if (!filtered)
            Filter();
        backward.DrawPath(chain.Path, reporter.Renewed, random);
        if (sums is not null)
            reporter.AddStates(sums, random);
    }

    public void WriteVariables(Span<double> variables) { }

    public void WriteEnd(Span<double> carried, RandomStream random) => reporter.WriteEnd(carried);

    /// <summary>The particles are too many to checkpoint. They come from a stream of their own, and are made again on a resume.</summary>
    private void Filter()
    {
        var random = new RandomStream(key, -1);
        Array.Clear(chain.Faults);
        Array.Clear(chain.Collapses.Counts);
        filtered = sweep.Filter(backward, random);
        if (!filtered)
            throw new ChainFailedException(chain.DescribeDeath(sweep));
    }
}
