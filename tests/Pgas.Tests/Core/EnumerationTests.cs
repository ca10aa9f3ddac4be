using MathNet.Numerics.Distributions;

namespace Pgas.Tests.Core;

/// <summary>On a model of four coin tosses, each chain's long-run frequencies must be the enumerated posterior.</summary>
public class EnumerationTests
{
    private const string Markov = """
        initial { x ~ bernoulli(0.3) }
        transition { x' ~ bernoulli(0.15 + 0.65 * x) }
        observation { y ~ normal(x, 0.8) }
        """;

    private const string WithMemory = """
        initial {
          x ~ bernoulli(0.3)
          total = x
        }
        transition {
          x' ~ bernoulli(0.15 + 0.65 * total / (t - 1))
          total' = total + x'
        }
        observation { y ~ normal(total, 0.8) }
        """;

    private static readonly double[] Data = [0.9, 0.2, 1.7, 1.1];

    public static IEnumerable<object[]> ExactStrategies =>
        from isMarkov in new[] { true, false }
        from particles in new[] { 2, 3 }
        from strategy in new (Method Method, AncestorMove Move, int Lookahead)[]
        {
            (Method.Pg, AncestorMove.Draw, 9),
            (Method.Pmmh, AncestorMove.Draw, 9),
            (Method.Pgas, AncestorMove.Draw, 9),
            (Method.Pgas, AncestorMove.Forced, 9),
            (Method.Pgas, AncestorMove.Corrected, 1),
            (Method.Pgas, AncestorMove.Corrected, 0),
            (Method.Pgbs, AncestorMove.Draw, 9),
            (Method.Pgbs, AncestorMove.Forced, 9),
            (Method.Pgbs, AncestorMove.Corrected, 1),
            (Method.Pgbs, AncestorMove.Corrected, 0),
        }
        select new object[] { isMarkov, particles, strategy.Method, strategy.Move, strategy.Lookahead };

    [Theory, MemberData(nameof(ExactStrategies))]
    public void An_exact_strategy_gives_the_enumerated_posterior(
        bool isMarkov,
        int particles,
        Method method,
        AncestorMove move,
        int lookahead
    )
    {
        var settings = Settings(method, particles) with
        {
            AncestorMove = move,
            Lookahead = lookahead == 0 ? Lookahead.Adaptive(0.1, 0.2) : Lookahead.Fixed(lookahead),
        };
        Assert.InRange(WorstError(Coins(isMarkov), settings, isMarkov), 0, Fit.Errors);
    }

    [Theory, InlineData(true), InlineData(false)]
    public void So_does_a_model_that_is_run_through_the_public_interface_alone(bool isMarkov) =>
        Assert.InRange(WorstError(new Wrapped(Coins(isMarkov), dropsTransition: false), Settings(Method.Pgas, 3), isMarkov), 0, Fit.Errors);

    [Theory, InlineData(true), InlineData(false)]
    public void So_does_a_guided_proposal(bool isMarkov)
    {
        var guided = Fit.Compile((isMarkov ? Markov : WithMemory) + "\nproposal { x' ~ bernoulli(inv_logit(2 * y - 1 - x)) }").On(Data);
        Assert.InRange(WorstError(guided, Settings(Method.Pgas, 3), isMarkov), 0, Fit.Errors);
    }

    [Theory, InlineData(true, Method.Pgas), InlineData(false, Method.Pgas), InlineData(true, Method.Pgbs)]
    public void The_test_fails_when_the_ancestor_weight_loses_its_transition_term(bool isMarkov, Method method) =>
        Assert.True(WorstError(new Wrapped(Coins(isMarkov), dropsTransition: true), Settings(method, 2), isMarkov) > 3 * Fit.Errors);

    [Fact]
    public void The_test_sees_that_a_short_lookahead_is_an_approximation() =>
        Assert.True(
            WorstError(Coins(isMarkov: false), Settings(Method.Pgbs, 3) with { Lookahead = Lookahead.Fixed(1) }, isMarkov: false)
                > Fit.Errors
        );

    [Fact]
    public void One_particle_is_legal_and_never_moves() =>
        Assert.Single(Paths(Coins(isMarkov: true), Settings(Method.Pgas, 1) with { Iterations = 200 }).Distinct());

    [Fact]
    public void PGAS_and_PGBS_are_the_same_kernel_on_a_Markov_model()
    {
        // Proposition 1 is about each step, not just the limit: so compare where the chains go from each path.
        var steps = new[] { Method.Pgas, Method.Pgbs, Method.Pg }
            .Select(method => Paths(Coins(isMarkov: true), Settings(method, 3) with { Iterations = 200_000 }))
            .Select(paths => paths.Zip(paths.Skip(1)).ToLookup(step => step.First, step => step.Second))
            .ToList();
        double Distance(ILookup<int, int> a, ILookup<int, int> b) =>
            (
                from path in Enumerable.Range(0, 16)
                from next in Enumerable.Range(0, 16)
                let counts = (A: a[path].Count(next.Equals), B: b[path].Count(next.Equals), InA: a[path].Count(), InB: b[path].Count())
                where counts.A + counts.B > 50
                let pooled = (double)(counts.A + counts.B) / (counts.InA + counts.InB)
                select Math.Abs((double)counts.A / counts.InA - (double)counts.B / counts.InB)
                    / Math.Sqrt(pooled * (1 - pooled) * (1.0 / counts.InA + 1.0 / counts.InB))
            ).Max();
        Assert.InRange(Distance(steps[0], steps[1]), 0, Fit.Errors);
        Assert.True(Distance(steps[0], steps[2]) > 3 * Fit.Errors);
    }

    private static StateSpaceModel Coins(bool isMarkov) => Fit.Compile(isMarkov ? Markov : WithMemory).On(Data);

    private static SamplerSettings Settings(Method method, int particles) =>
        new()
        {
            Method = method,
            Particles = particles,
            Warmup = 100,
            Iterations = 100_000,
        };

    private static List<int> Paths(StateSpaceModel model, SamplerSettings settings) =>
        [.. Fit.States(model, settings).Select(state => (int)state.Path.Select((toss, row) => toss * (1 << row)).Sum())];

    /// <summary>The largest error of any path's frequency, in standard errors from fifty batch means.</summary>
    private static double WorstError(StateSpaceModel model, SamplerSettings settings, bool isMarkov)
    {
        double[] joint = [.. Enumerable.Range(0, 16).Select(path => Joint(path, isMarkov))];
        var batches = Paths(model, settings).Chunk(settings.Iterations / 50).ToList();
        return Enumerable
            .Range(0, 16)
            .Max(path =>
            {
                var (exact, shares) = (
                    joint[path] / joint.Sum(),
                    batches.Select(batch => (double)batch.Count(path.Equals) / batch.Length).ToList()
                );
                var variance = Math.Max(
                    MathNet.Numerics.Statistics.Statistics.Variance(shares) / 50,
                    exact * (1 - exact) / settings.Iterations
                );
                return Math.Abs(shares.Average() - exact) / Math.Sqrt(variance);
            });
    }

    private static double Joint(int path, bool isMarkov)
    {
        double density = 1,
            total = 0,
            last = 0;
        for (var row = 0; row < Data.Length; row++)
        {
            var (toss, chance) = (path >> row & 1, row == 0 ? 0.3 : 0.15 + 0.65 * (isMarkov ? last : total / row));
            (total, last) = (total + toss, toss);
            density *= (toss == 1 ? chance : 1 - chance) * Normal.PDF(isMarkov ? toss : total, 0.8, Data[row]);
        }
        return density;
    }

    private sealed class Wrapped(StateSpaceModel inner, bool dropsTransition) : StateSpaceModel(inner.Shape)
    {
        public override void Draw(int row, Particles before, Particles draws, RandomStream random) =>
            inner.Draw(row, before, draws, random);

        public override void AddDrawDensity(int row, Particles before, Particles draws, Span<double> logDensities)
        {
            if (!dropsTransition)
                inner.AddDrawDensity(row, before, draws, logDensities);
        }

        public override void Advance(int row, Particles before, Particles draws, Particles after, Span<double> logDensities) =>
            inner.Advance(row, before, draws, after, logDensities);
    }
}
