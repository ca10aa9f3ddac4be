using System.Runtime.CompilerServices;
using Pgas.Models;
using Pgas.Vectors;

namespace Pgas.Smc;

/// <summary>Sees each row of a sweep once its particles are weighed.</summary>
internal interface ISweepObserver
{
    void Observe(int row, ConditionalSmc sweep, RandomStream random);
}

/// <summary>For a filter of which only the likelihood is wanted.</summary>
internal sealed class Unobserved : ISweepObserver
{
    public static Unobserved Instance { get; } = new();

    public void Observe(int row, ConditionalSmc sweep, RandomStream random) { }
}

/// <summary>
/// The one particle loop: the paper's Algorithm 2, or with no reference path its Algorithm 1. The reference is particle 0
/// rather than particle N.
/// </summary>
/// <param name="collapses">Is told of every row of every filter.</param>
internal sealed class ConditionalSmc(StateSpaceModel model, int particles, Memory<double> faultCounts, CollapseTally? collapses = null)
{
    private readonly Resampler resampler = new(particles);
    private readonly bool isPanel = model.Shape.Panel is not null;
    private readonly Particles parents = new(model.Shape.Carried, particles);

    public Swarm Swarm { get; } = new(model.Shape, particles);
    public Weights Weights { get; } = new(particles);
    public AlignedBuffer<int> Ancestors => resampler.Ancestors;

    /// <summary>After a filter, its unbiased estimate of the likelihood, as a logarithm.</summary>
    public double LogLikelihood { get; private set; }

    /// <summary>After a sweep that failed, the row at which no particle survived.</summary>
    public int FatalRow { get; private set; }

    /// <param name="rows">If it is to stop short of the model's.</param>
    public bool Filter(ISweepObserver observer, RandomStream random, int? rows = null)
    {
        collapses?.StartFilter();
        return Run(null, KeepAncestor.Instance, observer, random, 0, rows ?? model.Shape.Rows);
    }

    /// <summary>Filters up to the last row from one whose state is known. The observer sees that row too.</summary>
    public bool FilterBetween(int row, int lastRow, ReadOnlySpan<double> state, ISweepObserver observer, RandomStream random)
    {
        Swarm.States.Broadcast(state);
        Swarm.LogWeights.Broadcast([0]);
        Weights.Set(Swarm.LogWeights);
        LogLikelihood = 0;
        observer.Observe(row, this, random);
        return Run(null, KeepAncestor.Instance, observer, random, row + 1, lastRow + 1);
    }

    /// <summary>One row of a filter whose caller goes through the rows.</summary>
    public bool FilterRow(int row, RandomStream random) => Run(null, KeepAncestor.Instance, Unobserved.Instance, random, row, row + 1);

    /// <summary>Goes on from the particles of another filter, of the same size and at the same row.</summary>
    public void TakeOver(ConditionalSmc other, double logLikelihood)
    {
        Swarm.States.CopyFrom(other.Swarm.States);
        Swarm.LogWeights.CopyFrom(other.Swarm.LogWeights);
        Weights.Set(Swarm.LogWeights);
        LogLikelihood = logLikelihood;
    }

    /// <returns>Whether any particle survived to the end.</returns>
    public bool Run(Trajectory? referencePath, IAncestorRule ancestorRule, ISweepObserver observer, RandomStream random) =>
        Run(referencePath, ancestorRule, observer, random, 0, model.Shape.Rows);

    [MethodImpl(Hot.Loop)]
    private bool Run(Trajectory? referencePath, IAncestorRule ancestorRule, ISweepObserver observer, RandomStream random, int from, int to)
    {
        if (from == 0)
            LogLikelihood = 0;
        for (var row = from; row < to; row++)
        {
            if (row > 0)
            {
                // The ancestors of line 5, and the reference's of lines 7 and 8.
                if (referencePath is null)
                    resampler.Systematic(Weights, random);
                else
                    resampler.Multinomial(Weights, ReferenceAncestor(row, referencePath, ancestorRule, random), random);
                parents.Gather(Swarm.States, Ancestors);
            }

            // Lines 1 to 3, or 5, 6, 9 and 10. The reference's state and weight follow from its new ancestor like any other's.
            model.Propagate(row, parents, referencePath, Swarm, random);
            var alive = Weights.Set(Swarm.LogWeights);
            if (Weights.SawFault)
                model.Structure.Rows.CountFaults(row, parents, Swarm, faultCounts.Span);
            collapses?.Add(row, Weights);
            if (!alive)
            {
                (FatalRow, LogLikelihood) = (row, double.NegativeInfinity);
                return false;
            }
            if (referencePath is null)
                LogLikelihood += Weights.LogMean;
            observer.Observe(row, this, random);
        }
        return true;
    }

    /// <summary>A unit of a panel owes nothing to the one before, so that one's sweep ends here, with its own final draw.</summary>
    [MethodImpl(Hot.Inline)]
    private int ReferenceAncestor(int row, Trajectory path, IAncestorRule rule, RandomStream random) =>
        isPanel && model.Shape.SeriesOf(row).First == row ? Weights.Pick(random.Uniform()) : rule.Choose(row, Swarm, path, 0, random);
}
