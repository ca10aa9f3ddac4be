using MathNet.Numerics.Distributions;
using MathNet.Numerics.Random;
using Pgas.Vectors;

namespace Pgas.Tests.Core;

public class RandomStreamTests
{
    [Fact]
    public void Normal_draws_have_the_right_mass_far_into_both_tails()
    {
        const int Batches = 400,
            Size = 100_000;
        double[] limits = [0, 0.5, 1, 2, 3, 4, 4.5];
        var (random, draws, above, below) = (new RandomStream(1), new double[Size], new int[limits.Length], new int[limits.Length]);
        for (var batch = 0; batch < Batches; batch++)
        {
            random.FillNormal(draws);
            foreach (var draw in draws)
            {
                for (var k = 0; k < limits.Length && Math.Abs(draw) > limits[k]; k++)
                    (draw > 0 ? above : below)[k]++;
            }
        }
        foreach (var (k, limit) in limits.Index())
        {
            var expected = Normal.CDF(0, 1, -limit) * Batches * Size;
            Fit.AssertNear(expected, above[k], Fit.Errors * Math.Sqrt(expected), $"the count above {limit}");
            Fit.AssertNear(expected, below[k], Fit.Errors * Math.Sqrt(expected), $"the count below -{limit}");
        }
    }

    [Theory, InlineData(1), InlineData(8), InlineData(128)]
    public void Draws_that_are_neighbours_or_a_Box_Muller_pair_are_independent(int lag)
    {
        var random = new RandomStream(2);
        double[] draws = [.. Enumerable.Range(0, 1_000_000).Select(_ => random.Normal())];
        var pairs = draws.Zip(draws.Skip(lag)).ToList();
        Fit.AssertNear(0, pairs.Average(pair => pair.First * pair.Second), Fit.Errors / 1000);
        Fit.AssertNear(0, pairs.Average(pair => (pair.First * pair.First - 1) * (pair.Second * pair.Second - 1)), 2 * Fit.Errors / 1000);
    }

    [Fact]
    public unsafe void Each_lane_steps_as_xoshiro256_does()
    {
        // MathNet has the ** variant, whose state steps in the same way and which shows the second word of it.
        var reference = new Xoshiro256StarStar(3, threadSafe: false);
        var (state, output) = (new AlignedBuffer<double>(32), new AlignedBuffer<double>(8));
        var words = (ulong*)state.Pointer;
        var fields = typeof(Xoshiro256StarStar)
            .GetFields(System.Reflection.BindingFlags.NonPublic | System.Reflection.BindingFlags.Instance)
            .Where(field => field.FieldType == typeof(ulong))
            .ToList();
        for (var k = 0; k < 32; k++)
            words[k] = (ulong)fields[k / 8].GetValue(reference);
        for (var step = 0; step < 100; step++)
        {
            var expected = System.Numerics.BitOperations.RotateLeft(words[5] + words[29], 23) + words[5];
            Simd.Run(new UniformLoop(state.Pointer, output.Pointer, 8));
            reference.NextDouble();
            Assert.Equal(((expected >> 12) + 0.5) / (1L << 52), output.Span[5]);
            for (var k = 0; k < 32; k++)
                Assert.Equal((ulong)fields[k / 8].GetValue(reference), words[k]);
        }
    }

    [Fact]
    public void A_restarted_stream_forgets_what_was_drawn_before()
    {
        RandomStream used = new(1),
            fresh = new(2);
        used.FillNormal(new double[1001]);
        used.Uniform();
        used.Restart(7, 3);
        fresh.Restart(7, 3);
        Assert.Equal((fresh.Normal(), fresh.Uniform()), (used.Normal(), used.Uniform()));
    }
}
