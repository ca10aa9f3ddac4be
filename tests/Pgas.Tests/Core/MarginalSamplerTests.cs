using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using Pgas.Actors.Schemas;
using Pgas.Chains;
using Pgas.Language;
using Pgas.Language.Compiled;
using Pgas.Models;
using Pgas.Statistics;

namespace Pgas.Tests.Core;

/// <summary>The particle marginal Metropolis–Hastings that <c>auto</c> gives count models.</summary>
public class MarginalSamplerTests
{
    private const int People = 30;

    /// <summary>An infection that nobody recovers from, so that one count is the whole state. Most of its prior kills a filter.</summary>
    private const string Spread = """
        initial(t = 0) { S = 28; caught = 0 }
        transition {
          infections ~ binomial(S, 1 - exp(-rate * (30 - S) / 30))
          S' = S - infections
          caught' = infections
        }
        observation { y ~ binomial(caught, seen) }
        """;

    private static readonly double[] Reports = [0, 1, 2, 1, 4, 3, 2, 3, 0, 1];
    private static readonly ModelProgram Wide = Fit.Compile($"param rate ~ uniform(0.05, 20)\nparam seen ~ uniform(0, 1)\n{Spread}");
    private static readonly SamplerSettings Auto = new() { Method = Method.Auto, ChoosesParticles = true };

    [Fact]
    public void From_a_wide_prior_it_gives_the_posterior_of_the_forward_recursion()
    {
        var posterior = Wide.Sample(Auto with { Iterations = 10_000 }, Reports);
        var exact = Fit.Quadrature(point => LogLikelihood(point[0], point[1], Reports), 60, (0.05, 2), (0, 1));
        posterior.AssertMatches("rate", exact[0]);
        posterior.AssertMatches("seen", exact[1]);
        Assert.All(posterior.Chains, chain => Assert.Equal(Route.Marginal, chain.State.Choices.Route));
    }

    [Fact]
    public void A_panel_of_counts_has_its_exact_posterior()
    {
        const string Priors = "param own[unit] ~ uniform(0.05, 1.5)\nparam seen ~ uniform(0, 1)\n";
        var program = Fit.Compile(Priors + Spread.Replace("rate", "own[unit]"));
        double[][] units = [Reports, [1, 0, 0, 2, 1, 3]];
        Series Unit(double[] y, int number) => new(new Dictionary<string, double[]> { ["y"] = y }) { Unit = $"u{number}" };
        var posterior = Sampler.Run(() => program.Bind([.. units.Select(Unit)]), Auto);
        double OverRates(double seen, double[] y) => Enumerable.Range(0, 40).Sum(k => Forward(0.05 + 1.45 * (k + 0.5) / 40, seen, y).Sum());
        posterior.AssertMatches("seen", Fit.Quadrature(at => units.Sum(y => Math.Log(OverRates(at[0], y))), 60, (0, 1))[0]);
    }

    [Fact]
    public void With_no_parameter_its_paths_have_the_exact_mean()
    {
        var model = Fit.Compile($"const rate = 0.6\nconst seen = 0.6\n{Spread}").On(Reports);
        var path = new Trajectory(model.Shape);
        var left = Fit.States(model, Auto with { Warmup = 100 }).Select(state =>
        {
            state.CopyPathTo(path);
            return model.StatesAlong(path)[^2];
        });
        var exact = Forward(0.6, 0.6, Reports);
        Assert.InRange(Fit.ErrorsFrom(exact.Select((share, count) => share * count).Sum() / exact.Sum(), left), 0, Fit.Errors);
    }

    [Fact]
    public void One_chain_visits_two_modes_in_proportion_and_notes_both_as_rivals()
    {
        var model = Fit.Compile($"param root ~ normal(0.3, 1)\nrate = root^2\nconst seen = 0.6\n{Spread}").On(Reports);
        var states = Fit.States(model, Auto).ToList();
        var exact = Fit.Quadrature(at => Normal.PDFLn(0.3, 1, at[0]) + LogLikelihood(at[0] * at[0], 0.6, Reports), 300, (-1.5, 1.5));
        Fit.AssertMatches([[.. states.Select(state => state.Parameters[0])]], "root", exact[0]);
        Assert.Equal([-1, 1], states[^1].Choices.Rivals.Select(rival => Math.Sign(rival[0])).Distinct().Order());
    }

    [Fact]
    public void It_chooses_particles_for_a_noise_near_1_unless_they_are_given()
    {
        var (program, reports) = (Fit.Compile(Repository.Model("binomial-sir")), Repository.Series("binomial-sir"));
        int Chosen(SamplerSettings settings) => Fit.States(program.On(reports), settings).First().Choices.Particles;
        var filter = new SamplerSettings
        {
            Method = Method.Filter,
            Particles = Chosen(Auto),
            Chains = 1,
            Iterations = 300,
        };
        var held = Fit.Compile(Repository.Model("binomial-sir"), ("R0", 2.2), ("days_ill", 4.5), ("reported_share", 0.42));
        Assert.InRange(held.Sample(filter, reports).Draws("log_likelihood")[0].StandardDeviation(), 0.6, 1.5);
        Assert.Equal(13, Chosen(Auto with { ChoosesParticles = false, Particles = 13, Warmup = 100 }));
    }

    [Theory, InlineData(0), InlineData(3), InlineData(80)]
    public void Restored_at_every_iteration_it_equals_a_chain_that_never_stopped_and_tunes_only_in_the_warm_up(int warmup)
    {
        var settings = Auto with { Warmup = warmup, Iterations = 30 };
        var (straight, output, pieces) = (new Chain(Wide.On(Reports), settings, 5), new ChainOutput(), new ChainOutput());
        var (stored, tunings) = ((Checkpoint)null, new List<double[]>());
        while (straight.Iteration < settings.Length)
        {
            straight.Advance(output);
            var resumed = new Chain(Wide.On(Reports), settings, 5);
            if (stored is not null)
                resumed.Restore(stored.ToState());
            resumed.Advance(pieces);
            stored = resumed.Save().ToRecord();
            // The first number is the likelihood estimate, which is not tuning.
            tunings.Add(resumed.Save().Tuning[1..]);
        }
        Assert.Equal(output.Draws, pieces.Draws);
        Assert.Equal(straight.Save().ToRecord(), stored);
        Assert.True(output.Draws.Distinct().Count() > 2);
        Assert.All(tunings[warmup..], tuning => Assert.Equal(tunings[warmup], tuning));
    }

    [Theory, InlineData(1), InlineData(300)]
    public void A_model_in_CSharp_gets_its_exact_posterior_whenever_the_sampler_takes_over(int firstIteration)
    {
        double[] y = [0.5, 1.8, 2.4, 1.1, -0.3, 0.9];
        var workspace = new Workspace(new TestModels().Create([], new Dictionary<string, double[]> { ["y"] = y }), Auto);
        workspace.Parameters[0] = -0.9;
        double Kalman(double[] a)
        {
            var (mean, variance, sum) = (0.0, 1.0, 0.0);
            foreach (var seen in y)
            {
                var gain = variance / (variance + 1);
                sum += Normal.PDFLn(mean, Math.Sqrt(variance + 1), seen);
                (mean, variance) = (a[0] * (mean + gain * (seen - mean)), a[0] * a[0] * gain + 1);
            }
            return sum;
        }
        Fit.AssertMatches([DrawsOf(workspace, firstIteration)], "a", Fit.Quadrature(Kalman, 400, (-1, 1))[0]);
    }

    [Fact]
    public void It_starts_from_init()
    {
        var settings = Auto with { Warmup = 0, Init = new Dictionary<string, double> { ["rate"] = 0.6, ["seen"] = 0.55 } };
        var firsts = Wide.Sample(settings with { Chains = 12, Iterations = 1 }, Reports).Draws("rate").Select(chain => chain[0]);
        Assert.Contains(0.6, firsts);
    }

    [Fact]
    public void Impossible_data_stop_the_chain_with_their_row()
    {
        var chain = new Chain(Wide.On([1, 2, 29]), Auto with { Warmup = 0 }, 1);
        Assert.Contains("survived row 3", Assert.Throws<ChainFailedException>(() => chain.Advance(new())).Message);
    }

    [Theory]
    [InlineData(true, "born ~ poisson(3); n' = n + born; m' = 0")]
    [InlineData(true, "gone ~ euler_multinomial(n, [0.1, 0.2], 1); n' = n - sum(gone); m' = gone[1]")]
    [InlineData(false, "kept ~ binomial(n, 0.5); born ~ poisson(3); n' = kept + born; m' = 0")]
    [InlineData(false, "n' ~ poisson(1 + 0.3 * n + 0.2 * m); m' = n")]
    [InlineData(false, "n' ~ poisson(exp(m)); step ~ normal(0, 0.1); m' = m + step")]
    [InlineData(false, "flip ~ bernoulli(0.1); n' = if(flip == 1, 1 - n, n); m' = 0")]
    public void It_is_planned_where_drawn_counts_are_added_to_the_past(bool expected, string transition)
    {
        var model = Fit.Compile($"initial {{ n = 1; m = 0 }}\ntransition {{ {transition} }}\nobservation {{ y ~ normal(n + m, 1) }}");
        Assert.Equal(expected, AutoPlan.For(model.On(new double[3])).Method == Method.Pmmh);
    }

    /// <summary>Of the first parameter, from a sampler that no plan has chosen.</summary>
    private static double[] DrawsOf(Workspace chain, int firstIteration)
    {
        var (sampler, random, draws) = (new MarginalSampler(chain, firstIteration), new RandomStream(1), new List<double>());
        var sums = new StateSums(chain.Whole.Shape.Rows, chain.Whole.Shape.Summarised.Count);
        sampler.Start(random);
        for (var iteration = firstIteration; iteration <= chain.Settings.Length; iteration++)
        {
            sampler.Advance(iteration, random, iteration > chain.Settings.Warmup ? sums : null);
            draws.Add(chain.Parameters[0]);
        }
        return [.. draws.TakeLast(chain.Settings.Iterations)];
    }

    private static double LogLikelihood(double rate, double seen, double[] reports) => Math.Log(Forward(rate, seen, reports).Sum());

    /// <summary>The probability of the reports and of each final number of susceptibles.</summary>
    private static double[] Forward(double rate, double seen, double[] reports)
    {
        var before = new double[People - 1];
        before[^1] = 1;
        double[][] steps =
        [
            .. before.Select((_, left) =>
                Enumerable.Range(0, left + 1).Select(k => Binomial.PMF(1 - Math.Exp(-rate * (People - left) / People), left, k)).ToArray()
            ),
        ];
        foreach (var report in reports)
        {
            var after = new double[before.Length];
            for (var caught = (int)report; caught < before.Length; caught++)
            {
                var reported = Binomial.PMF(seen, caught, (int)report);
                for (var left = caught; left < before.Length; left++)
                    after[left - caught] += before[left] * steps[left][caught] * reported;
            }
            before = after;
        }
        return before;
    }
}
