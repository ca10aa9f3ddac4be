using Pgas.Models;

namespace Pgas.Smc;

/// <summary>One particle of a sweep: its first state, and whether it lies on the path that was drawn. Row 0 has no ancestors.</summary>
internal sealed record Descent(int Row, int Particle, int? Ancestor, double Value, bool Chosen);

/// <summary>The ancestor distribution at each lookahead from 1 on, and the lookahead at which the adaptive rule stops.</summary>
internal sealed record AncestorProfile(int Row, IReadOnlyList<double[]> Probabilities, int AdaptiveLevel);

/// <summary>Looks inside one sweep, from a given reference path, at a model whose parameters are set.</summary>
internal static class Inspection
{
    private const int MostLevels = 100;

    public static List<Descent> Genealogy(StateSpaceModel model, SamplerSettings settings, Trajectory reference, RandomStream random)
    {
        var (nodes, count) = (new List<Descent>(), settings.Particles);
        var sweep = Run(model, settings, reference, random, (row, smc) =>
            nodes.AddRange(
                Enumerable
                    .Range(0, count)
                    .Select(i => new Descent(row, i, row == 0 ? null : smc.Ancestors.Span[i], smc.Swarm.States[0][i], Chosen: false))
            )
        );
        if (nodes.Count < count * model.Shape.Rows)
            return nodes;
        for (int row = model.Shape.Rows - 1, particle = sweep.Weights.Pick(random.Uniform()); row >= 0; row--)
        {
            var node = nodes[row * count + particle];
            (nodes[row * count + particle], particle) = (node with { Chosen = true }, node.Ancestor ?? 0);
        }
        return nodes;
    }

    /// <summary>At the middle row, which is chosen without looking at the outcome.</summary>
    public static AncestorProfile? Ancestors(StateSpaceModel model, SamplerSettings settings, Trajectory reference, RandomStream random)
    {
        AncestorProfile? profile = null;
        var middle = model.Shape.Rows / 2;
        Run(model, settings, reference, random, (row, smc) =>
        {
            if (row != middle - 1)
                return;
            double[] Probabilities(Lookahead lookahead, double[] levels) =>
                new AncestorWeights(model, settings.Particles, lookahead, levels).Evaluate(middle, smc.Swarm, reference) is { } weights
                    ? [.. Enumerable.Range(0, settings.Particles).Select(i => weights[i] / weights.Total)]
                    : [];
            var adaptive = new double[2];
            Probabilities(settings.Lookahead.IsAdaptive ? settings.Lookahead : Lookahead.Adaptive(), adaptive);
            var levels = Enumerable.Range(1, Math.Min(MostLevels, model.Shape.Rows - middle));
            profile = new(
                middle,
                [.. levels.Select(level => Probabilities(Lookahead.Fixed(level), new double[2]))],
                Math.Max(1, (int)adaptive[0])
            );
        });
        return profile;
    }

    private static ConditionalSmc Run(
        StateSpaceModel model,
        SamplerSettings settings,
        Trajectory reference,
        RandomStream random,
        Action<int, ConditionalSmc> observe
    )
    {
        var sweep = new ConditionalSmc(model, settings.Particles, new double[model.Structure.Rows.Faults.Count]);
        var rule = settings.Method is Method.Pg or Method.Pgbs ? KeepAncestor.Instance : IAncestorRule.For(model, settings, new double[2]);
        sweep.Run(reference, rule, new Watcher(observe), random);
        return sweep;
    }

    private sealed class Watcher(Action<int, ConditionalSmc> observe) : ISweepObserver
    {
        public void Observe(int row, ConditionalSmc sweep, RandomStream random) => observe(row, sweep);
    }
}
