using MathNet.Numerics.Distributions;
using Pgas.Chains;
using Pgas.Guiding;
using Pgas.Learning;
using Pgas.Likelihoods;
using Pgas.Models;
using Pgas.Statistics;

namespace Pgas.Tests.Core;

public class AutoTests
{
    private const string Counts = """
        param a ~ uniform(-1, 1)
        param s ~ half_normal(1)
        initial { x ~ normal(0, 1) }
        transition { x' ~ normal(a * x, s) }
        observation { y ~ poisson(exp(x)) }
        """;

    private const string Pooled = """
        param a ~ normal(0, 1)
        param s ~ half_normal(1)
        param effect[i in 1:4] ~ normal(a, s)
        observation { y ~ normal(effect[1 + mod(t, 4)], 0.7) }
        """;

    private const string Switching = """
        param a ~ normal(1, 1)
        param s ~ lognormal(0, 0.5)
        initial { z ~ bernoulli(0.5)
          x ~ normal(0, 1) }
        transition { z' ~ bernoulli(0.2 + 0.6 * z)
          x' ~ normal(a * z', s) }
        observation { y ~ normal(x, 0.5) }
        """;

    /// <summary>Long enough for a guided sweep, and mostly missing, so that a bad guide still lets the chain move.</summary>
    private static readonly double[] Sparse =
    [
        .. Enumerable.Range(0, 32).Select(row => row % 4 == 3 || row == 30 ? row * row % 7 : double.NaN),
    ];

    private static readonly double[] Short = [0.4, 2.2, -0.7, 1.5, 0.9, 3.1, -1.3, 1.2];

    private static readonly Dictionary<string, (string Text, double[] Data, Lazy<(double, double)[]> Exact)> Cases = new()
    {
        ["counts"] = (Counts, Sparse, new(() => Fit.Quadrature(LogPosteriorOfCounts, 24, (-1, 1), (0, 3.6)))),
        ["pooled"] = (Pooled, Short, new(() => Fit.Quadrature(LogPosteriorOfPooled, 200, (-4, 5), (0, 5)))),
        ["switching"] = (Switching, Short, new(() => Fit.Quadrature(LogPosteriorOfSwitching, 200, (-4, 6), (0, 7)))),
    };

    /// <summary>
    /// A bad guide is anchored on noise, slopes and curvatures included. Each route is taken alone, so that no other makes up for it.
    /// </summary>
    [Theory]
    [InlineData("counts", "Guided", false), InlineData("counts", "Guided", true)]
    [InlineData("counts", "Hamiltonian", false), InlineData("counts", "Hamiltonian", true)]
    [InlineData("pooled", "Guided", true), InlineData("pooled", "Hamiltonian", true)]
    [InlineData("switching", "Guided", true), InlineData("switching", "Hamiltonian", true), InlineData("switching", "Plain", false)]
    public void Each_route_alone_matches_quadrature(string name, string route, bool hasBadGuide)
    {
        var (text, data, exact) = Cases[name];
        var chain = new Workspace(Fit.Compile(text).On(data), new() { Method = Method.Auto });
        var (routes, random) = (new Routes(chain, AutoPlan.For(chain.Model), chain.Memory), new RandomStream(1));
        ChainStart.Find(chain, random);
        for (var step = 1; step <= 900; step++)
        {
            routes.Learn();
            if (step is 1 or 50 or 200 or 600)
                routes.Retune(1, reliesOnPlain: false, isContinued: false);
            if (hasBadGuide)
                Spoil(chain.Model.Structure.Guide);
            routes.Take(Enum.Parse<Route>(route), step < 200 ? Stage.Learning : Stage.Final, step, random);
        }
        var draws = Draws(30_000, chain, () => routes.Take(Enum.Parse<Route>(route), Stage.Final, 0, random));
        Fit.AssertMatches([draws[0]], "a", exact.Value[0]);
        Fit.AssertMatches([draws[1]], "s", exact.Value[1]);
    }

    [Theory, InlineData(false), InlineData(true)]
    public void Fresh_noise_gives_the_right_path_only_if_it_is_weighed(bool takesAnyProposal)
    {
        var model = Fit.Compile("initial { x ~ normal(0, 1) }\ntransition { x' = x }\nobservation { y ~ poisson(exp(x)) }").On([0, 1]);
        var chain = new Workspace(model, new() { Method = Method.Auto });
        var (whitened, random) = (new WhitenedPath(model, chain.Incidents), new RandomStream(1));
        var redraw = new Redraw(whitened, chain.Memory) { Settles = takesAnyProposal };
        Spoil(model.Structure.Guide);
        var draws = new double[40_000];
        foreach (ref var draw in draws.AsSpan())
        {
            whitened.Apply([redraw], [], chain.Path, 0, random);
            draw = chain.Path.Values[0];
        }
        var exact = Fit.Quadrature(x => x[0] - 2 * Math.Exp(x[0]) - x[0] * x[0] / 2, 2000, (-8, 5))[0];
        Assert.Equal(takesAnyProposal, Record.Exception(() => Fit.AssertMatches([draws], "x", exact)) is not null);
    }

    /// <summary>
    /// Two of these are high at their lower bounds, and are moved as roots. A funnel makes the fit poor, and the steps short.
    /// </summary>
    [Theory, InlineData("1", 1), InlineData("exp(0.85 * a)", 2)]
    public void The_fitted_move_keeps_its_target_on_any_scale_and_at_any_step(string width, int repeats)
    {
        var text = $$"""
            param a ~ normal(0, 1)
            param s ~ half_normal(2)
            param p ~ beta(1, 9)
            param r ~ exponential(1) in (3, inf)
            param b[i in 1:4] ~ normal(0, {{width}}) in (-1e6, inf)
            observation { y ~ normal(a, 1) }
            """;
        var chain = new Workspace(Fit.Compile(text).On([double.NaN]), new() { Method = Method.Auto });
        var (whitened, random) = (new WhitenedPath(chain.Model, chain.Incidents), new RandomStream(1));
        var move = new FittedMove(chain.Model, whitened.Density, whitened.Smooth, chain.Memory);
        for (var i = 0; i < 2000; i++)
        {
            Array.Fill(chain.Parameters, double.NaN);
            chain.Model.Structure.Space.DrawPrior(chain.Parameters, random);
            move.Learn(chain.Parameters);
        }
        move.Refit(keepsPoints: false, _ => false);
        for (var step = 1; step <= 300; step++)
            move.Apply(chain.Parameters, chain.Path, step, random);
        Assert.Equal(repeats, move.Repeats);

        var draws = Draws(60_000, chain, () => move.Apply(chain.Parameters, chain.Path, 0, random));
        Fit.AssertMatches([draws[0]], "a", (0, 1));
        Fit.AssertMatches([draws[1]], "s", (2 * Math.Sqrt(2 / Math.PI), 2 * Math.Sqrt(1 - 2 / Math.PI)));
        Fit.AssertMatches([draws[2]], "p", (0.1, Math.Sqrt(0.09 / 11)));
        Fit.AssertMatches([draws[3]], "r", (4, 1));
    }

    [Fact]
    public void Only_what_is_high_at_its_lower_bound_is_moved_as_a_root()
    {
        Parameter[] ranges = [new("half normal", 1, 0), new("log-normal", 1, 0), new("narrow", 1, 0), new("unbounded", 1)];
        var (fit, random) = (new FittedScales(ranges, new()), new RandomStream(1));
        for (var i = 0; i < 500; i++)
            fit.Learn([Math.Abs(random.Normal()), Math.Exp(random.Normal()), 5 + 0.5 * random.Normal(), random.Normal()]);
        fit.Refit(keepsPoints: false, _ => false);
        Assert.Equal([3, PortableMath.Log(9), PortableMath.Log(9), 9], ranges.Select((_, k) => fit.PositionOf(k, 9)));
    }

    /// <summary>Some 2% of it lies below 0.001, spread over hundreds of orders of magnitude.</summary>
    [Theory, InlineData(0.03, 3.8), InlineData(0.01, 4.2)]
    public void The_mass_at_a_pole_of_the_prior_is_found(double shape, double y)
    {
        var text = FormattableString.Invariant($"param s ~ gamma({shape}, {shape})\nobservation {{ y ~ normal(s, 1) }}");
        var draws = Fit.Compile(text).Sample(new() { Method = Method.Auto, Iterations = 10_000 }, [y]).Draws("s");
        var logs = Enumerable.Range(0, 712_000).Select(i => (i + 0.5) / 1000 - 708).ToList();
        double Density(double log) => Math.Exp(shape * (log - Math.Exp(log)) - Math.Pow(y - Math.Exp(log), 2) / 2);
        var share = logs.Where(log => log < Math.Log(1e-3)).Sum(Density) / logs.Sum(Density);
        var areTiny = draws.Select(chain => Array.ConvertAll(chain, s => s < 1e-3 ? 1.0 : 0)).ToList();
        Assert.InRange(Diagnostics.Summarise("", areTiny).EssBulk.Value, 4000, 80_000);
        Fit.AssertMatches(areTiny, "below 0.001", (share, Math.Sqrt(share * (1 - share))));
    }

    /// <summary>Far below the spacing of doubles near the level, every residual rounds to zero and the density seems to rise.</summary>
    [Theory, InlineData("half_normal(1)", false), InlineData("gamma(0.03, 0.03)", true)]
    public void Rounding_is_not_taken_for_a_heavy_tail(string prior, bool isHeavy)
    {
        var text = $$"""
            param s ~ {{prior}}
            initial { x ~ normal(8, 1) }
            transition { x' ~ normal(x, 1) }
            observation { y ~ normal(x, s) }
            """;
        var model = Fit.Compile(text).On([.. Enumerable.Range(0, 200).Select(t => 8 + Math.Sin(t))]);
        var (chain, random) = (new Workspace(model, new() { Method = Method.Auto }), new RandomStream(1));
        var whitened = new WhitenedPath(model, chain.Incidents);
        var leap = new TailLeap(model, whitened, chain.Memory);
        chain.Parameters[0] = 0.05;
        whitened.Centre(chain.Parameters, chain.Path);
        foreach (ref var noise in whitened.Noise.AsSpan())
            noise = random.Normal();
        leap.Survey(chain.Parameters, chain.Path);
        Assert.Equal(isHeavy, leap.IsNeeded);
    }

    /// <summary>The data say nothing, so the posterior is the prior.</summary>
    [Theory]
    [InlineData("x' ~ gamma(2 + k, 2 + k)"), InlineData("x' ~ inv_gamma(2 + k, 1 + x / 2)"), InlineData("x' ~ beta(1 + k, 2 + k + x)")]
    [InlineData("p ~ dirichlet([1 + k, 2 + k, 1 + k + x])\nx' = p[1]")]
    public void A_shape_so_large_that_its_density_has_no_digits_is_out_of_reach(string transition)
    {
        var program = Fit.Compile($$"""
            param k ~ lognormal(0, 0.5)
            initial { x ~ beta(2, 2) }
            transition {
              {{transition}}
            }
            observation { y ~ normal(0, 1) }
            """);
        var (model, random) = (program.On(new double[12]), new RandomStream(1));
        var (whitened, guide) = (new WhitenedPath(model, new()), model.Structure.Guide);
        guide.Survey([1], model.PriorPath([1], random), 0, guide.Anchor);
        guide.AnchorMoved();
        random.FillNormal(whitened.Noise);
        Assert.All([1, 1e4, 1e9], k => Assert.True(whitened.CanReach([k])));
        Assert.All(Enumerable.Range(16, 290), power => Assert.False(whitened.CanReach([Math.Pow(10, power)]), $"1e{power}"));

        var draws = program.Sample(new() { Method = Method.Auto, Iterations = 2000 }, new double[12]).Draws("k");
        Fit.AssertMatches([.. draws.Select(chain => Array.ConvertAll(chain, Math.Log))], "log k", (0, 0.5));
    }

    [Fact]
    public void A_guide_with_no_draw_to_steer_has_no_work_on_its_way_back()
    {
        const string Equation = """
            param k ~ lognormal(0, 1)
            initial { x = 1 }
            transition(max_step = 0.1) { deriv(x) = k * x * (1 - x / 9) }
            observation { y ~ normal(x, 1) }
            """;
        Assert.InRange(Fit.Compile(Equation).On(Short).Structure.Guide.Shape.BackwardWork, 0, 80);
    }

    /// <summary>A skewed target with a wall, at a step so long that trajectories often turn, blow up or leave the support.</summary>
    [Theory, InlineData(0.15, 8), InlineData(0.9, 8), InlineData(0.4, 2)]
    public void A_trajectory_keeps_its_target(double step, int doublings)
    {
        var metric = new Metric(2, 2, new ChainMemory());
        metric.Unmix();
        metric.Scales.Fill(1);
        var sampler = new NoUTurn(2, (x, slopes) =>
        {
            (slopes[0], slopes[1]) = (2 - Math.Exp(x[0]), -x[1]);
            return x[1] < 0 ? double.NegativeInfinity : 2 * x[0] - Math.Exp(x[0]) - x[1] * x[1] / 2;
        }, metric);
        var (position, random, logs, halves) = (new double[] { 0, 1 }, new RandomStream(1), new double[100_000], new double[100_000]);
        for (var i = 0; i < logs.Length; i++)
        {
            sampler.Fly(position, step, doublings, random);
            (logs[i], halves[i]) = (position[0], position[1]);
        }
        Fit.AssertMatches([logs], "a log gamma", (MathNet.Numerics.SpecialFunctions.DiGamma(2), Math.Sqrt(Math.PI * Math.PI / 6 - 1)));
        Fit.AssertMatches([halves], "a half normal", (Math.Sqrt(2 / Math.PI), Math.Sqrt(1 - 2 / Math.PI)));
    }

    [Theory, InlineData("counts"), InlineData("pooled"), InlineData("switching"), InlineData("many")]
    public void A_chain_that_is_restored_at_every_iteration_gives_the_same_draws(string name)
    {
        const string Many = "param b[i in 1:14] ~ normal(0, 1)\nobservation { y ~ normal(sum(j in 1:14, b[j] * cos(j * t)), 0.1) }";
        var (program, data) = name == "many" ? (Fit.Compile(Many), Short) : (Fit.Compile(Cases[name].Text), Cases[name].Data);
        var settings = new SamplerSettings { Method = Method.Auto, Warmup = 220, Iterations = 20, ChoosesParticles = true };
        var (whole, straight, restored, state) = (
            new Chain(program.On(data), settings, 1),
            new ChainOutput(),
            new ChainOutput(),
            (ChainState)null
        );
        while (whole.Iteration < settings.Length)
        {
            var fresh = new Chain(program.On(data), settings, 1);
            if (state is not null)
                fresh.Restore(state);
            whole.Advance(straight);
            fresh.Advance(restored);
            state = fresh.Save();
        }
        Assert.Equal(straight.Draws, restored.Draws);
        Assert.Equal(whole.Save().Sums.Updates, state.Sums.Updates);
    }

    [Fact]
    public void Where_counts_pin_the_parameters_down_the_chain_turns_to_the_filter()
    {
        const string Text = """
            param rate ~ lognormal(8, 1)
            initial { n ~ poisson(rate) }
            transition { n' ~ poisson(rate) }
            observation { y ~ normal(log(n), 1) }
            """;
        var settings = new SamplerSettings { Method = Method.Auto, Chains = 8, Iterations = 500, ChoosesParticles = true };
        var posterior = Fit.Compile(Text).Sample(settings, [9.1, 8.2, 9.5, 8.8]);
        Assert.All(posterior.Chains, chain => Assert.Equal(Route.Marginal, chain.State.Choices.Route));
        Fit.AssertMatches(
            [.. posterior.Draws("rate").Select(chain => Array.ConvertAll(chain, Math.Log))],
            "log rate",
            (8.72, Math.Sqrt(0.2))
        );
    }

    /// <summary>From so vague a start, no filter of the model's own has a particle near the first observation.</summary>
    [Fact]
    public void Pmmh_takes_the_guide_where_its_own_filter_is_too_noisy()
    {
        const string Text = """
            param s ~ lognormal(0, 0.5)
            initial { x ~ lognormal(0, 300) }
            transition { x' ~ lognormal(log(x), s) }
            observation { y ~ lognormal(log(x), 0.01) }
            """;
        var posterior = Fit.Compile(Text).Sample(new() { Method = Method.Pmmh, Chains = 2 }, Array.ConvertAll(Short, Math.Exp));
        var walk = Fit.Compile(
            "param s ~ flat()\ninitial { x ~ normal(0, 300) }\ntransition { x' ~ normal(x, s) }\nobservation { y ~ normal(x, 0.01) }"
        ).On(Short);
        var exact = Fit.Quadrature(
            s => LogNormal.PDFLn(0, 0.5, s[0]) + PointLikelihood.At(walk, s, new(1)).Estimate.LogLikelihood,
            300,
            (0, 10)
        );
        posterior.AssertMatches("s", exact[0]);
    }

    private static double[][] Draws(int count, Workspace chain, Action move)
    {
        var draws = Array.ConvertAll(chain.Parameters, _ => new double[count]);
        for (var i = 0; i < count; i++)
        {
            move();
            for (var k = 0; k < draws.Length; k++)
                draws[k][i] = chain.Parameters[k];
        }
        return draws;
    }

    private static void Spoil(IGuide guide)
    {
        new RandomStream(7).FillUniform(guide.Anchor);
        guide.AnchorMoved();
    }

    /// <summary>By the forward recursion on a grid, from one observation to the next.</summary>
    private static double LogPosteriorOfCounts(double[] at)
    {
        var (a, s) = (at[0], at[1]);
        double[] grid = [.. Enumerable.Range(0, 260).Select(i => -9.5 + 0.05 * i)];
        double[] belief = [.. grid.Select(x => Normal.PDF(0, 1, x) * 0.05)];
        var last = 0;
        foreach (var row in Enumerable.Range(0, Sparse.Length).Where(row => !double.IsNaN(Sparse[row])))
        {
            var (slope, sd, before) = (
                Math.Pow(a, row - last),
                s * Math.Sqrt(Enumerable.Range(0, row - last).Sum(k => Math.Pow(a, 2 * k))),
                belief
            );
            belief = new double[grid.Length];
            for (var j = 0; j < grid.Length; j++)
            {
                for (var i = 0; i < grid.Length; i++)
                    belief[j] += (grid[j] - slope * grid[i]) / sd is var z && Math.Abs(z) < 7 ? before[i] * Math.Exp(-z * z / 2) : 0;
                belief[j] *= Math.Exp(Sparse[row] * grid[j] - Math.Exp(grid[j])) / sd;
            }
            last = row;
        }
        return Math.Log(belief.Sum()) - s * s / 2;
    }

    private static double LogPosteriorOfPooled(double[] at) =>
        -(at[0] * at[0] + at[1] * at[1]) / 2
        + Enumerable.Range(0, 4).Sum(i => Normal.PDFLn(at[0], Math.Sqrt(at[1] * at[1] + 0.49 / 2), (Short[i] + Short[i + 4]) / 2));

    private static double LogPosteriorOfSwitching(double[] at)
    {
        var (off, on, sd) = (0.5, 0.5, double.Hypot(at[1], 0.5));
        foreach (var y in Short.Skip(1))
            (off, on) = ((0.8 * off + 0.2 * on) * Normal.PDF(0, sd, y), (0.2 * off + 0.8 * on) * Normal.PDF(at[0], sd, y));
        return Math.Log(off + on) + Normal.PDFLn(1, 1, at[0]) + LogNormal.PDFLn(0, 0.5, at[1]);
    }
}
