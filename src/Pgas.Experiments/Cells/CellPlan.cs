using Pgas.Chains;
using Pgas.Experiments.Settings;
using Pgas.Models;
using Pgas.Settings;
using Pgas.Smc;
using Pgas.Statistics;
using Pgas.Vectors;

namespace Pgas.Experiments.Cells;

/// <summary>What a cell will produce and roughly what it will cost.</summary>
internal sealed record CellPlan
{
    public CellPlan(Cell cell, StateSpaceModel model)
    {
        (Cell, Shape, Variables, Faults) = (cell, model.Shape, Chain.VariableNames(model, cell.Sampler), model.Structure.Rows.Faults);
        (Unknowns, Auto) = (model.Structure.Space.Unknowns, Sampler.Method == Method.Auto ? AutoPlan.For(model) : null);
        Stages = Stages.For(model, Sampler);

        // A cap that nobody asked for gives way to the limit of the store.
        while (Sampler.MaxIterations is null && Stages.Lengthens && StoredBytes(Stages.Cap) > Limits.CellBytes)
            Stages = Stages with { Cap = Math.Max(Sampler.Iterations, Stages.Cap / 2) };
    }

    public Cell Cell { get; init; }
    public ModelShape Shape { get; }
    public IReadOnlyList<string> Variables { get; }
    public IReadOnlyList<string> Faults { get; }
    public Stages Stages { get; }

    /// <summary>Null under any other method.</summary>
    public AutoPlan? Auto { get; }

    /// <summary>How many of the first variables are parameters, rather than derived from them.</summary>
    public int Unknowns { get; }

    public SamplerSettings Sampler => Cell.Sampler;

    /// <summary>As the console and the report name it.</summary>
    public string MethodName => Sampler.PriorOnly ? "prior" : MapReader.Spelling(Sampler.Method);

    public bool UsesParticles => Sampler is { PriorOnly: false, Method: not (Method.Kalman or Method.IdealGibbs) };

    /// <summary>The settings to estimate costs by: under <c>auto</c>, those of the family that it begins with.</summary>
    public SamplerSettings Expected =>
        Auto is not { Method: var family }
            ? Sampler
            : Sampler with
            {
                Method = family,
                Particles = Sampler.ChoosesParticles && family == Method.Pmmh ? SamplerSettings.UsualMarginalParticles : Sampler.Particles,
            };

    /// <summary>Why this group of a split cannot be fitted. It is never run, and its shape is only that of another group.</summary>
    public string? Refusal { get; init; }

    /// <summary>One chain's work in its first stage, in units that are only good for comparing cells.</summary>
    public double ChainWork => IterationWork(Expected, Shape) * Sampler.Length;

    public double CheckpointBytes =>
        8.0 * Trajectory.LengthOf(Shape) + Shape.Rows * (36 + Shape.Summarised.Count * (20.0 + QuantileSketches.BytesEach));

    /// <summary>What one running chain holds, with a checkpoint in flight.</summary>
    public double ChainBytes
    {
        get
        {
            double lanes = Simd.Pad(Expected.Particles),
                rows = Shape.Rows,
                order = Shape.Carried + Shape.Draws + 1;
            var history = Sampler.Method switch
            {
                Method.Pgbs or Method.Ffbs => lanes * rows * (8 * order + 4),
                Method.Kalman or Method.IdealGibbs or Method.Filter => 0,
                _ => Math.Min(lanes * rows * (4 + 8 * Shape.Draws), Lineages.ArenaBytes + (2 * rows + 60 * lanes) * (4 + 8 * Shape.Draws)),
            };
            var exact =
                Sampler.Method is Method.Kalman or Method.IdealGibbs || Cell.Settings.TracksRmse ? rows * (24 * order * order + 600) : 0;
            return history + exact + lanes * 8 * (4 * order + 8) + 4 * CheckpointBytes;
        }
    }

    /// <summary>The most that the kept paths take.</summary>
    public double PathBytes =>
        8.0 * Shape.Rows * Shape.Carried
        * Math.Max(
            2.0 * Sampler.KeptPaths * Sampler.Chains,
            Math.Max(Cell.Settings.KeepPaths, Cell.Settings.Scenarios.Count > 0 ? Scenario.Paths : 0)
        );

    private int ExtraWidth => Sampler.Extra == Extra.Nothing ? 0 : 1 + (Sampler.Extra == Extra.End ? Extras.EndWidth(Shape) : Probes.Most);

    public double DrawBytes(int iterations)
    {
        var draws = iterations / Sampler.Thin;
        return 8.0 * (Variables.Count * (double)draws + ExtraWidth * Extras.CountFor(draws)) * Sampler.Chains;
    }

    /// <summary>What the cell's aggregator holds at this length.</summary>
    public double StoredBytes(int iterations) => DrawBytes(iterations) + PathBytes + CheckpointBytes * Sampler.Chains;

    public static double IterationWork(SamplerSettings sampler, ModelShape shape)
    {
        var replayed = sampler.Lookahead.IsAdaptive ? 8 : Math.Min(sampler.Lookahead.Rows, shape.Rows / 2.0);
        var ahead = shape.IsMarkov || !(sampler.UsesAncestorWeights || sampler.Method == Method.Ffbs) ? 0 : replayed;
        var lanes = sampler.Method is Method.Kalman or Method.IdealGibbs ? 16 : Simd.Pad(sampler.Particles);
        return shape.Rows
            * (lanes + 16 + ahead * (sampler.AncestorMove == AncestorMove.Forced ? Simd.Lanes : lanes) / 2)
            * (1 + (shape.Carried + shape.Draws) / 4.0);
    }
}
