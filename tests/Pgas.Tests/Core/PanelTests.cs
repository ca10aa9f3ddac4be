using MathNet.Numerics.LinearAlgebra;
using Pgas.Chains;
using Pgas.Language.Compiled;
using Pgas.Learning;
using Pgas.Models;

namespace Pgas.Tests.Core;

/// <summary>A panel with a random slope, against the dense Gaussian algebra of each unit.</summary>
public class PanelTests
{
    private const string Priors = """
        param centre ~ normal(0, 1)
        param spread ~ lognormal(-0.7, 0.4) in (0.1, 1.5 + abs(centre))
        """;

    private static readonly (double[] Times, double[] Seen)[] Units =
    [
        ([0, 1, 2, 4.5], [0.4, 1.3, 2.9]),
        ([2, 2.5], [-0.6]),
        ([0, 0.3, 2, 3, 3.2], [0.1, double.NaN, -1.2, -0.9]),
    ];

    private static readonly Dictionary<string, string> Models = new()
    {
        ["centred"] =
            "param slope[unit] ~ normal(centre, spread)\ninitial(t = 0) { x = 0 }\ntransition { x' ~ normal(x + slope[unit] * elapsed, "
                + "0.5 * sqrt(elapsed)) }",
        ["looped"] =
            "param slope[unit] ~ normal(centre, spread)\ninitial(t = 0) { x = 0 }\n"
                + "transition(max_step = 0.7) { x' ~ normal(x + slope[unit] * dt, 0.5 * sqrt(dt)) }",
        ["derived"] =
            "param z[unit] ~ normal(0, 1)\nslope[unit] = centre + spread * z[unit]\ninitial(t = 0) { x = 0 }\n"
            + "transition { kick ~ normal(0, 0.5 * sqrt(elapsed)); x' = x + slope[unit] * elapsed + kick }",
        ["as a state"] = "initial(t = 0) { x = 0; slope ~ normal(centre, spread) }\n"
            + "transition { slope' = slope; x' ~ normal(x + slope * elapsed, 0.5 * sqrt(elapsed)) }",
    };

    [Theory]
    [
        InlineData("centred", Method.Pgas),
        InlineData("centred", Method.Pg),
        InlineData("centred", Method.Pgbs),
        InlineData("centred", Method.Pmmh)
    ]
    [InlineData("looped", Method.Pgas), InlineData("looped", Method.IdealGibbs), InlineData("looped", Method.Pgbs)]
    [
        InlineData("derived", Method.Pgas),
        InlineData("derived", Method.Pgbs),
        InlineData("as a state", Method.Pgas),
        InlineData("as a state", Method.IdealGibbs)
    ]
    public void The_shared_and_the_units_own_parameters_have_their_exact_posterior(string form, Method method)
    {
        var program = Compile(form);
        var settings = new SamplerSettings
        {
            Method = method,
            Particles = method == Method.Pmmh ? 60 : 3,
            Iterations = method == Method.Pmmh ? 15_000 : 6000,
        };
        var posterior = Sampler.Run(() => Bind(program), settings);
        var exact = Fit.Quadrature(point => LogPrior(point) + LogLikelihood(point[0], point[1]), 150, (-3, 3), (0.1, 3));
        posterior.AssertMatches("centre", exact[0]);
        posterior.AssertMatches("spread", exact[1]);
        if (form == "as a state")
            return;

        // A slope is normal given the shared parameters, so its moments are averages over them.
        var grid = Enumerable
            .Range(0, 150 * 150)
            .Select(k => new[] { -3 + (k / 150 + 0.5) * 0.04, 0.1 + (k % 150 + 0.5) * 2.9 / 150 })
            .ToList();
        var weights = grid.ConvertAll(point => Math.Exp(LogPrior(point) + LogLikelihood(point[0], point[1])));
        foreach (var unit in Enumerable.Range(0, Units.Length))
        {
            var slopes = grid.ConvertAll(point => Slope(unit, point[0], point[1]));
            double Average(Func<(double Mean, double Variance), double> of) =>
                slopes.Zip(weights, (slope, weight) => of(slope) * weight).Sum() / weights.Sum();
            var mean = Average(slope => slope.Mean);
            posterior.AssertMatches(
                $"slope[u{unit}]",
                (mean, Math.Sqrt(Average(slope => slope.Variance + Math.Pow(slope.Mean - mean, 2))))
            );
        }
    }

    [Theory, InlineData(Method.Kalman), InlineData(Method.Filter)]
    public void The_likelihood_is_the_product_of_the_units(Method method)
    {
        var program = Compile("as a state", ("centre", 0.2), ("spread", 0.7));
        var estimate = Sampler.Run(() => Bind(program), new() { Method = method, Particles = 5000, Iterations = 25 }).Variables[0];
        Fit.AssertNear(LogLikelihood(0.2, 0.7), estimate.Mean.Value, 1e-12 + Fit.Errors * (estimate.McseMean ?? 0));
    }

    [Fact]
    public void A_units_own_parameter_is_moved_on_its_own_rows()
    {
        var panel = (PanelModel)Bind(Compile("centred"));
        Assert.Equal(["centre", "spread", "slope[u0]", "slope[u1]", "slope[u2]"], panel.Structure.Space.Variables);
        Assert.All(UpdatePlan.For(panel, new()).SelectMany(move => move.Parameters), parameter => Assert.InRange(parameter, 0, 1));
        Assert.Equal(
            [MoveKind.Conjugate, MoveKind.Slice, MoveKind.Metropolis],
            UpdatePlan.ForUnits(panel, new()).Select(move => move.Kind)
        );
        Assert.Equal([3, 1, 4], panel.Units.Select(unit => unit.Model.Shape.Rows));
    }

    [Theory, InlineData("centred"), InlineData("looped"), InlineData("derived")]
    public void A_chain_goes_on_from_a_checkpoint_to_the_same_numbers(string form)
    {
        var (program, settings) = (Compile(form), new SamplerSettings { Warmup = 40, Iterations = 30 });
        var (whole, inParts, output) = (new Chain(Bind(program), settings, 1), new Chain(Bind(program), settings, 1), new ChainOutput());
        while (whole.Iteration < settings.Length)
        {
            whole.Advance(output);
            inParts.Advance(output);
            var saved = inParts.Save();
            (inParts = new(Bind(program), settings, 1)).Restore(saved);
        }
        Assert.Equal(
            [.. whole.Save().Parameters, .. whole.Save().Sums.Means],
            (double[])[.. inParts.Save().Parameters, .. inParts.Save().Sums.Means]
        );
    }

    private static ModelProgram Compile(string form, params (string, double)[] held) =>
        Fit.Compile($"{Priors}\n{Models[form]}\nobservation {{ y ~ normal(x, 0.6) }}", held);

    private static StateSpaceModel Bind(ModelProgram program) =>
        program.Bind([.. Units.Select((unit, i) => program.Timed(unit.Times, unit.Seen) with { Unit = $"u{i}" })]);

    private static double LogPrior(double[] point)
    {
        var (spread, upper) = (new MathNet.Numerics.Distributions.LogNormal(-0.7, 0.4), 1.5 + Math.Abs(point[0]));
        var share = spread.CumulativeDistribution(upper) - spread.CumulativeDistribution(0.1);
        return point[1] > upper ? double.NegativeInfinity : -0.5 * point[0] * point[0] + spread.DensityLn(point[1]) - Math.Log(share);
    }

    /// <summary>The times since the start, the observations, and their covariance given the slope.</summary>
    private static (Vector<double> Ages, Vector<double> Seen, Matrix<double> Noise) Dense(int unit)
    {
        var rows = Units[unit].Times.Skip(1).Zip(Units[unit].Seen).Where(row => !double.IsNaN(row.Second)).ToList();
        var ages = Vector<double>.Build.Dense([.. rows.Select(row => row.First - Units[unit].Times[0])]);
        var noise = Matrix<double>.Build.Dense(rows.Count, rows.Count, (i, j) => 0.25 * Math.Min(ages[i], ages[j]) + (i == j ? 0.36 : 0));
        return (ages, Vector<double>.Build.Dense([.. rows.Select(row => row.Second)]), noise);
    }

    private static double LogLikelihood(double centre, double spread) =>
        Enumerable
            .Range(0, Units.Length)
            .Select(Dense)
            .Sum(unit =>
            {
                var (covariance, gap) = (
                    (unit.Noise + unit.Ages.OuterProduct(unit.Ages) * spread * spread).Cholesky(),
                    unit.Seen - unit.Ages * centre
                );
                return -0.5 * (gap * covariance.Solve(gap) + covariance.DeterminantLn + gap.Count * Math.Log(Math.Tau));
            });

    private static (double Mean, double Variance) Slope(int unit, double centre, double spread)
    {
        var (ages, seen, noise) = Dense(unit);
        var variance = 1 / (1 / (spread * spread) + ages * noise.Solve(ages));
        return (variance * (centre / (spread * spread) + ages * noise.Solve(seen)), variance);
    }
}
