using Google.Protobuf;
using Pgas.Actors.Schemas;
using Pgas.Statistics;

namespace Pgas.Tests.Core;

public class QuantileSketchTests
{
    private static readonly double[] Probabilities = [0.05, 0.95];

    /// <summary>Rising functions of a standard normal.</summary>
    private static readonly Dictionary<string, Func<double, double>> Shapes = new()
    {
        ["tiny"] = z => z * 1e-12,
        ["huge and offset"] = z => 1e15 + z * 1e12,
        ["far modes of 4%"] = z => Math.Abs(z) > 1.75 ? z + 100 * Math.Sign(z) : z,
        ["many modes"] = z => z + 10 * Math.Floor(2 * z),
        ["heavy tails"] = z => Math.Sinh(4 * z),
        ["censored"] = z => Math.Clamp(z, -1.55, 1.75),
        ["zero-inflated"] = z => z < 1.5 ? 0 : Math.Exp(z),
        ["halves"] = z => Math.Round(8 * z) / 2,
        ["infinite ends"] = z => Math.Abs(z) > 2 ? z * double.PositiveInfinity : z,
    };

    public static TheoryData<string> ShapeNames => [.. Shapes.Keys];

    [Theory, MemberData(nameof(ShapeNames))]
    public void A_quantile_is_a_draw_whose_rank_is_within_about_the_Monte_Carlo_error(string shape)
    {
        (int Chains, int Length, double Persistence, double Repeats)[] runs =
        [
            (1, 100, 0, 0),
            (40, 30, 0, 0),
            (1, 5000, 0, 0),
            (4, 2000, 0, 0),
            (40, 300, 0, 0),
            (4, 3000, 0.98, 0),
            (4, 2000, 0, 0.9),
        ];
        var random = new RandomStream(1);
        foreach (var run in runs)
        {
            // The rank errors of the sketch, and those that sampling leaves, over repeats of the whole run.
            var (sketching, sampling) = (0.0, 0.0);
            for (var repeat = 0; repeat < 30; repeat++)
            {
                var normals = Enumerable.Range(0, run.Chains).Select(_ => Chain(random, run.Length, run.Persistence, run.Repeats)).ToList();
                var chains = normals.ConvertAll(chain => Array.ConvertAll(chain, Shapes[shape].Invoke));
                var (sketches, draws) = (chains.ConvertAll(Sketch), chains.SelectMany(chain => chain).ToArray());
                foreach (var probability in Probabilities)
                {
                    var quantile = QuantileSketches.Quantile(sketches, 0, probability);
                    Assert.True(draws.Contains(quantile), $"{quantile} was never drawn");
                    var exact = MathNet.Numerics.Distributions.Normal.InvCDF(0, 1, probability);
                    sketching += Math.Pow(RankError(draws, quantile, probability), 2);
                    sampling += Math.Pow(RankError([.. normals.SelectMany(chain => chain)], exact, probability), 2);
                }
            }
            Assert.True(sketching < 1.5 * 1.5 * sampling, $"{run} has {Math.Sqrt(sketching / sampling)} Monte Carlo errors");
        }
    }

    [Theory, InlineData(-1, 0.5), InlineData(0, 100), InlineData(0.3, 0.7)]
    public void Two_atoms_give_the_exact_quantiles(double low, double high)
    {
        var random = new RandomStream(1);
        foreach (var share in new[] { 0.03, 0.05, 0.06, 0.5, 0.94, 0.95, 0.97 })
            AssertExact([.. Enumerable.Range(0, 4 * 999).Select(_ => random.Uniform() < share ? low : high).Chunk(999)]);
    }

    [Theory, InlineData(1), InlineData(3), InlineData(40)]
    public void Up_to_twelve_draws_a_chain_give_the_exact_quantiles(int chains)
    {
        var random = new RandomStream(1);
        for (var length = 1; length <= QuantileSketches.EdgesEach; length++)
            AssertExact([.. Enumerable.Range(0, chains).Select(_ => Chain(random, length))]);
    }

    [Fact]
    public void NaN_is_left_out()
    {
        var values = Chain(new(1), 1000);
        var (plain, spoilt) = (Sketch(values), Sketch([.. values.SelectMany(value => new[] { double.NaN, value })]));
        Assert.Equal(plain.Edges, spoilt.Edges);
        Assert.Equal(plain.Counts, spoilt.Counts);
        Assert.Equal(double.NaN, QuantileSketches.Quantile([Sketch([double.NaN])], 0, 0.05));
    }

    [Fact]
    public void Extreme_values_lose_no_count_and_keep_the_edges_in_order()
    {
        double[] scales = [double.PositiveInfinity, double.MaxValue / 4, 1, 1e-320, 0];
        var sketch = Sketch([.. Chain(new(1), 5000).Select((z, i) => z * scales[i % scales.Length])]);
        Assert.Equal(5000, sketch.Counts.Where(count => count > 0).Sum());
        Assert.Equal(sketch.Edges.Distinct().Order(), sketch.Edges);
    }

    [Fact]
    public void Series_added_together_and_copied_at_every_step_equal_those_added_singly()
    {
        const int Series = 5;
        var (together, singly, ordinal) = (new QuantileSketches(Series), new QuantileSketches(Series), 0);
        foreach (var values in Chain(new(1), Series * 1000, repeats: 0.9).Chunk(Series))
        {
            (together = together.Copy()).AddAll(values);
            ordinal++;
            foreach (var (series, value) in values.Index())
                singly.Add(series, value, ordinal);
        }
        Assert.Equal(singly.Edges, together.Edges);
        Assert.Equal(singly.Counts, together.Counts);
    }

    [Fact]
    public void Adding_allocates_nothing()
    {
        var (values, sketch) = (Chain(new(1), 1000), Sketch(Chain(new(2), 100)));
        var before = GC.GetAllocatedBytesForCurrentThread();
        foreach (var value in values)
            sketch.AddAll([value]);
        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
    }

    [Fact]
    public void A_format_1_histogram_is_stored_as_it_was_until_its_chain_goes_on()
    {
        var record = UniformInFormat1();
        var state = record.ToState();
        Assert.Equal(record, (state with { Sums = state.Sums.Copy() }).ToRecord());
        state.Sums.Sketches.AddAll([0.5]);
        var stored = state.ToRecord();
        Assert.Empty(stored.HistogramEdges);
        Assert.Equal(state.Sums.Sketches.Edges, stored.ToState().Sums.Sketches.Edges);
        Assert.Equal(1001, stored.ToState().Sums.Sketches.Counts.Sum());
    }

    [Fact]
    public void Format_1_counts_keep_their_weight_when_only_some_chains_go_on()
    {
        var stopped = UniformInFormat1().ToState().Sums.Sketches;
        var (resumed, random) = (stopped.Copy(), new RandomStream(1));
        for (var i = 0; i < 1000; i++)
            resumed.AddAll([0.2 + 0.6 * random.Uniform()]);
        // The new values avoid the tails, so 5% of all 3,000 are 7.5% of the old 2,000. An old bin there holds 3.5%.
        Fit.AssertNear(0.075, QuantileSketches.Quantile([stopped, resumed], 0, 0.05), 0.035 / 2);
        Fit.AssertNear(0.925, QuantileSketches.Quantile([stopped, resumed], 0, 0.95), 0.035 / 2);
    }

    /// <summary>A thousand values spread evenly from 0 to 1.</summary>
    private static Checkpoint UniformInFormat1()
    {
        int[] ranks = [0, 10, 25, 40, 50, 65, 100, 250, 750, 900, 935, 950, 960, 975, 990, 1000];
        var counts = ranks.Zip(ranks.Prepend(0), (to, from) => (float)(to - from));
        return new()
        {
            Format = 1,
            Sketched = 1000,
            HistogramEdges = ByteString.CopyFrom([.. ranks.SelectMany(rank => BitConverter.GetBytes(rank / 1000.0))]),
            HistogramCounts = ByteString.CopyFrom([.. counts.SelectMany(BitConverter.GetBytes)]),
            Fractional = ByteString.CopyFrom(1),
        };
    }

    private static void AssertExact(List<double[]> chains)
    {
        var sorted = chains.SelectMany(chain => chain).Order().ToList();
        foreach (var probability in Probabilities)
        {
            var exact = sorted[(int)Math.Ceiling(probability * sorted.Count) - 1];
            Assert.Equal(exact, QuantileSketches.Quantile(chains.ConvertAll(Sketch), 0, probability));
        }
    }

    private static double RankError(double[] draws, double value, double probability) =>
        probability - Math.Clamp(probability * draws.Length, draws.Count(x => x < value), draws.Count(x => x <= value)) / draws.Length;

    internal static QuantileSketches Sketch(double[] values)
    {
        var sketch = new QuantileSketches(1);
        foreach (var value in values)
            sketch.AddAll([value]);
        return sketch;
    }

    /// <summary>Standard normals from an autoregression that stays where it is with probability <paramref name="repeats"/>.</summary>
    private static double[] Chain(RandomStream random, int length, double persistence = 0, double repeats = 0)
    {
        var (x, sd) = (random.Normal(), Math.Sqrt(1 - persistence * persistence));
        return [.. Enumerable.Range(0, length).Select(_ => x = random.Uniform() < repeats ? x : persistence * x + sd * random.Normal())];
    }
}
