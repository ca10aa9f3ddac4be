using Pgas.Experiments.Models;
using Pgas.Language.Checking;
using Pgas.Language.Distributions;
using Pgas.Language.Symbolic;

namespace Pgas.Experiments.Results;

/// <summary>Each variable's prior density over its posterior's range: exact where it has a formula, and else smoothed from draws.</summary>
internal static class PriorCurves
{
    private const int MostSamples = 20_000,
        MostValues = 4_000_000,
        Points = 60,
        Knots = 400;

    /// <summary>The kernel is widened until it holds about this share of the draws, which keeps the curve free of noise.</summary>
    private const double LeastShare = 0.1;

    public static void Write(TableWriter priors, CellResult result, CheckedModel source)
    {
        var (reported, count) = (result.Plan.Variables.ToHashSet(), Math.Min(MostSamples, MostValues / source.Variables.Count));
        var units = result.Cell.Rows.Units;
        var samples = new Lazy<Dictionary<string, double[]>>(() => PriorDraws.OfVariables(source, count, new(0)));
        foreach (var variable in source.Variables)
        {
            var names = variable.IsOwn ? units.Select(unit => UnitNames.In(unit.Data.Unit, variable.Name)) : [variable.Name];
            var exact = Exact(variable, source);
            var quantiles = new Lazy<double[]>(() => Quantiles(samples.Value[variable.Name]));
            foreach (var name in names.Where(reported.Contains))
            {
                double[] draws = [.. result.Posterior.Draws(name).SelectMany(Thinned)];
                var (least, most) = (draws.Min(), draws.Max());
                if (!double.IsNormal(most - least) || draws.All(double.IsInteger))
                    continue;
                var density = exact ?? Smoothed(quantiles.Value, least, most);
                for (var point = 0; point < Points; point++)
                {
                    var value = least + (most - least) * ((point + 0.5) / Points);
                    if (density(value) is var height && double.IsFinite(height))
                        priors.Row(result.Cell.Number, name, value, height);
                }
            }
        }
    }

    /// <summary>A few hundred draws span the range that a histogram shows, and seldom reach far into a long tail.</summary>
    private static IEnumerable<double> Thinned(double[] chain)
    {
        for (var draw = 0; draw < chain.Length; draw += 1 + chain.Length / 500)
            yield return chain[draw];
    }

    /// <summary>Null unless the variable is a parameter whose prior depends on no other. An improper prior has no height.</summary>
    private static Func<double, double>? Exact(Variable variable, CheckedModel source)
    {
        if (variable.Value is not { Op: Op.Symbol, Source: Source.Parameter, Slot: var slot })
            return null;
        var (site, lower, upper) = (source.Priors[slot].Site, source.Priors[slot].Lower, source.Priors[slot].Upper);
        if (site.Whole is not null || !site.Arguments.Append(lower).Append(upper).All(value => value.IsConstant))
            return null;
        var arguments = Array.ConvertAll(site.Arguments, argument => argument.Value);
        var normaliser = new Truncation(site.Distribution, arguments, lower.Value, upper.Value).Normaliser;
        return value => PortableMath.Exp((site.Distribution.Tails?.Invoke(value, arguments).Density ?? 0) - normaliser);
    }

    /// <summary>The least draw, the middle one of each of many equal shares, and the greatest; none if the prior is improper.</summary>
    private static double[] Quantiles(double[] samples)
    {
        var sorted = Array.FindAll(samples, sample => !double.IsNaN(sample));
        Array.Sort(sorted);
        return sorted.Length == 0
            ? []
            : [sorted[0], .. Enumerable.Range(0, Knots).Select(knot => sorted[(int)((knot + 0.5) / Knots * sorted.Length)]), sorted[^1]];
    }

    /// <summary>A Gaussian kernel estimate, reflected at the ends of the draws so that it does not sag at a bound.</summary>
    private static Func<double, double> Smoothed(double[] quantiles, double least, double most)
    {
        if (quantiles is not [var lowest, .. var knots, var highest])
            return _ => double.NaN;
        var distances = Array.ConvertAll(knots, knot => Math.Abs(knot - (least + most) / 2));
        Array.Sort(distances);
        var width = Math.Max((most - least) / 20, distances[(int)(LeastShare * Knots)]);
        return value =>
        {
            double Kernel(double centre) => (value - centre) / width is var z && Math.Abs(z) < 5 ? PortableMath.Exp(-z * z / 2) : 0;
            var sum = 0.0;
            foreach (var knot in knots)
                sum += Kernel(knot) + Kernel(2 * lowest - knot) + Kernel(2 * highest - knot);
            return sum / (Knots * width * Math.Sqrt(2 * Math.PI));
        };
    }
}
