using System.Runtime.CompilerServices;
using Pgas.Models;
using Pgas.Vectors;

namespace Pgas;

/// <summary>
/// A model bound to its data: a draw at each row, and a state carried forward from the previous state and that draw.
/// Each method works on all particles at once, whatever their number. Rows count from 0, and at row 0 <c>before</c> holds
/// nothing. One instance serves one chain on one thread. A log density of −∞ or NaN kills its particle.
/// </summary>
public abstract class StateSpaceModel
{
    private readonly Dictionary<int, Scratch> scratchByCount = [];
    private Scratch? lastScratch;

    /// <summary>Checks and keeps the model's shape.</summary>
    protected StateSpaceModel(ModelShape shape)
    {
        ArgumentNullException.ThrowIfNull(shape);
        if (shape.Rows < 1 || shape.HiddenStates < 0 || shape.Draws < 0 || shape.InitialDraws < 0)
        {
            throw new ArgumentException("A model needs at least one row, and no count may be negative.", nameof(shape));
        }
        Shape = shape;
    }

    /// <summary>The model's sizes and names.</summary>
    public ModelShape Shape { get; }

    internal ModelStructure Structure => field ??= Analyse();

    /// <summary>The log prior density, up to a constant. Without an override it is flat within the bounds.</summary>
    public virtual double LogPrior(ReadOnlySpan<double> parameters) => 0;

    /// <summary>Sets the parameter values that the other methods use from now on.</summary>
    public virtual void SetParameters(ReadOnlySpan<double> parameters) { }

    /// <summary>Fills <paramref name="draws"/> from their distribution given the state <paramref name="before"/>.</summary>
    public abstract void Draw(int row, Particles before, Particles draws, RandomStream random);

    /// <summary>Adds the log density of <paramref name="draws"/> given the state <paramref name="before"/>.</summary>
    public abstract void AddDrawDensity(int row, Particles before, Particles draws, Span<double> logDensities);

    /// <summary>Computes the state <paramref name="after"/> the draws, and adds the log density of the row's observations.</summary>
    public abstract void Advance(int row, Particles before, Particles draws, Particles after, Span<double> logDensities);

    /// <summary>Draws a row's state and observations without looking at the data. Only forecasts and simulation need it.</summary>
    public virtual void Simulate(int row, Particles before, Particles after, Particles observations, RandomStream random) =>
        throw new NotSupportedException($"{GetType().Name} does not override Simulate.");

    // The samplers call what follows. Compiled models replace each with one fused loop.

    internal virtual ModelStructure Analyse() => new(this);

    /// <summary>The same model without the rows at its end at which nothing is observed, if it knows of any.</summary>
    internal virtual StateSpaceModel UpToLastObservation() => this;

    /// <summary>The same model on at most so many of its first rows and units; null if the compiler derived nothing from it.</summary>
    internal virtual StateSpaceModel? Abridged(int rows, int units) => null;

    /// <summary>For a Markov model: a quicker way through a PGAS sweep with this many particles, if there is one.</summary>
    internal virtual IFusedRows? Fuse(int particles) => null;

    /// <summary>Draws, advances and weighs all particles. Given a reference path, particle 0 takes its draws.</summary>
    [MethodImpl(Hot.Loop)]
    internal virtual void Propagate(int row, Particles before, Trajectory? reference, Swarm next, RandomStream random)
    {
        var draws = next.DrawsAt(row);
        Draw(row, before, draws, random);
        if (reference is not null)
            draws.Write(0, reference[row]);
        next.LogWeights.Broadcast([0]);
        Advance(row, before, draws, next.States, next.LogWeights[0]);
    }

    /// <summary>Sets <paramref name="result"/> to log w + log f(the path's draws at this row | state).</summary>
    [MethodImpl(Hot.Loop)]
    internal virtual void WeighAncestors(int row, Swarm parents, Trajectory path, Particles result)
    {
        var draws = ScratchFor(result.Count).Draws;
        draws.Broadcast(path[row]);
        result.CopyFrom(parents.LogWeights);
        AddDrawDensity(row, parents.States, draws, result[0]);
    }

    /// <summary>Moves <paramref name="states"/> along the path's draws, adding log f + log g for each row.</summary>
    [MethodImpl(Hot.Loop)]
    internal virtual void Replay(int firstRow, int rows, Trajectory path, Particles states, Particles logDensities)
    {
        var scratch = ScratchFor(states.Count);
        var (before, after) = (states, scratch.States);
        for (var row = firstRow; row < firstRow + rows; row++, (before, after) = (after, before))
        {
            var draws = row == 0 ? scratch.FirstDraws : scratch.Draws;
            draws.Broadcast(path[row]);
            Follow(row, before, draws, after, logDensities[0]);
        }
        if (before != states)
            states.CopyFrom(before);
    }

    /// <summary>One row of <see cref="Replay"/>.</summary>
    [MethodImpl(Hot.Loop)]
    internal virtual void Follow(int row, Particles before, Particles draws, Particles after, Span<double> logDensities)
    {
        AddDrawDensity(row, before, draws, logDensities);
        Advance(row, before, draws, after, logDensities);
    }

    /// <summary>Writes the reported states along a path, row after row.</summary>
    [MethodImpl(Hot.Loop)]
    internal virtual void Trace(Trajectory path, AlignedBuffer<double> states)
    {
        var scratch = ScratchFor(1);
        var (before, after, reported) = (scratch.States, scratch.OtherStates, Shape.States.Count);
        for (var row = 0; row < Shape.Rows; row++, (before, after) = (after, before))
        {
            var draws = row == 0 ? scratch.FirstDraws : scratch.Draws;
            draws.Broadcast(path[row]);
            Advance(row, before, draws, after, scratch.LogDensities[0]);
            after.Read(0, states.Slice(row * reported, reported));
        }
    }

    /// <summary>
    /// As <see cref="Simulate"/>, with the log density of each of the data's observations, whose mean over the particles is its density
    /// given the state before. It is NaN where the model cannot tell one observation's from another's. Several observations
    /// are followed by that of them all together.
    /// </summary>
    internal virtual void Foresee(int row, Particles before, Particles after, Particles observations, Particles scores, RandomStream random)
    {
        scores.Padded.Fill(double.NaN);
        var ofAll = scores[scores.Variables - 1];
        ofAll.Clear();
        var draws = row == 0 ? ScratchFor(before.Count).FirstDraws : ScratchFor(before.Count).Draws;
        Draw(row, before, draws, random);
        Advance(row, before, draws, after, ofAll);
        Simulate(row, before, after, observations, random);
    }

    /// <summary>Works out <see cref="ModelShape.Reports"/> from the states at a row.</summary>
    internal virtual void Report(int row, Particles states, Particles reports) { }

    /// <summary>What the data have at a row for one of <see cref="ModelShape.Lags"/>.</summary>
    internal virtual double Lagged(int row, int lag) => double.NaN;

    /// <summary>All that is carried at the end of a path, hidden values included.</summary>
    internal void Carry(Trajectory path, Span<double> carried)
    {
        LogDensity(path);
        ScratchFor(1).OtherStates.Read(0, carried);
    }

    /// <summary>The same at every row, row after row.</summary>
    internal double[] CarriedAlong(Trajectory path)
    {
        var (scratch, carried) = (ScratchFor(1), new double[Shape.Rows * Shape.Carried]);
        for (var row = 0; row < Shape.Rows; row++)
        {
            Replay(row, 1, path, scratch.OtherStates, scratch.LogDensities);
            scratch.OtherStates.Read(0, carried.AsSpan(row * Shape.Carried, Shape.Carried));
        }
        return carried;
    }

    /// <summary>log p(path, data | parameters), or NaN.</summary>
    internal double LogDensity(Trajectory path)
    {
        var scratch = ScratchFor(1);
        scratch.LogDensities.Broadcast([0]);
        Replay(0, Shape.Rows, path, scratch.OtherStates, scratch.LogDensities);
        return scratch.LogDensities[0][0];
    }

    [MethodImpl(Hot.Inline)]
    private Scratch ScratchFor(int count) => lastScratch?.States.Count == count ? lastScratch : SwitchScratch(count);

    private Scratch SwitchScratch(int count) =>
        scratchByCount.TryGetValue(count, out lastScratch) ? lastScratch : lastScratch = scratchByCount[count] = new(Shape, count);

    private sealed class Scratch(ModelShape shape, int count)
    {
        public Particles FirstDraws { get; } = new(shape.InitialDraws, count);
        public Particles Draws { get; } = new(shape.Draws, count);
        public Particles States { get; } = new(shape.Carried, count);
        public Particles OtherStates { get; } = new(shape.Carried, count);
        public Particles LogDensities { get; } = new(1, count);
    }
}
