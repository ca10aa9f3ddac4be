using static Pgas.Tests.Generated.Sharp.DenseGaussian;

namespace Pgas.Tests.Generated.Sharp;

/// <summary>The family with many hidden numbers at once, all of them normal: any sum of effects and states.</summary>
internal sealed partial class SharpGenerator
{
    private DenseGaussian JointlyGaussian()
    {
        var hasGroups = Has("group effects", 0.5);
        var clock = Timing(hasGroups);
        List<Part> parts = [];
        if (Has("shared effect", 0.5))
            parts.Add(SharedEffect());
        if (Has("season effects", 0.4))
            parts.Add(SeasonEffects());
        if (hasGroups)
            parts.Add(GroupEffects());
        if (parts.Count == 0 || random.Next(3) > 0)
            parts.Add(States(clock));
        double[][] Build(double[] values, Loadings loadings)
        {
            var terms = parts.ConvertAll(part => part.Build(values, loadings));
            return [.. Rows.Select((_, r) => terms.Aggregate(loadings.Zero(), (sum, term) => sum.Add(1, term[r])))];
        }
        var text = string.Concat(parts.Select(part => part.Text));
        return new DenseGaussian(Rows, text, string.Join(" + ", parts.Select(part => part.Term)), Build, Scale("noise", Noise));
    }

    private Part SharedEffect()
    {
        var sd = Scale("g_sd", Among(2, 10) * Noise);
        return new Part("param g ~ normal(0, g_sd)\n", "g", (v, all) => [.. Rows.Select(_ => all.Effect("g", all.Zero(), sd.At(v)))]);
    }

    /// <summary>Every unit of a panel meets the same three.</summary>
    private Part SeasonEffects()
    {
        var sd = Scale("e_sd", Among(1, 5) * Noise);
        return new Part(
            "param e[i in 1:3] ~ normal(0, e_sd)\n",
            "e[season]",
            (v, all) => [.. Rows.Select(row => all.Effect($"e[{row.Season}]", all.Zero(), sd.At(v)))]
        );
    }

    /// <summary>Intercepts or slopes, around a mean that is itself unknown.</summary>
    private Part GroupEffects()
    {
        var sd = Scale("b_sd", Among(1, 5) * Noise);
        var meanSd = Scale("m_sd", 5 * Noise);
        var isSlope = Has("slopes", 0.4);
        double[] Term(double[] v, Loadings all, DataRow row)
        {
            var effect = all.Effect($"b[{row.Group}]", all.Effect("m", all.Zero(), meanSd.At(v)), sd.At(v));
            return all.Zero().Add(isSlope ? row.Input : 1, effect);
        }
        return new Part(
            $"param m ~ normal(0, m_sd)\nparam b[{(IsPanel ? "unit" : $"i in 1:{Rows[^1].Group}")}] ~ normal(m, b_sd)\n",
            (IsPanel ? "b[unit]" : "b[group]") + (isSlope ? " * dose" : ""),
            (v, all) => [.. Rows.Select(row => Term(v, all, row))]
        );
    }

    /// <summary>A level, which may drift by a slope that is a second state or an effect that all units share.</summary>
    private Part States(Clock clock)
    {
        var pull = Pull();
        var sd = Scale("step", Among(0.3, 1, 4) * Noise);
        var first = Among(2, 30) * Noise;
        var kind = Named(("level", "level"), ("level", "level"), ("trend", "trend"), ("shared drift", "drift"));
        var slopeSd = kind == "level" ? 0 : Scale("v_sd", Noise);
        var initial = $"x ~ {Shape.Text(0, first, false)}";
        var transition = $"x' ~ {Wander(pull, sd, clock, false, kind == "level" ? "" : $" + v * {clock.Dt}")}";
        var text = kind switch
        {
            "trend" => Blocks($"{initial}\n  v ~ normal(0, v_sd)", clock, $"{transition}\n  v' = v"),
            "drift" => "param v ~ normal(0, v_sd)\n" + Blocks(initial, clock, transition),
            _ => Blocks(initial, clock, transition),
        };
        return new Part(text, "x", (v, all) =>
        {
            var levels = new double[Rows.Count][];
            var slope = kind == "drift" ? all.Effect("v", all.Zero(), slopeSd.At(v)) : all.Zero();
            foreach (var (r, row) in Rows.Index())
            {
                if (row.T == 1 && kind == "trend")
                    slope = all.Draw(all.Zero(), slopeSd.At(v));
                var mean = row.T == 1 ? all.Zero() : levels[r - 1];
                var variance = row.T == 1 ? first * first : 0;
                var substeps = row.T == 1 ? 0 : clock.Substeps(row.Elapsed);
                for (var substep = 0; substep < substeps; substep++)
                {
                    var dt = row.Elapsed / substeps;
                    var kept = Math.Exp(-pull.At(v) * dt);
                    mean = all.Zero().Add(kept, mean).Add(dt, slope);
                    variance = kept * kept * variance + sd.At(v) * sd.At(v) * dt;
                }
                levels[r] = all.Draw(mean, Math.Sqrt(variance));
                if (!row.IsHeldOut)
                    all.Named[row.StateName("x")] = levels[r];
            }
            return levels;
        });
    }

    /// <param name="Term">What it adds to the signal.</param>
    /// <param name="Build">The loadings of that at each row.</param>
    private sealed record Part(string Text, string Term, Func<double[], Loadings, double[][]> Build);
}
