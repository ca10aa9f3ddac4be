using Pgas.Chains;
using Pgas.Language;
using Pgas.Language.Compiled;
using Pgas.Models;
using Pgas.Statistics;

namespace Pgas.Tests.Support;

/// <summary>Compiles and samples models without actors or files.</summary>
internal static class Fit
{
    /// <summary>The tolerance of every Monte Carlo comparison, in standard errors. A correct sampler fails one in 150,000.</summary>
    public const double Errors = 4.5;

    public static ModelProgram Compile(string text, params (string Name, double Value)[] held) =>
        new(new("model.pgas", text), held.ToDictionary());

    /// <param name="columns">The observations, then the inputs.</param>
    public static CompiledModel On(this ModelProgram program, params double[][] columns) =>
        new(program, new(program.Model.Observations.Concat(program.Model.Inputs).Zip(columns).ToDictionary()));

    /// <summary>A series whose rows are at these times, the first of which is its start.</summary>
    public static Series Timed(this ModelProgram program, double[] times, params double[][] columns) =>
        new(program.Model.Observations.Concat(program.Model.Inputs).Zip(columns).ToDictionary()) { Times = times };

    /// <summary>A path drawn from the model at these parameters, which it is left at.</summary>
    public static Trajectory PriorPath(this StateSpaceModel model, double[] parameters, RandomStream random)
    {
        var (shape, path) = (model.Shape, new Trajectory(model.Shape));
        var (before, after) = (new Particles(shape.Carried, 1), new Particles(shape.Carried, 1));
        model.SetParameters(parameters);
        for (var row = 0; row < shape.Rows; row++, (before, after) = (after, before))
        {
            var draws = new Particles(row == 0 ? shape.InitialDraws : shape.Draws, 1);
            model.Draw(row, before, draws, random);
            model.Advance(row, before, draws, after, new double[1]);
            draws.Read(0, path[row]);
        }
        return path;
    }

    /// <summary>The states along a path, row after row.</summary>
    public static double[] StatesAlong(this StateSpaceModel model, Trajectory path)
    {
        var states = new Pgas.Vectors.AlignedBuffer<double>(model.Shape.Rows * model.Shape.States.Count);
        model.Trace(path, states);
        return [.. states.Span];
    }

    public static Posterior Sample(this ModelProgram program, SamplerSettings settings, params double[][] columns) =>
        Sampler.Run(() => program.On(columns), settings);

    public static VariableSummary Of(this Posterior posterior, string name) =>
        posterior.Variables.Single(variable => variable.Name == name);

    /// <summary>Each iteration's parameters and path, after the warm-up.</summary>
    public static IEnumerable<ChainState> States(StateSpaceModel model, SamplerSettings settings)
    {
        var (chain, output) = (new Chain(model, settings, (ulong)settings.Seed), new ChainOutput());
        while (chain.Iteration < settings.Length)
        {
            chain.Advance(output);
            if (chain.Iteration > settings.Warmup)
                yield return chain.Save();
        }
    }

    /// <summary>How far a correlated series' mean is from a value, in its own Monte Carlo errors.</summary>
    public static double ErrorsFrom(double expected, IEnumerable<double> series)
    {
        var summary = Diagnostics.Summarise(
            "",
            [
                [.. series],
            ]
        );
        return summary.McseMean is { } error ? Math.Abs(summary.Mean.Value - expected) / error
            : Math.Abs(summary.Mean.Value - expected) < 1e-4 ? 0
            : double.PositiveInfinity;
    }

    /// <summary>The mean and the variance both lie within their Monte Carlo errors of the exact values.</summary>
    public static void AssertMatches(this Posterior posterior, string name, (double Mean, double Sd) exact) =>
        AssertMatches(posterior.Draws(name), name, exact);

    public static void AssertMatches(IReadOnlyList<double[]> draws, string name, (double Mean, double Sd) exact)
    {
        var values = Diagnostics.Summarise("", draws);
        var squares = Diagnostics.Summarise(
            "",
            [.. draws.Select(chain => chain.Select(x => (x - exact.Mean) * (x - exact.Mean)).ToArray())]
        );
        Assert.True(values.EssBulk > 200, $"{name} has too few effective draws to test: {values.EssBulk}");
        AssertNear(exact.Mean, values.Mean.Value, Errors * values.McseMean.Value, $"the mean of {name}");
        AssertNear(exact.Sd * exact.Sd, squares.Mean.Value, Errors * squares.McseMean.Value, $"the variance of {name}");
    }

    public static void AssertNear(double expected, double actual, double tolerance, string what = "the value") =>
        Assert.True(
            expected.Equals(actual) || Math.Abs(actual - expected) <= tolerance,
            $"{what} is {actual}, and should be {expected} ± {tolerance}"
        );

    /// <summary>Moments by the midpoint rule.</summary>
    public static (double Mean, double Sd)[] Quadrature(
        Func<double[], double> logDensity,
        int points,
        params (double From, double To)[] ranges
    )
    {
        var grid = ranges.Aggregate(
            (IEnumerable<double[]>)
                [
                    [],
                ],
            (partial, range) =>
                partial.SelectMany(point =>
                    Enumerable.Range(0, points).Select(i => (double[])[.. point, range.From + (i + 0.5) / points * (range.To - range.From)])
                )
        );
        var logs = grid.Select(point => (Point: point, Log: logDensity(point))).ToList();
        var top = logs.Max(node => node.Log);
        double Expect(Func<double[], double> f) =>
            logs.Sum(node => Math.Exp(node.Log - top) * f(node.Point)) / logs.Sum(node => Math.Exp(node.Log - top));
        return
        [
            .. ranges.Select(
                (_, k) => Expect(point => point[k]) is var mean ? (mean, Math.Sqrt(Expect(point => Math.Pow(point[k] - mean, 2)))) : default
            ),
        ];
    }
}
