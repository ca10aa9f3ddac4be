using MathNet.Numerics.Distributions;
using Pgas.Chains;
using Switching;

namespace Pgas.Tests.Core;

/// <summary>Whole fits against answers worked out another way, in code that shares nothing with the samplers.</summary>
public class ExactPosteriorTests
{
    private const double Missing = double.NaN;
    private static readonly double[] Nile = Repository.Series("nile");

    [Theory, InlineData(Method.Pgas), InlineData(Method.Pmmh), InlineData(Method.IdealGibbs)]
    public void A_model_with_a_covariate_and_missing_cells_matches_quadrature(Method method)
    {
        double[] y = [Missing, 1.2, 2.9, Missing, 0.4, 2.2, 3.1, 0.8, 1.9, Missing],
            z = [0.3, Missing, 0.9, Missing, 0.1, Missing, 1.4, 0.9, 0.2, Missing];
        double[] dose = [0, 0, 1, 1, 0, 1, 1, 0, 0.5, 1];
        var program = Fit.Compile(
            """
            input dose
            param effect ~ normal(0, 2)
            param step ~ half_normal(0.5)
            initial { x ~ normal(0, 1) }
            transition { x' ~ normal(x, step) }
            observation {
              y ~ normal(x + effect * dose, 0.5)
              z ~ normal(x, 0.7)
            }
            """
        );
        var exact = Fit.Quadrature(
            p =>
            {
                var filter = new ScalarKalman(0, 1);
                for (var t = 0; t < y.Length; t++)
                    filter.Drift(t == 0 ? 0 : p[1]).Observe(y[t] - p[0] * dose[t], 0.5).Observe(z[t], 0.7);
                return filter.LogLikelihood + Normal.PDFLn(0, 2, p[0]) + Normal.PDFLn(0, 0.5, p[1]);
            },
            200,
            (-2, 6),
            (0, 3)
        );
        var posterior = program.Sample(
            new()
            {
                Method = method,
                Particles = 32,
                Iterations = 20_000,
            },
            y,
            z,
            dose
        );
        posterior.AssertMatches("effect", exact[0]);
        posterior.AssertMatches("step", exact[1]);
    }

    [Theory, InlineData(Method.Pgas), InlineData(Method.Pmmh)]
    public void A_count_model_matches_a_filter_on_a_grid(Method method)
    {
        double[] counts = [3, 0, Missing, 5, 9, 4, 2, 0, 1, 6, Missing, 7];
        var program = Fit.Compile(
            """
            param base ~ normal(1, 0.5)
            param step ~ uniform(0.2, 1)
            initial { x ~ normal(0, 0.6) }
            transition { x' ~ normal(0.6 * x, step) }
            observation { y ~ poisson(exp(base + x)) }
            """
        );
        double[] grid = [.. Enumerable.Range(0, 81).Select(i => i / 8.0 - 5)];
        var exact = Fit.Quadrature(
            p =>
                Normal.PDFLn(1, 0.5, p[0])
                + Forward(
                    counts,
                    [.. grid.Select(x => Normal.PDF(0, 0.6, x) / 8)],
                    (i, j) => Normal.PDF(0.6 * grid[i], p[1], grid[j]) / 8,
                    (i, y) => Poisson.PMF(Math.Exp(p[0] + grid[i]), (int)y)
                ),
            40,
            (-1, 3),
            (0.2, 1)
        );
        var posterior = program.Sample(
            new()
            {
                Method = method,
                Particles = 32,
                Iterations = 20_000,
            },
            counts
        );
        posterior.AssertMatches("base", exact[0]);
        posterior.AssertMatches("step", exact[1]);
    }

    [Fact]
    public void The_switching_example_matches_the_forward_algorithm()
    {
        var growth = Repository.Series("switching")[..25];
        var program = Fit.Compile(Repository.Model("switching"), ("stay_slump", 0.8), ("stay_boom", 0.9), ("noise_sd", 0.8));
        // Over the slump and the gap, so that the bound is an edge of the grid.
        double LogDensity(double slump, double boom) =>
            Normal.PDFLn(0, 2, slump)
            + Normal.PDFLn(0, 2, boom)
            - Math.Log(Normal.CDF(0, 2, -slump))
            + Forward(
                growth,
                [0.5, 0.5],
                (i, j) =>
                    i == 0 ? (j == 0 ? 0.8 : 0.2)
                    : j == 1 ? 0.9
                    : 0.1,
                (i, y) => Normal.PDF(i == 1 ? boom : slump, 0.8, y)
            );
        var exact = Fit.Quadrature(p => LogDensity(p[0], p[0] + p[1]), 300, (-9, 4), (0, 12));
        program.Sample(new() { Iterations = 30_000 }, growth).AssertMatches("slump", exact[0]);
    }

    [Fact]
    public void The_theta_logistic_example_matches_a_filter_on_a_grid()
    {
        var counts = Repository.Series("theta-logistic")[..8];
        var program = Fit.Compile(Repository.Model("theta-logistic"), ("capacity", 100), ("theta", 1.5), ("process_sd", 0.2));
        double[] grid = [.. Enumerable.Range(0, 200).Select(i => i / 25.0 - 1)];
        var exact = Fit.Quadrature(
            p =>
                LogNormal.PDFLn(-1, 0.7, p[0])
                + Forward(
                    counts,
                    [.. grid.Select(x => Normal.PDF(3, 1, x))],
                    (i, j) => Normal.PDF(grid[i] + p[0] * (1 - Math.Pow(Math.Exp(grid[i]) / 100, 1.5)), 0.2, grid[j]),
                    (i, y) => Math.Exp(Poisson.PMFLn(Math.Exp(grid[i]), (int)y))
                ),
            150,
            (0, 1.5)
        );
        program.Sample(new() { Iterations = 10_000 }, counts).AssertMatches("growth", exact[0]);
    }

    [Theory, InlineData(Method.Pgas), InlineData(Method.Pmmh)]
    public void The_binomial_SIR_example_matches_the_forward_algorithm(Method method)
    {
        const int People = 12,
            Side = People + 1;
        double[] reports = [1, 0, 2, Missing, 1, 0];
        var program = Fit.Compile(
            Repository.Model("binomial-sir"),
            ("population", People),
            ("seeds", 2),
            ("days_ill", 3),
            ("reported_share", 0.6)
        );
        var recovery = 1 - Math.Exp(-1 / 3.0);
        static double Chance(int k, int n, double p) => k < 0 || k > n ? 0 : Binomial.PMF(p, n, k);
        var exact = Fit.Quadrature(
            p =>
            {
                var mass = new Dictionary<(int S, int I), double> { [(People - 2, 2)] = 1 };
                foreach (var seen in reports)
                {
                    mass = (
                        from state in mass
                        from infected in Enumerable.Range(0, state.Key.S + 1)
                        from recovered in Enumerable.Range(0, Math.Min(Side, state.Key.I + 1))
                        let step = Chance(infected, state.Key.S, 1 - Math.Exp(-p[0] * recovery * state.Key.I / People))
                            * Chance(recovered, state.Key.I, recovery)
                        group state.Value * step * (double.IsNaN(seen) ? 1 : Chance((int)seen, infected, 0.6)) by (
                            state.Key.S - infected,
                            state.Key.I + infected - recovered
                        )
                    ).ToDictionary(next => next.Key, next => next.Sum());
                }
                return Math.Log(mass.Values.Sum()) + LogNormal.PDFLn(0.7, 0.5, p[0]);
            },
            200,
            (0, 16)
        );
        program
            .Sample(
                new()
                {
                    Method = method,
                    Particles = 32,
                    Iterations = 10_000,
                },
                reports
            )
            .AssertMatches("R0", exact[0]);
    }

    [Theory, InlineData(Method.Pgas), InlineData(Method.Pmmh)]
    public void The_Rao_Blackwellised_example_matches_a_sum_over_all_its_paths(Method method)
    {
        double[] y = [0.2, -0.3, 2.4, Missing, 2.0, 2.6];
        var exact = Fit.Quadrature(
            p =>
                Beta.PDFLn(1, 10, p[0])
                + Normal.PDFLn(0, 2, p[1])
                + Math.Log(
                    Enumerable
                        .Range(0, 32)
                        .Sum(shifts =>
                        {
                            var filter = new ScalarKalman(0, 1);
                            for (var t = 0; t < y.Length; t++)
                                filter.Drift(t > 0 && (shifts >> (t - 1) & 1) == 1 ? 2 : 0).Observe(y[t], p[1]);
                            return Math.Exp(filter.LogLikelihood)
                                * Math.Pow(p[0], int.PopCount(shifts))
                                * Math.Pow(1 - p[0], 5 - int.PopCount(shifts));
                        })
                ),
            300,
            (0, 1),
            (0, 9)
        );
        var posterior = Sampler.Run(
            () => new ShiftingLevel(y, 2, 0, 1),
            new()
            {
                Method = method,
                Particles = 16,
                Iterations = 15_000,
            }
        );
        posterior.AssertMatches("shift_probability", exact[0]);
        posterior.AssertMatches("noise_sd", exact[1]);
    }

    [Fact]
    public void A_guided_proposal_keeps_the_posterior_and_moves_more_at_an_outlier()
    {
        const string Plain = "initial { x ~ normal(0, 1) }\ntransition { x' ~ normal(0.5 * x, 1) }\nobservation { y ~ normal(x, 0.3) }\n";
        double[] y = [0.1, -0.4, Missing, 0.3, 4.5, 0.2, 0];
        var settings = new SamplerSettings { Particles = 8, Iterations = 20_000 };
        var guided = Fit.Compile(Plain + "proposal { x' ~ normal(0.04 * x + 0.92 * y, 0.35) }");
        var (exact, paths) = (
            KalmanSampler.Smooth(Fit.Compile(Plain).On(y)),
            Fit.States(guided.On(y), settings).Select(state => state.Path).ToList()
        );
        for (var row = 0; row < y.Length; row++)
        {
            Assert.InRange(Fit.ErrorsFrom(exact.Means[row], paths.Select(path => path[row])), 0, Fit.Errors);
            Assert.InRange(
                Fit.ErrorsFrom(exact.Variances[row], paths.Select(path => Math.Pow(path[row] - exact.Means[row], 2))),
                0,
                Fit.Errors
            );
        }
        Assert.True(guided.Sample(settings, y).States[4].UpdateRate > 10 * Fit.Compile(Plain).Sample(settings, y).States[4].UpdateRate);
    }

    [Fact]
    public void The_filter_is_unbiased_for_the_Niles_likelihood_and_gives_its_filtered_states()
    {
        var program = Fit.Compile(Repository.Model("local-level"), ("level_sd", 40), ("noise_sd", 120));
        var exact = program.Sample(new() { Method = Method.Kalman }, Nile);
        Assert.Equal((double)Repository.Reference("nile")["log_likelihood"], exact.Of("log_likelihood").Mean.Value, 3);
        var filtered = program.Sample(
            new()
            {
                Method = Method.Filter,
                Particles = 500,
                Iterations = 1000,
                Chains = 2,
            },
            Nile
        );
        var ratios = filtered
            .Draws("log_likelihood")
            .SelectMany(chain => chain)
            .Select(estimate => Math.Exp(estimate - exact.Of("log_likelihood").Mean.Value));
        Assert.InRange(Fit.ErrorsFrom(1, ratios), 0, Fit.Errors);

        // A filter's means carry a bias of order 1 / N, so these take many particles. Its last row is also the smoother's.
        var last = program
            .Sample(
                new()
                {
                    Method = Method.Filter,
                    Particles = 20_000,
                    Iterations = 10,
                },
                Nile
            )
            .States[^1];
        Fit.AssertNear(exact.States[^1].Mean, last.Mean, 0.02 * last.Sd);
        Fit.AssertNear(exact.States[^1].Sd, last.Sd, 0.02 * last.Sd);
        Fit.AssertNear(exact.States[^1].Q95, last.Q95, Fit.Errors * 2.11 * last.Sd / Math.Sqrt(40 * 64));
    }

    [Theory, InlineData("level_sd", true), InlineData("sqrt(level_sd^2 + 0 * level)", false)]
    public void SAEM_finds_the_Niles_maximum_with_and_without_sufficient_statistics(string sd, bool hasStatistics)
    {
        var (program, reference) = (
            Fit.Compile(Repository.Model("local-level").Replace("(level, level_sd)", $"(level, {sd})")),
            Repository.Reference("nile")
        );
        Assert.Equal(hasStatistics, program.On(Nile).Structure.SufficientStatistics() is not null);
        var estimate = program.Sample(new() { Method = Method.Psaem, Iterations = 20_000 }, Nile);
        foreach (var name in new[] { "level_sd", "noise_sd" })
        {
            Fit.AssertNear(
                (double)reference["maximum_likelihood"][name],
                estimate.Of(name).Mean.Value,
                0.1 * (double)reference["posterior"][name]["sd"],
                name
            );
        }
    }

    [Fact]
    public void SAEM_stops_by_its_rule_and_then_keeps_its_estimate()
    {
        var posterior = Fit.Compile(Repository.Model("local-level"), ("level_sd", 40))
            .Sample(
                new()
                {
                    Method = Method.Psaem,
                    Iterations = 9000,
                    Chains = 1,
                    Tolerance = 0.01,
                },
                Nile
            );
        var stopped = posterior.Chains[0].State.ConvergedAt;
        Assert.InRange(stopped, 1000, 8000);
        Assert.Single(posterior.Draws("noise_sd")[0][(stopped - 1)..].Distinct());
    }

    private static double Forward(double[] data, double[] start, Func<int, int, double> move, Func<int, double, double> likelihood)
    {
        var moves = MathNet.Numerics.LinearAlgebra.Matrix<double>.Build.Dense(start.Length, start.Length, (to, from) => move(from, to));
        var mass = MathNet.Numerics.LinearAlgebra.Vector<double>.Build.Dense(start);
        foreach (var (t, y) in data.Index())
            mass = (t == 0 ? mass : moves * mass).MapIndexed((i, value) => double.IsNaN(y) ? value : value * likelihood(i, y));
        return Math.Log(mass.Sum());
    }

    private sealed class ScalarKalman(double mean, double variance)
    {
        public double LogLikelihood { get; private set; }

        public ScalarKalman Drift(double sd)
        {
            variance += sd * sd;
            return this;
        }

        public ScalarKalman Observe(double y, double sd)
        {
            if (double.IsNaN(y))
                return this;
            var total = variance + sd * sd;
            LogLikelihood += Normal.PDFLn(mean, Math.Sqrt(total), y);
            (mean, variance) = (mean + variance / total * (y - mean), variance * sd * sd / total);
            return this;
        }
    }
}
