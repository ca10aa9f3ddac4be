using Pgas.Models;
using Pgas.Smc;
using Pgas.Vectors;

namespace Pgas.Tests.Core;

public class ResamplingTests
{
    public static TheoryData<int> Counts => [1, 2, 5, 8, 16, 17, 32, 33, 64, 65, 1000];

    [Theory, MemberData(nameof(Counts))]
    public void Weights_are_right_however_far_from_zero_their_logarithms_are(int count)
    {
        foreach (var shift in new[] { 0, -5000, 1e6 })
        {
            var (weights, exact) = Uneven(count, shift);
            for (var i = 0; i < count; i++)
                Fit.AssertNear(exact[i] / exact.Sum(), weights[i] / weights.Total, 1e-9);
            Fit.AssertNear(shift + Math.Log(exact.Average()), weights.LogMean, 1e-9);
        }
    }

    [Theory, MemberData(nameof(Counts))]
    public void Multinomial_ancestors_are_those_of_a_plain_search(int count)
    {
        var (weights, resampler) = (Uneven(count, 0).Weights, new Resampler(count));
        for (var seed = 0; seed < 200; seed++)
        {
            var uniforms = new double[Simd.Pad(count)];
            new RandomStream(seed).FillUniform(uniforms);
            resampler.Multinomial(weights, count - 1, new(seed));
            int[] expected = [count - 1, .. uniforms[1..count].Select(u => Search(weights, u))];
            Assert.Equal(expected, resampler.Ancestors.Span[..count].ToArray());
            Assert.Equal(Search(weights, uniforms[0]), weights.Pick(uniforms[0]));
        }
    }

    [Theory, MemberData(nameof(Counts))]
    public void Systematic_ancestors_are_those_of_a_plain_search(int count)
    {
        var (weights, resampler) = (Uneven(count, 0).Weights, new Resampler(count));
        for (var seed = 0; seed < 200; seed++)
        {
            var offset = new RandomStream(seed).Uniform();
            resampler.Systematic(weights, new(seed));
            Assert.Equal(
                Enumerable.Range(0, count).Select(j => Search(weights, (j + offset) / count)),
                resampler.Ancestors.Span[..count].ToArray()
            );
        }
    }

    [Fact]
    public void Dead_particles_and_padding_are_never_picked()
    {
        var (logWeights, weights) = (new Particles(1, 5), new Weights(5));
        logWeights.Padded.Fill(100);
        ((double[])[double.NaN, double.NegativeInfinity, -1e5, double.PositiveInfinity, double.NegativeInfinity]).CopyTo(logWeights[0]);
        Assert.True(weights.Set(logWeights));
        Assert.True(weights.SawFault);
        Assert.All(new[] { 1e-300, 0.5, Math.BitDecrement(1.0) }, u => Assert.Equal(2, weights.Pick(u)));
        Assert.Equal(-1, weights.PickOtherThan(2, 0.5));
        logWeights[0][2] = double.NegativeInfinity;
        Assert.False(weights.Set(logWeights));
    }

    /// <summary>The corrected move divides by this difference.</summary>
    [Fact]
    public void The_total_less_a_dominant_weight_is_exactly_the_sum_of_the_others()
    {
        var (logWeights, weights) = (new Particles(1, 4), new Weights(4));
        ((double[])[-30, 0.3, -31, -29]).CopyTo(logWeights[0]);
        weights.Set(logWeights);
        Assert.True(weights[2] > 0);
        Assert.Equal(weights[0] + weights[2] + weights[3], weights.Total - weights[1]);
    }

    [Theory, InlineData(5), InlineData(100), InlineData(515)]
    public void Pruned_lineages_give_the_paths_of_unpruned_ones(int count)
    {
        var shape = new ModelShape
        {
            Rows = 3000,
            States = ["x"],
            InitialDraws = 3,
            Draws = 2,
        };
        Lineages whole = new(shape, count),
            pruned = new(shape, count, arenaBytes: 1);
        var (swarm, ancestors, random) = (new Swarm(shape, count), new AlignedBuffer<int>(Simd.Pad(count)), new RandomStream(count));
        for (var sweep = 0; sweep < 2; sweep++)
        {
            for (var row = 0; row < shape.Rows; row++)
            {
                random.FillUniform(swarm.DrawsAt(row).Padded);
                foreach (ref var ancestor in ancestors.Span)
                    ancestor = (int)(random.Uniform() * count);
                whole.Record(row, swarm.DrawsAt(row), ancestors);
                pruned.Record(row, swarm.DrawsAt(row), ancestors);
            }
            for (var particle = 0; particle < count; particle++)
            {
                var (expected, actual, expectedRenewals, renewals) = (
                    new Trajectory(shape),
                    new Trajectory(shape),
                    new bool[shape.Rows],
                    new bool[shape.Rows]
                );
                whole.Trace(particle, expected, expectedRenewals);
                pruned.Trace(particle, actual, renewals);
                Assert.True(expected.Values.SequenceEqual(actual.Values) && expectedRenewals.SequenceEqual(renewals));
            }
        }
    }

    private static int Search(Weights weights, double uniform)
    {
        var (particle, sum) = (0, weights[0]);
        while (sum <= uniform * weights.Total)
            sum += weights[++particle];
        return particle;
    }

    /// <summary>Weights over many orders of magnitude, a third of them zero.</summary>
    private static (Weights Weights, double[] Exact) Uneven(int count, double shift)
    {
        var (random, logWeights, weights) = (new RandomStream(count), new Particles(1, count), new Weights(count));
        double[] logs = [.. Enumerable.Range(0, count).Select(i => i % 3 == 1 ? double.NegativeInfinity : 3 * random.Normal())];
        logs.Select(log => log + shift).ToArray().CopyTo(logWeights[0]);
        Assert.True(weights.Set(logWeights));
        return (weights, [.. logs.Select(Math.Exp)]);
    }
}
