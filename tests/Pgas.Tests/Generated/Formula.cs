using System.Globalization;
using MathNet.Numerics.Distributions;
using SpecialFunctions = MathNet.Numerics.SpecialFunctions;

namespace Pgas.Tests.Generated;

/// <summary>
/// An expression twice over: as model text, and as plain C# on an array of values, which shares nothing with the compiler.
/// </summary>
/// <param name="Degree">In the states and the draws: 0 if it is free of them, 1 if it is linear, and otherwise more.</param>
internal sealed record Formula(string Text, Func<double[], double> At, int Degree = 0)
{
    public const int Nonlinear = 2;

    public static implicit operator Formula(double value) =>
        new(double.IsPositiveInfinity(value) ? "inf" : string.Create(CultureInfo.InvariantCulture, $"({value:R})"), _ => value);

    public static Formula operator +(Formula a, Formula b) =>
        new($"({a.Text} + {b.Text})", v => a.At(v) + b.At(v), Math.Max(a.Degree, b.Degree));

    public static Formula operator -(Formula a, Formula b) =>
        new($"({a.Text} - {b.Text})", v => a.At(v) - b.At(v), Math.Max(a.Degree, b.Degree));

    public static Formula operator *(Formula a, Formula b) => new($"{a.Text} * {b.Text}", v => a.At(v) * b.At(v), a.Degree + b.Degree);

    public static Formula operator /(Formula a, Formula b) =>
        new($"({a.Text} / ({b.Text}))", v => a.At(v) / b.At(v), a.Degree + Nonlinear * b.Degree);

    public Formula Apply(string name, Func<double, double> function) => new($"{name}({Text})", v => function(At(v)), Nonlinear * Degree);
}

/// <summary>A distribution twice over, with MathNet behind the C#.</summary>
internal sealed record Law(string Text, Func<double[], Random, double> Draw, Func<double[], double, double> LogDensity = null)
{
    public bool IsLinearGaussian { get; init; }

    /// <summary>Marked only where it may be a prior.</summary>
    public bool IsDiscrete { get; init; }

    /// <summary>The text of the arguments that say which values are possible.</summary>
    public string Support { get; init; } = "";

    public static Law Gaussian(Formula mean, Formula sd) =>
        new(
            Call("normal", mean, sd),
            (v, random) => mean.At(v) + sd.At(v) * Normal.Sample(random, 0, 1),
            (v, y) => Normal.PDFLn(mean.At(v), sd.At(v), y)
        )
        {
            IsLinearGaussian = mean.Degree <= 1 && sd.Degree == 0,
        };

    public static Law Student(double nu, Formula mean, Formula scale) =>
        new(
            Call("student_t", nu, mean, scale),
            (v, random) => mean.At(v) + scale.At(v) * StudentT.Sample(random, 0, 1, nu),
            (v, y) => StudentT.PDFLn(mean.At(v), scale.At(v), nu, y)
        );

    public static Law DoubleExponential(Formula mean, Formula scale) =>
        new(Call("double_exponential", mean, scale), (v, random) => Laplace.Sample(random, mean.At(v), scale.At(v)));

    public static Law Uniform(Formula lower, Formula upper) =>
        new(
            Call("uniform", lower, upper),
            (v, random) => double.Lerp(lower.At(v), upper.At(v), random.NextDouble()),
            (v, y) => y >= lower.At(v) && y <= upper.At(v) ? -Math.Log(upper.At(v) - lower.At(v)) : double.NegativeInfinity
        )
        {
            Support = $"{lower.Text}, {upper.Text}",
        };

    public static Law Lognormal(Formula mean, Formula sd) =>
        new(Call("lognormal", mean, sd), (v, random) => LogNormal.Sample(random, mean.At(v), sd.At(v)));

    public static Law HalfNormal(Formula sd) => new(Call("half_normal", sd), (v, random) => Math.Abs(Normal.Sample(random, 0, sd.At(v))));

    public static Law GammaOf(Formula shape, Formula rate) =>
        new(Call("gamma", shape, rate), (v, random) => Gamma.Sample(random, shape.At(v), 1) / rate.At(v));

    public static Law InverseGammaOf(Formula shape, Formula scale) =>
        new(Call("inv_gamma", shape, scale), (v, random) => scale.At(v) / Gamma.Sample(random, shape.At(v), 1));

    public static Law BetaOf(Formula a, Formula b) => new(Call("beta", a, b), (v, random) => Beta.Sample(random, a.At(v), b.At(v)));

    public static Law PoissonOf(Formula rate) =>
        new(
            Call("poisson", rate),
            (v, random) => rate.At(v) is > 0 and < 1e8 and var mean ? Poisson.Sample(random, mean) : 0,
            (v, y) => Poisson.PMFLn(rate.At(v), (int)y)
        );

    public static Law BinomialOf(Formula size, Formula p) =>
        new(
            Call("binomial", size, p),
            (v, random) => Binomial.Sample(random, p.At(v), (int)size.At(v)),
            (v, y) => Binomial.PMFLn(p.At(v), (int)size.At(v), (int)y)
        )
        {
            IsDiscrete = true,
            Support = size.Text,
        };

    public static Law Coin(Formula p) =>
        new(Call("bernoulli", p), (v, random) => random.NextDouble() < p.At(v) ? 1 : 0, (v, y) => Math.Log(y == 1 ? p.At(v) : 1 - p.At(v)));

    public static Law WeibullOf(Formula shape, Formula scale) =>
        new(Call("weibull", shape, scale), (v, random) => scale.At(v) * Weibull.Sample(random, shape.At(v), 1));

    public static Law BetaBinomialOf(int size, Formula a, Formula b) =>
        new(
            Call("beta_binomial", size, a, b),
            (v, random) => Binomial.Sample(random, Beta.Sample(random, a.At(v), b.At(v)), size),
            (v, y) =>
                SpecialFunctions.BinomialLn(size, (int)y)
                + SpecialFunctions.BetaLn(y + a.At(v), size - y + b.At(v))
                - SpecialFunctions.BetaLn(a.At(v), b.At(v))
        );

    /// <summary>By rejection from the uniform.</summary>
    public static Law VonMises(Formula mean, Formula kappa) =>
        new(Call("von_mises", mean, kappa), (v, random) =>
        {
            while (true)
            {
                var angle = Math.Tau * (random.NextDouble() - 0.5);
                if (Math.Log(random.NextDouble()) < kappa.At(v) * (Math.Cos(angle - mean.At(v)) - 1))
                    return angle;
            }
        });

    /// <summary>An element of a vector, given those before it. The vector's statement is its text.</summary>
    public static Law Element(Func<double[], Random, double> draw) => new("", draw);

    /// <summary>By rejection from a uniform or an exponential, which works however far out the bounds lie.</summary>
    public static Law CutGaussian(Formula mean, Formula sd, Formula lower, Formula upper) =>
        new($"{Call("normal", mean, sd)} in ({lower.Text}, {upper.Text})", (v, random) =>
        {
            var (from, to) = ((lower.At(v) - mean.At(v)) / sd.At(v), (upper.At(v) - mean.At(v)) / sd.At(v));
            var sign = to < 0 ? -1 : 1;
            (from, to) = sign < 0 ? (-to, -from) : (from, to);
            while (true)
            {
                var z = from < 1 ? Normal.Sample(random, 0, 1) : from + Exponential.Sample(random, from);
                if (z >= from && z <= to && (from < 1 || random.NextDouble() < Math.Exp(-(z - from) * (z - from) / 2)))
                    return mean.At(v) + sign * z * sd.At(v);
            }
        })
        {
            Support = $"{lower.Text}, {upper.Text}",
        };

    private static string Call(string name, params Formula[] arguments) => $"{name}({string.Join(", ", arguments.Select(a => a.Text))})";
}
