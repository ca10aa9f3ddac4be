using Pgas.Chains;
using Pgas.Language.Checking;
using Pgas.Language.Compiled;
using Pgas.Learning;

namespace Pgas.Tests.Core;

/// <summary>
/// Geweke's test. Alternating one iteration of the sampler with a fresh draw of the data must leave the joint distribution of
/// parameters, path and data as the model's own. Products of them are compared too, which stale values would get wrong.
/// </summary>
[Trait("Category", "Long")]
public class JointDistributionTests
{
    private const int Rows = 4,
        Draws = 24_000;

    private const string Conjugate = """
        param variance ~ inv_gamma(6, 5)
        param rho ~ normal(1, sqrt(0.5 * variance))
        param precision ~ gamma(6, 6)
        param drift ~ normal(0, 0.5)
        initial { x ~ normal(drift, 1) }
        transition { x' ~ normal(0.5 * x + 2 * drift, 1 / sqrt(precision)) }
        observation { y ~ normal(rho * x, 2 * sqrt(variance)) }
        """;

    private const string Bounded = """
        param low ~ normal(0, 0.5)
        param mu ~ normal(low / 2, 0.7) in (0, 3)
        param phi ~ uniform(-0.9, 0.9)
        param sigma ~ lognormal(-0.7, 0.3)
        param k ~ binomial(3, 0.4)
        initial { x ~ normal(mu, sigma / sqrt(1 - phi^2)) }
        transition { x' ~ student_t(9, mu + phi * (x - mu), sigma) }
        observation { y ~ poisson(2 * inv_logit(x) + k) }
        """;

    private const string Carried = """
        param decay ~ beta(3, 3)
        param rate ~ gamma(8, 4)
        param noise ~ half_normal(1) in (0.5, inf)
        initial(t = 0) { x = 1 }
        transition(substeps = 2) {
          jump ~ gamma(2, rate)
          x' = decay * x + jump
        }
        observation { y ~ normal(x, 2 * noise) }
        """;

    private const string Nonlinear = """
        param pull ~ beta(4, 4)
        param step ~ lognormal(-0.7, 0.3)
        param base ~ normal(0.5, 0.4)
        initial { x ~ normal(base, 2 * step) }
        transition { x' ~ normal(x - 2 * pull * sin(x), step * sqrt(1 + x^2 / 4)) }
        observation { y ~ poisson(exp(base + tanh(x))) }
        """;

    public static TheoryData<string, ParameterUpdate, bool, string> Updates =>
        new()
        {
            { nameof(Conjugate), ParameterUpdate.Auto, false, "Conjugate" },
            { nameof(Conjugate), ParameterUpdate.Auto, true, "Conjugate Slice Metropolis" },
            { nameof(Bounded), ParameterUpdate.Slice, false, "Slice" },
            { nameof(Bounded), ParameterUpdate.Slice, true, "Slice" },
            { nameof(Bounded), ParameterUpdate.Metropolis, true, "Metropolis" },
            { nameof(Nonlinear), ParameterUpdate.Auto, true, "Slice Metropolis" },
            { nameof(Carried), ParameterUpdate.Metropolis, false, "Metropolis" },
            { nameof(Carried), ParameterUpdate.Auto, true, "Slice" },
        };

    [Theory, MemberData(nameof(Updates))]
    public void An_update_keeps_the_joint_distribution(string model, ParameterUpdate update, bool interweave, string kinds)
    {
        var program = Fit.Compile(
            model switch
            {
                nameof(Conjugate) => Conjugate,
                nameof(Bounded) => Bounded,
                nameof(Nonlinear) => Nonlinear,
                _ => Carried,
            }
        );
        var settings = Settings with
        {
            ParameterUpdate = update,
            Interweave = interweave,
            ParameterSteps = update == ParameterUpdate.Metropolis ? 10 : 1,
        };
        Assert.Equal(kinds, string.Join(' ', UpdatePlan.For(program.On(new double[Rows]), settings).Select(move => move.Kind).Distinct()));
        Assert.InRange(WorstError(program, program, settings), 0, Fit.Errors);
    }

    [Theory, InlineData(Conjugate, "inv_gamma(6, 5)", "inv_gamma(6.5, 5)"), InlineData(Bounded, "sigma / sqrt(1 - phi^2)", "sigma")]
    public void The_test_fails_when_the_sampler_has_a_term_wrong(string model, string right, string wrong) =>
        Assert.True(WorstError(Fit.Compile(model), Fit.Compile(model.Replace(right, wrong)), Settings) > Fit.Errors);

    private static SamplerSettings Settings =>
        new()
        {
            Particles = 4,
            Warmup = 1000,
            Iterations = Draws,
        };

    private static double WorstError(ModelProgram truth, ModelProgram sampled, SamplerSettings settings)
    {
        var (random, data, output) = (new RandomStream(1), new double[Rows], new ChainOutput());
        var prior = PriorDraws.OfVariables(truth.Model, Draws, random);
        var simulator = truth.On(data);
        var forward = Enumerable
            .Range(0, Draws)
            .Select(i => Simulate(simulator, [.. prior.Values.Select(column => column[i])], random))
            .ToList();

        ChainState state = null;
        var (chained, states) = (new List<double[]>(), new Pgas.Vectors.AlignedBuffer<double>(Rows));
        while (chained.Count < Draws)
        {
            var model = sampled.On(data);
            var chain = new Chain(model, settings, 1);
            if (state is not null)
                chain.Restore(state);
            chain.Advance(output);
            state = chain.Save();
            var (path, values) = (new Pgas.Models.Trajectory(model.Shape), new double[state.Parameters.Length]);
            state.Path.CopyTo(path.Values);
            model.Trace(path, states);
            model.Structure.Space.WriteVariables(state.Parameters, values);
            if (chain.Iteration > settings.Warmup)
                chained.Add([.. values, states.Span[0], states.Span[^1], data[^1]]);
            data = Observe(truth.Model, state.Parameters, states.Span.ToArray(), random);
        }

        var count = forward[0].Length;
        var pairs = from i in Enumerable.Range(0, count) from j in Enumerable.Range(-1, i + 2) select (i, j);
        return pairs.Max(pair =>
        {
            var (a, b) = (Summarise(forward), Summarise(chained));
            return Math.Abs(a.Mean.Value - b.Mean.Value) / double.Hypot(a.McseMean.Value, b.McseMean.Value);

            // Bounded, so that heavy tails do not spoil the standard errors.
            VariableSummary Summarise(List<double[]> rows) =>
                Pgas.Statistics.Diagnostics.Summarise(
                    "",
                    [
                        [.. rows.Select(row => Math.Tanh(row[pair.i] / 3) * (pair.j < 0 ? 1 : Math.Tanh(row[pair.j] / 3)))],
                    ]
                );
        });
    }

    private static double[] Simulate(StateSpaceModel model, double[] parameters, RandomStream random)
    {
        Particles before = new(1, 1),
            after = new(1, 1),
            observed = new(1, 1);
        var first = 0.0;
        model.SetParameters(parameters);
        for (var row = 0; row < Rows; row++, (before, after) = (after, before))
        {
            model.Simulate(row, before, after, observed, random);
            if (row == 0)
                first = after[0][0];
        }
        return [.. parameters, first, before[0][0], observed[0][0]];
    }

    private static double[] Observe(CheckedModel model, double[] parameters, double[] states, RandomStream random) =>
        Pgas.Language.Symbolic.Graph.Evaluate(model.OfState[0].Draw(new()), Rows, symbol => symbol.Source switch
            {
                Pgas.Language.Symbolic.Source.State => states,
                Pgas.Language.Symbolic.Source.Parameter => [.. states.Select(_ => parameters[symbol.Slot])],
                Pgas.Language.Symbolic.Source.Normal => [.. states.Select(_ => random.Normal())],
                _ => [.. states.Select(_ => random.Uniform())],
            });
}
