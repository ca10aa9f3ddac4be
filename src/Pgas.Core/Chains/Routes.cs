using System.Runtime.CompilerServices;
using Pgas.Guiding;
using Pgas.Learning;
using Pgas.Models;
using Pgas.Vectors;
using Pgas.Verification;

namespace Pgas.Chains;

/// <summary>How far the warm-up has come. Only the first is not exact.</summary>
internal enum Stage
{
    /// <summary>From a fresh start, the path is pulled to the data.</summary>
    Settling,

    /// <summary>Short moves look for the posterior.</summary>
    Searching,

    /// <summary>The parameters also move one at a time, which needs no fit.</summary>
    Learning,
    Final,
}

/// <summary>The moves of each <see cref="Route"/>. Any of them leaves the posterior invariant, so they may be taken in any mix.</summary>
internal sealed class Routes
{
    private const int DoublingsInSearch = 5;
    private const double UnknownRowWork = 100,
        MostWorkOfSafeguard = 3e8;

    private readonly Workspace chain;
    private readonly AutoPlan plan;
    private readonly Sweeps plain;
    private readonly Sweeps? guided;
    private readonly BayesianLearning? learning;
    private readonly WhitenedPath? whitened;
    private readonly FittedMove? fitted;
    private readonly TailLeap? leap;
    private readonly HamiltonianMove? hamiltonian;
    private readonly IParameterMove[] slices = [],
        roughSlices = [],
        walk = [];
    private readonly List<IParameterMove> moves = [];
    private readonly Trajectory before;
    private readonly bool needsPlainSweep,
        needsLearning,
        redraws;
    private readonly double learningWork;

    public Routes(Workspace chain, AutoPlan plan, ChainMemory memory)
    {
        var (model, rows) = (chain.Model, (double)chain.Model.Shape.Rows);
        (this.chain, this.plan, before, needsPlainSweep) = (chain, plan, new(model.Shape), plan.NeedsPlainSweep);
        (Renewed, Changed) = (new bool[model.Shape.Rows], new bool[chain.Path.Values.Length]);
        whitened = plan.HasGuide ? new(model, chain.Incidents) : null;
        var rowWork = whitened?.ForwardWork / rows ?? UnknownRowWork;
        plain = new(chain, model, rowWork, memory)
        {
            KeepsAncestors = !needsPlainSweep && !model.Shape.IsMarkov
                && rows * rows * rowWork > MostWorkOfSafeguard * (model.Shape.Panel?.Units.Count ?? 1),
        };

        int[] rough = [.. whitened?.Free.Except(whitened.Smooth) ?? []];
        var ofOneSeries = GuidedUnit.PartsOf(model)[0].Parameters.Length;
        needsLearning = rough.Length > AutoPlan.MostWithoutGradient;
        if (chain.Parameters.Length > 0 && (whitened is null || needsLearning || ofOneSeries <= AutoPlan.MostWithoutGradient))
            (learning, learningWork) = (new(model, chain.Settings, memory, chain.Incidents, 0), 2 * ofOneSeries * rows * rowWork);
        chain.Forms |= learning is null ? DerivedForms.None : DerivedForms.Moves;
        if (whitened is null)
            return;

        (Anchor, Redraw, hamiltonian) = (new(whitened, memory), new(whitened, memory), new(model, whitened, memory));
        if (plan.SweepsWithGuide)
            guided = new(chain, Twisted = whitened.Twisted(), rowWork, memory);
        redraws = plan.HasNoise && (guided is null || plan.Latent > 0);
        IParameterMove[] Slices(int[] moving) =>
            [.. moving.Select(parameter => new SliceUpdate(model, whitened.Density, parameter, memory))];
        roughSlices = needsLearning ? [] : Slices(rough);
        if (whitened.Smooth.Length is > 0 and <= AutoPlan.MostWithoutGradient)
        {
            (slices, fitted) = (Slices(whitened.Smooth), new(model, whitened.Density, whitened.Smooth, memory));
            leap = new(model, whitened, memory);
            walk = slices.Length > 1
                ? [new MetropolisUpdate(model, whitened.Density, whitened.Smooth, MoveSequence.SupportingSteps, memory)]
                : [];
        }
        chain.Forms |= DerivedForms.Guide
            | (guided is null ? DerivedForms.None : DerivedForms.Twisted)
            | (slices.Length + roughSlices.Length == 0 ? DerivedForms.None : DerivedForms.Candidates);
    }

    public GuideAnchor? Anchor { get; }

    public Redraw? Redraw { get; }

    /// <inheritdoc cref="WhitenedPath.Free"/>
    public int[] Free => whitened!.Free;

    /// <summary>The model whose sweeps are guided, if the plan has any.</summary>
    public StateSpaceModel? Twisted { get; }

    /// <summary>The rows that a move of the path has renewed since this was last cleared.</summary>
    public bool[] Renewed { get; }

    /// <summary>The same for the draws that it has changed.</summary>
    public bool[] Changed { get; }

    /// <summary>In the latest route that was taken.</summary>
    public bool Diverged { get; private set; }

    /// <summary>Whether the latest route found that the guide cannot rebuild the path.</summary>
    public bool WasBlocked { get; private set; }

    /// <summary>Of one trajectory, if the guide were exact. Its steps grow as the fourth root of the dimension.</summary>
    public double LeastHamiltonianWork =>
        whitened is null ? 0 : whitened.GradientWork * (4 + 1.5 * Math.Sqrt(Math.Sqrt(whitened.Noise.Length)));

    public double FilterWork(double particles) => plain.WorkOfRows(particles);

    /// <summary>Of the sweep in a route; 0 if it has none.</summary>
    public int ParticlesOf(Route route) =>
        chain.Path.Values.IsEmpty ? 0
        : route == Route.Plain || needsPlainSweep ? plain.Particles
        : route == Route.Guided ? guided?.Particles ?? 0
        : 0;

    /// <inheritdoc cref="IParameterMove.Apply"/>
    /// <returns>The work.</returns>
    public double Take(Route route, Stage stage, int tuningStep, RandomStream random)
    {
        (Diverged, WasBlocked) = (false, false);
        var sweeps = route == Route.Plain || needsPlainSweep ? plain : route == Route.Guided && stage > Stage.Settling ? guided : null;
        var work = Sweep(sweeps, tuningStep, random);
        if (learning is not null && (route == Route.Plain || needsLearning))
        {
            learning.Move(chain.Parameters, chain.Path, tuningStep, random);
            work += learningWork;
        }
        return route == Route.Plain ? work : work + MoveWhitened(route, stage, tuningStep, random);
    }

    /// <summary>Adds the present state to the window from which the guide and the fitted move are made.</summary>
    public void Learn()
    {
        Anchor?.Learn(chain.Parameters, chain.Path);
        fitted?.Learn(chain.Parameters);
    }

    /// <summary>Ends a window of the warm-up.</summary>
    /// <param name="share">How far the window outweighs those before.</param>
    /// <param name="isContinued">Whether the chain has settled, so that the next window may add to this one's points.</param>
    public void Retune(double share, bool reliesOnPlain, bool isContinued)
    {
        leap?.Survey(chain.Parameters, chain.Path);
        Anchor?.Update(share);
        fitted?.Refit(keepsPoints: isContinued, leap!.HasHeavyTail);
        RefitMetric();
        if (!redraws)
            Redraw?.Rest();
        plain.Retune(reliesOnPlain);
        guided?.Retune(isReliedOn: true);
    }

    /// <inheritdoc cref="WhitenedPath.Centre"/>
    public double Centre(Span<double> parameters, Trajectory path) => whitened!.Centre(parameters, path);

    public void RefitMetric() => hamiltonian?.Refit();

    [MethodImpl(Hot.Loop)]
    private double Sweep(Sweeps? sweeps, int tuningStep, RandomStream random)
    {
        if (chain.Path.Values.IsEmpty)
            Array.Fill(Renewed, true);
        if (sweeps is null || chain.Path.Values.IsEmpty)
            return 0;
        before.CopyFrom(chain.Path);
        var work = sweeps.Run(Renewed, tuningStep > 0, random);
        Span<double> old = before.Values,
            fresh = chain.Path.Values;
        for (var i = 0; i < old.Length; i++)
            Changed[i] |= old[i] != fresh[i];
        return work + (sweeps == guided ? whitened!.BackwardWork : 0);
    }

    private double MoveWhitened(Route route, Stage stage, int tuningStep, RandomStream random)
    {
        moves.Clear();
        if (route == Route.Hamiltonian)
        {
            hamiltonian!.Doublings = stage < Stage.Learning ? DoublingsInSearch : hamiltonian.MostDoublings;
            moves.Add(hamiltonian);
        }
        else
            ListGuidedMoves(stage);
        moves.AddRange(roughSlices);
        if (leap is { IsNeeded: true })
            moves.Add(leap);
        if (moves.Count == 0)
            return 0;

        whitened!.Work = 0;
        WasBlocked = !whitened.Apply([.. moves], chain.Parameters, chain.Path, tuningStep, random);
        Diverged = route == Route.Hamiltonian && !WasBlocked && hamiltonian!.Diverged;
        foreach (var each in whitened.Units)
        {
            // Where draws are held, only a sweep can show that the path is not stuck.
            if (each.IsRenewed && !needsPlainSweep)
            {
                var (first, end) = (each.Unit.FirstRow, each.Unit.FirstRow + each.Unit.Model.Shape.Rows);
                Renewed.AsSpan(first..end).Fill(true);
                Changed.AsSpan(chain.Path.Offset(first)..chain.Path.Offset(end)).Fill(true);
            }
            each.IsRenewed = false;
        }
        return whitened.Work;
    }

    private void ListGuidedMoves(Stage stage)
    {
        Redraw!.Settles = stage == Stage.Settling;
        if (redraws || (Redraw.Settles && plan.HasNoise))
            moves.Add(Redraw);
        if (fitted is not { IsFitted: true } || stage < Stage.Final)
            moves.AddRange([.. slices, .. walk]);
        for (var done = 0; done < fitted?.Repeats; done++)
            moves.Add(fitted);
    }
}
