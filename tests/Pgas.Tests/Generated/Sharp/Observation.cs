using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace Pgas.Tests.Generated.Sharp;

/// <summary>What a row measures, as model text and as densities. It is one number or several.</summary>
/// <param name="Marginals">Each column's own log density.</param>
internal sealed record Observation(
    string Text,
    Func<double[], Random, double[]> Draw,
    Func<double[], double[], double> Joint,
    params Func<double[], double, double>[] Marginals
)
{
    public string[] Columns => Marginals.Length == 1 ? ["y"] : [.. Marginals.Select((_, k) => $"y[{k + 1}]")];

    /// <summary>Independent, given the signal.</summary>
    public static Observation Of(params Law[] laws) =>
        new(
            string.Join("\n  ", laws.Select((law, k) => $"{(laws.Length == 1 ? "y" : $"y[{k + 1}]")} ~ {law.Text}")),
            (v, random) => [.. laws.Select(law => law.Draw(v, random))],
            (v, y) => laws.Select((law, k) => law.LogDensity(v, y[k])).Sum(),
            [.. laws.Select(law => law.LogDensity)]
        );

    public static Observation Correlated(Formula first, Formula second, Formula sd, Formula rho)
    {
        double MeanGiven(double[] v, double y) => second.At(v) + rho.At(v) * (y - first.At(v));
        double SdGiven(double[] v) => sd.At(v) * Math.Sqrt(1 - rho.At(v) * rho.At(v));
        var alone = Law.Gaussian(first, sd);
        return new Observation(
            $"y ~ multi_normal({List(first, second)}, [{List(sd * sd, rho * sd * sd)}, {List(rho * sd * sd, sd * sd)}])",
            (v, random) => alone.Draw(v, random) is var y ? [y, Normal.Sample(random, MeanGiven(v, y), SdGiven(v))] : [],
            (v, y) => alone.LogDensity(v, y[0]) + Normal.PDFLn(MeanGiven(v, y[0]), SdGiven(v), y[1]),
            alone.LogDensity,
            Law.Gaussian(second, sd).LogDensity
        );
    }

    public static Observation Shares(Formula concentration, Formula[] shares)
    {
        Formula[] alpha = [.. shares.Select(share => concentration * share)];
        static double Term(double a, double y) => (a - 1) * Math.Log(y) - SpecialFunctions.GammaLn(a);
        Func<double[], double, double> Marginal(Formula a) =>
            (v, y) => SpecialFunctions.GammaLn(concentration.At(v)) + Term(a.At(v), y) + Term(concentration.At(v) - a.At(v), 1 - y);
        return new Observation(
            $"y ~ dirichlet({List(alpha)})",
            (v, random) => Dirichlet.Sample(random, [.. alpha.Select(a => a.At(v))]),
            (v, y) => SpecialFunctions.GammaLn(concentration.At(v)) + alpha.Select((a, k) => Term(a.At(v), y[k])).Sum(),
            [.. alpha.Select(Marginal)]
        );
    }

    public static Observation Tallies(int size, Formula[] shares) =>
        new(
            $"y ~ multinomial({size}, {List(shares)})",
            (v, random) => [.. Multinomial.Sample(random, [.. shares.Select(share => share.At(v))], size).Select(count => (double)count)],
            (v, y) =>
                SpecialFunctions.FactorialLn(size)
                + shares.Select((share, k) => y[k] * Math.Log(share.At(v)) - SpecialFunctions.FactorialLn((int)y[k])).Sum(),
            [.. shares.Select(share => Law.BinomialOf(size, share).LogDensity)]
        );

    /// <param name="y">Whole, empty, or with one column left.</param>
    public double LogDensity(double[] values, double[] y)
    {
        var first = Array.FindIndex(y, double.IsFinite);
        var log = first < 0 ? 0
            : first == Array.FindLastIndex(y, double.IsFinite) ? Marginals[first](values, y[first])
            : Joint(values, y);
        return double.IsNaN(log) ? double.NegativeInfinity : log;
    }

    private static string List(params Formula[] elements) => $"[{string.Join(", ", elements.Select(element => element.Text))}]";
}
