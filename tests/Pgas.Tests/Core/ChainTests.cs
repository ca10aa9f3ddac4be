using Pgas.Actors.Schemas;
using Pgas.Chains;
using Pgas.Smc;

namespace Pgas.Tests.Core;

public class ChainTests
{
    private static readonly double[] Nile = Repository.Series("nile");

    [Theory]
    [InlineData(Method.Pgas), InlineData(Method.Pg), InlineData(Method.Pgbs), InlineData(Method.Pmmh), InlineData(Method.Psaem)]
    [InlineData(Method.IdealGibbs), InlineData(Method.Filter), InlineData(Method.Ffbs)]
    public void A_chain_that_is_stored_and_restored_at_every_iteration_equals_one_that_never_stopped(Method method)
    {
        var settings = new SamplerSettings
        {
            Method = method,
            Warmup = 30,
            Iterations = 40,
            Thin = 3,
        }.Effective();
        var program = Fit.Compile(Repository.Model("first-order"), settings.NeedsKnownParameters ? [("a", 0.5), ("q", 1), ("r", 1)] : []);
        var data = Repository.Series("dax")[..30];
        var (straight, output, pieces) = (new Chain(program.On(data), settings, 5), new ChainOutput(), new ChainOutput());
        Checkpoint stored = null;
        while (straight.Iteration < settings.Length)
        {
            straight.Advance(output);
            var resumed = new Chain(program.On(data), settings, 5);
            if (stored is not null)
                resumed.Restore(stored.ToState());
            resumed.Advance(pieces);
            stored = resumed.Save().ToRecord();
        }
        Assert.Equal(output.Draws, pieces.Draws);
        Assert.Equal(straight.Save().ToRecord(), stored);
    }

    [Theory, InlineData("volatility", "dax", 16), InlineData("volatility", "dax", 100), InlineData("binomial-sir", "binomial-sir", 40)]
    public void An_iteration_allocates_nothing(string model, string data, int particles)
    {
        var chain = new Chain(
            Fit.Compile(Repository.Model(model)).On(Repository.Series(data)[..40]),
            new() { Particles = particles, Warmup = 20 },
            1
        );
        var output = new ChainOutput { Draws = { Capacity = 1000 } };
        while (chain.Iteration < 40)
            chain.Advance(output);
        var before = GC.GetAllocatedBytesForCurrentThread();
        while (chain.Iteration < 80)
            chain.Advance(output);
        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
    }

    [Theory, InlineData(16, 1), InlineData(500, 1), InlineData(16, 3)]
    public void A_forced_move_replays_two_particles_whatever_their_number(int particles, int lookahead)
    {
        var model = new Counting();
        var settings = new SamplerSettings
        {
            Particles = particles,
            AncestorMove = AncestorMove.Forced,
            Lookahead = Lookahead.Fixed(lookahead),
        };
        var kernel = new LineageKernel(
            new(model, particles, new double[1]),
            IAncestorRule.For(model, settings, new double[2]),
            new(model.Shape, particles)
        );
        kernel.Update(new(model.Shape), new bool[model.Shape.Rows], new(1));
        Assert.InRange(model.Densities, 2 * (model.Shape.Rows - 1), 2 * lookahead * (model.Shape.Rows - 1));
    }

    [Fact]
    public void The_replay_stops_as_soon_as_all_particles_carry_the_same_state()
    {
        var secondOrder = Fit.Compile(
            "initial {\nx ~ normal(0, 1)\nlast = 0\n}\ntransition {\nx' ~ normal(0.5 * x - 0.2 * last, 1)\nlast' = x\n}\nobservation { y ~ normal(x, 1) }"
        );
        var levels = secondOrder
            .Sample(
                new()
                {
                    Chains = 1,
                    Warmup = 0,
                    Iterations = 5,
                },
                new double[200]
            )
            .Chains[0]
            .State.Lookaheads;
        Assert.InRange(levels[0] / levels[1], 1.9, 2);
    }

    [Fact]
    public void Tuning_stops_when_the_warm_up_ends()
    {
        var tunings = Fit.States(
                Fit.Compile(Repository.Model("volatility")).On(Repository.Series("dax")[..50]),
                new() { Warmup = 50, Iterations = 20 }
            )
            .Select(state => state.Tuning)
            .ToList();
        Assert.Contains(tunings[0], value => value != 0);
        Assert.All(tunings, tuning => Assert.Equal(tunings[0], tuning));
    }

    [Fact]
    public void A_vague_prior_still_gives_a_sensible_start()
    {
        var posterior = Fit.Compile(Repository.Model("first-order"))
            .Sample(
                new()
                {
                    Warmup = 200,
                    Iterations = 200,
                    Chains = 8,
                },
                Repository.Series("dax")[..100]
            );
        Assert.All(posterior.Draws("q").SelectMany(chain => chain), q => Assert.InRange(q, 0, 10));
    }

    [Fact]
    public void Interweaving_leaves_a_path_alone_if_it_cannot_be_rebuilt()
    {
        var program = Fit.Compile(
            "param a ~ normal(1.5, 0.01)\ninitial { x ~ normal(0, 1) }\ntransition { x' ~ normal(a * x, 1) }\nobservation { y ~ normal(x, 0.5) }"
        );
        Assert.All(program.Sample(new() { Warmup = 50, Iterations = 100 }, new double[500]).States, state =>
            Assert.InRange(state.Mean, -0.5, 0.5)
        );
    }

    [Fact]
    public void A_chain_that_cannot_start_names_the_row_the_observation_and_the_parameters()
    {
        var program = Fit.Compile(
            "param w ~ uniform(1, 2)\ninitial { x ~ uniform(0, 1) }\ntransition { x' ~ uniform(0, 1) }\nobservation { y ~ uniform(x - w, x + w) }"
        );
        var error = Assert.ThrowsAny<InvalidOperationException>(() => program.Sample(new(), [0, 1, 50, 0]));
        Assert.Matches(@"row 3 \(y = 50\) with w = 1\.\d+", error.Message);
    }

    [Fact]
    public void A_scale_that_is_not_positive_is_named_with_its_parameter()
    {
        var program = Fit.Compile(Repository.Model("local-level").Replace("half_normal(300)", "normal(0, 300)"));
        var error = Assert.ThrowsAny<InvalidOperationException>(() =>
            program.Sample(new() { Init = new Dictionary<string, double> { ["noise_sd"] = -3 } }, Nile)
        );
        Assert.Contains("the sd of `normal`, `noise_sd`, was not positive (line 12", error.Message);
    }

    [Fact]
    public void Particles_that_leave_a_domain_are_dead_and_counted()
    {
        // With one row, the posterior is that of a normal cut at zero, times exp(-x): a normal of mean -1, cut at zero.
        var program = Fit.Compile("initial { x ~ normal(0, 1) }\ntransition { x' ~ normal(x, 1) }\nobservation { y ~ poisson(x) }");
        var states = Fit.States(program.On([0]), new() { Iterations = 20_000 }).ToList();
        Assert.InRange(Fit.ErrorsFrom(0.5251352761609811, states.Select(state => state.Path[0])), 0, Fit.Errors);
        var fault = program.Faults.Descriptions.ToList().IndexOf("the rate of `poisson`, `x`, was not zero or more (line 3 of the model)");
        Fit.AssertNear(20_000 * 7.5, states[^1].Faults[fault], Fit.Errors * Math.Sqrt(20_000 * 15 / 4.0));
    }

    private sealed class Counting()
        : StateSpaceModel(
            new()
            {
                Rows = 20,
                States = ["sum"],
                InitialDraws = 1,
                Draws = 1,
            }
        )
    {
        public int Densities { get; private set; }

        public override void Draw(int row, Particles before, Particles draws, RandomStream random) => random.FillNormal(draws[0]);

        public override void AddDrawDensity(int row, Particles before, Particles draws, Span<double> logDensities) =>
            Densities += draws.Count;

        public override void Advance(int row, Particles before, Particles draws, Particles after, Span<double> logDensities)
        {
            for (var i = 0; i < after.Count; i++)
                after[0][i] = (row == 0 ? 0 : before[0][i]) + draws[0][i];
        }
    }
}
