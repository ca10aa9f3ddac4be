using Pgas.Chains;
using Pgas.Models;
using Pgas.Smc;
using Pgas.Statistics;

namespace Pgas.Tests.Language;

public class GuideTests
{
    private const string Seasonal = """
        param q ~ half_normal(1)
        param r ~ half_normal(1)
        param effect ~ normal(0, 1)
        initial { level ~ normal(0, 1e4)
          s[i in 1:3] ~ normal(0, 1) }
        transition { level' ~ normal(0.9 * level + effect, q)
          w ~ normal(0, 1)
          s'[1] = -sum(s) + 0.3 * q * w
          s'[i in 2:3] = s[i - 1] }
        observation { y ~ normal(level + s[1] + effect * t, r) }
        """;

    private static readonly double[] Data = [3, double.NaN, 1, 4, 2, double.NaN, 5];

    /// <summary>Between them: each link, heavy tails, scales that are states, bounds, substeps, held draws and pooled parameters.</summary>
    public static TheoryData<string> Models =>
        [
            Seasonal,
            """
            param a ~ normal(0, 1)
            param nu ~ gamma(8, 1)
            initial { g ~ normal(0, 1)
              x ~ student_t(nu, a, 1) }
            transition { g' ~ normal(tanh(a) * g, 0.3)
              x' ~ student_t(nu, sin(x), exp(g' / 2)) }
            observation { y ~ normal(x, exp(a * g)) }
            """,
            """
            param a ~ lognormal(0, 0.3)
            param b ~ normal(2, 1) in (a, inf)
            initial { n ~ lognormal(1, 0.5) }
            transition(max_step = 0.4) { p ~ beta(3 * b, 2)
              e ~ gamma(20 * a, 20)
              n' = n^0.7 * e + p * dt }
            observation { y ~ neg_binomial_2(n, 3 * b) }
            """,
            """
            param m ~ normal(0, 1)
            param s ~ half_normal(1)
            param effect[i in 1:3] ~ normal(m, s)
            initial { z ~ bernoulli(0.5)
              x ~ normal(0, 1) in (-3, inf) }
            transition { z' ~ bernoulli(0.3 + 0.4 * z)
              u ~ uniform(-1, 1 + s)
              x' = 0.5 * x + u + z' }
            observation { y ~ binomial(9, inv_logit(x + effect[1 + mod(t, 3)])) }
            """,
            """
            param k ~ lognormal(0, 0.3)
            initial { x ~ exponential(k) }
            transition { x' ~ weibull(3, k + sqrt(x)) }
            observation { y ~ log_density(-abs(y - x) * k - log1p((y - 2 * x)^2)) }
            """,
        ];

    [Fact]
    public void On_a_linear_Gaussian_model_the_noise_is_standard_normal_whatever_the_parameters_and_the_anchor()
    {
        var (model, random, candidates) = (Fit.Compile(Seasonal).On(Data), new RandomStream(1), new Particles(3, 8));
        var guide = model.Structure.Guide;
        var (noise, path) = (new double[guide.Shape.Noises], model.PriorPath([1, 1, 0], random));
        guide.Survey([1, 1, 0], path, 0, guide.Anchor);
        guide.AnchorMoved();
        random.FillNormal(noise);
        random.FillUniform(candidates.Padded);

        var logDensities = guide.LogDensities(candidates, noise).ToArray();
        var standardNormal = noise.Sum(u => MathNet.Numerics.Distributions.Normal.PDFLn(0, 1, u));
        for (var lane = 0; lane < 8; lane++)
        {
            double[] values = [candidates[0][lane], candidates[1][lane], candidates[2][lane]];
            var exact = KalmanSampler.Smooth(Fit.Compile(Seasonal, ("q", values[0]), ("r", values[1]), ("effect", values[2])).On(Data));
            Assert.Equal(model.LogPrior(values) + exact.LogLikelihood + standardNormal, logDensities[lane], 1e-5);
        }
    }

    /// <summary>The Jacobian is found by differences, and the density by the sweep's own code.</summary>
    [Theory, MemberData(nameof(Models))]
    public void The_density_of_the_noise_is_the_models_own_times_the_Jacobian_on_every_pass(string text)
    {
        var (model, guide, parameters, noise) = Prepare(text);
        var (path, logJacobian) = (new Trajectory(model.Shape), 0.0);
        double[] Coloured(double[] at)
        {
            double[] own = [.. parameters];
            guide.Colour(own, at, path);
            return [.. guide.Shape.Latent.Select(i => own[i]), .. path.Values];
        }
        foreach (var k in Enumerable.Range(0, noise.Length).Except(guide.Shape.Held))
            logJacobian += Math.Log(Difference(at => Coloured(at)[k], noise, k));

        var logDensity = guide.Colour(parameters, noise, path);
        model.SetParameters(parameters);
        Assert.Equal(model.LogPrior(parameters) + model.LogDensity(path) + logJacobian, logDensity, 1e-4);

        var (candidates, noises, again) = (new Particles(parameters.Length, 8), new Particles(noise.Length, 8), new double[noise.Length]);
        candidates.Broadcast(parameters);
        noises.Broadcast(noise);
        Assert.Equal(logDensity, guide.LogDensities(candidates, noise)[7], 1e-9);
        Assert.Equal(logDensity, guide.LogDensities(parameters, noises)[7], 1e-9);
        Assert.Equal(Conversion.Faithful, guide.Whiten(parameters, path, again));
        Assert.All(noise.Zip(again), pair => Assert.Equal(pair.First, pair.Second, 1e-7));
    }

    /// <summary>The candidates and the survey go by stretches, and the path of one point does not.</summary>
    [Theory, InlineData(1), InlineData(4097), InlineData(4098), InlineData(10_000)]
    public void A_series_of_any_length_gives_each_candidate_its_own_density(int rows)
    {
        var (random, data, candidates) = (new RandomStream(1), new double[rows], new Particles(2, 8));
        random.FillNormal(data);
        var model = Fit.Compile("""
            param a ~ uniform(0, 1)
            param s ~ half_normal(1)
            initial { x ~ normal(0, 1) }
            transition { x' ~ normal(a * x, s) }
            observation { y ~ normal(x, exp(x / 2)) }
            """).On(data);
        var (guide, path) = (model.Structure.Guide, model.PriorPath([0.5, 0.3], random));
        guide.Survey([0.5, 0.3], path, 0, guide.Anchor);
        guide.AnchorMoved();
        var width = guide.Anchor.Length / rows;
        Assert.All(Enumerable.Range(0, rows), row => Assert.Equal(path[row][0], guide.Anchor[row * width + 1]));

        var noise = new double[guide.Shape.Noises];
        random.FillNormal(noise);
        random.FillUniform(candidates.Padded);
        var logDensities = guide.LogDensities(candidates, noise).ToArray();
        for (var lane = 0; lane < 8; lane++)
            Assert.Equal(guide.Colour([candidates[0][lane], candidates[1][lane]], noise, path), logDensities[lane]);
    }

    [Theory, MemberData(nameof(Models))]
    public void The_gradient_matches_differences(string text)
    {
        var (model, guide, parameters, noise) = Prepare(text);
        var (path, slopes, noiseSlopes) = (new Trajectory(model.Shape), new double[parameters.Length], new double[noise.Length]);
        guide.Gradient(parameters, noise, slopes, noiseSlopes);
        void Check(double expected, double actual) => Assert.Equal(expected, actual, 1e-3 * (1 + Math.Abs(expected)));
        foreach (var i in Enumerable.Range(0, parameters.Length))
            Check(Difference(at => guide.Colour(at, noise, path), parameters, i), slopes[i]);
        foreach (var k in Enumerable.Range(0, noise.Length).Except(guide.Shape.Held))
            Check(Difference(at => guide.Colour([.. parameters], at, path), noise, k), noiseSlopes[k]);
    }

    [Fact]
    public void A_twisted_filter_of_a_linear_Gaussian_model_gives_the_likelihood_exactly()
    {
        var model = Fit.Compile(Seasonal, ("q", 0.4), ("r", 1e-3), ("effect", 0.2)).On(Data);
        var filter = new ConditionalSmc(model.Structure.Guide.Twisted, 3, new double[model.Structure.Rows.Faults.Count]);
        Assert.True(filter.Filter(Unobserved.Instance, new(1)));
        Assert.Equal(KalmanSampler.Smooth(model).LogLikelihood, filter.LogLikelihood, 1e-5);
    }

    /// <summary>What the guide hoists is held for a window of steps, which the second filter must wind back.</summary>
    [Theory, InlineData(4096), InlineData(4097), InlineData(10_000)]
    public void A_twisted_filter_is_exact_on_a_series_of_any_length(int rows)
    {
        var (random, data) = (new RandomStream(1), new double[rows]);
        random.FillNormal(data);
        data[4095] = double.NaN;
        var model = Fit.Compile("""
            initial { x ~ normal(0, 1) }
            transition { x' ~ normal(0.8 * x + sin(t), 1 + mod(t, 3)) }
            observation { y ~ normal(x, 0.5) }
            """).On(data);
        var filter = new ConditionalSmc(model.Structure.Guide.Twisted, 3, new double[model.Structure.Rows.Faults.Count]);
        for (var run = 0; run < 2; run++)
        {
            Assert.True(filter.Filter(Unobserved.Instance, random));
            Assert.Equal(KalmanSampler.Smooth(model).LogLikelihood, filter.LogLikelihood, 1e-5);
        }
    }

    [Theory, InlineData(1), InlineData(2), InlineData(4)]
    public void A_twisted_filter_is_unbiased(int which)
    {
        var (model, guide, parameters, _) = Prepare(((IEnumerable<string>)Models).ElementAt(which));
        LikelihoodEstimate Estimate(StateSpaceModel filtered)
        {
            var (filter, random) = (new ConditionalSmc(filtered, 200, new double[model.Structure.Rows.Faults.Count]), new RandomStream(2));
            filtered.SetParameters(parameters);
            return LikelihoodEstimate.Of(
                [
                    .. Enumerable.Range(0, 2000).Select(
                        _ => filter.Filter(Unobserved.Instance, random) ? filter.LogLikelihood : double.NegativeInfinity
                    ),
                ]
            );
        }
        var (plain, twisted) = (Estimate(model), Estimate(guide.Twisted));
        Fit.AssertNear(plain.LogLikelihood, twisted.LogLikelihood, Fit.Errors * double.Hypot(plain.Error.Value, twisted.Error.Value));
        Assert.InRange(twisted.Error.Value, 0, 0.05);
    }

    /// <summary>Too many couplings make it keep the states apart, and it must still be one to one.</summary>
    [Fact]
    public void A_large_dense_model_gets_a_simpler_guide()
    {
        const string Text = """
            param q ~ half_normal(1)
            initial { x[i in 1:40] ~ normal(0, 1) }
            transition { x'[i in 1:40] ~ normal(sum(j in 1:40, x[j] / (9 + i + j)), q) }
            observation { y ~ normal(sum(x), 1) }
            """;
        var (model, guide, parameters, noise) = Prepare(Text);
        Assert.InRange(guide.Shape.BackwardWork / Data.Length, 1, 20_000);
        var (path, again) = (new Trajectory(model.Shape), new double[noise.Length]);
        Assert.True(double.IsFinite(guide.Colour(parameters, noise, path)));
        Assert.Equal(Conversion.Faithful, guide.Whiten(parameters, path, again));
        Assert.All(noise.Zip(again), pair => Assert.Equal(pair.First, pair.Second, 1e-7));
    }

    private static double Difference(Func<double[], double> function, double[] at, int k)
    {
        double Moved(double by) => function([.. at.Select((value, i) => i == k ? value + by : value)]);
        return (Moved(1e-5) - Moved(-1e-5)) / 2e-5;
    }

    /// <summary>At a draw from the posterior, with the anchor that a short warm-up leaves.</summary>
    private static (StateSpaceModel, IGuide, double[], double[]) Prepare(string text)
    {
        var model = Fit.Compile(text).On(Data);
        var state = Fit.States(model, new() { Method = Method.Auto, Warmup = 50, Iterations = 1 }).Single();
        var (guide, path) = (model.Structure.Guide, new Trajectory(model.Shape));
        var noise = new double[guide.Shape.Noises];
        state.CopyPathTo(path);
        Assert.Equal(Conversion.Faithful, guide.Whiten(state.Parameters, path, noise));
        return (model, guide, state.Parameters, noise);
    }
}
