using System.Reflection;
using CsCheck;
using MathNet.Numerics.Distributions;
using Pgas.Chains;
using Pgas.Language.Checking;
using Pgas.Language.Compiled;
using Pgas.Language.Distributions;
using Pgas.Language.Emit;
using Pgas.Language.Symbolic;
using Pgas.Models;
using Pgas.Smc;
using Pgas.Vectors;
using static Pgas.Tests.Support.Generators;

namespace Pgas.Tests.Core;

/// <summary>
/// Whatever doubles the unsafe code is given, it stays within its buffers and gives a valid result, or says that it has none.
/// </summary>
public class WholeRangeTests
{
    private static readonly Gen<double> AnyDouble = Gen.OneOf(
        Gen.ULong.Uniform.Select(BitConverter.UInt64BitsToDouble),
        Gen.Select(Gen.Int[-20, 25], Gen.Double[-10, 10], (power, size) => size * Math.Pow(10, power)),
        Gen.Int[0, 40].Select(whole => (double)whole),
        Gen.Double[0, 1],
        Among(-0.0, double.Epsilon, double.MaxValue, double.MinValue, 1e300, -1e300, 6e299, -6.9e299, 1L << 52),
        Among(double.NaN, double.PositiveInfinity, double.NegativeInfinity)
    );

    private static readonly Gen<double> Uniform = Gen.OneOf(Gen.Double[1e-9, 0.999], Among(1.0 / (1L << 53), Math.BitDecrement(1.0)));

    /// <summary>Unrelated values, or values a few last places or a few units apart, so that several share the weight at any size.</summary>
    private static readonly Gen<double[]> LogWeights = Among(1, 2, 5, 8, 9, 16, 31, 33, 70, 300)
        .SelectMany(count =>
            Gen.OneOf(
                AnyDouble.Array[count],
                Gen.Select(
                    AnyDouble,
                    Gen.Int[-4, 4].Array[count],
                    (level, steps) => Array.ConvertAll(steps, k => level + level * k * 2e-16)
                ),
                Gen.Select(AnyDouble, Gen.Double[-40, 0].Array[count], (level, steps) => Array.ConvertAll(steps, step => level + step))
            )
        );

    public static TheoryData<int> Widths => [1, 2, 4, 8];

    [SkippableTheory, MemberData(nameof(Widths))]
    public void Any_log_weights_give_live_ancestors_or_none_and_touch_no_other_memory(int width)
    {
        Skip.If(width > Simd.Width, "This machine has no such registers.");
        Action<double[], double[]> check = width switch
        {
            8 => CheckResampling<Lanes8>,
            4 => CheckResampling<Lanes4>,
            2 => CheckResampling<Lanes2>,
            _ => CheckResampling<Lane>,
        };
        foreach (var (logWeights, uniforms) in Cases(Gen.Select(LogWeights, Uniform.Array[304]), 4000))
            check(logWeights, uniforms);
    }

    [SkippableTheory, InlineData(2), InlineData(4), InlineData(8)]
    public void Any_arguments_give_a_draw_that_is_possible_or_a_named_fault(int width)
    {
        Skip.If(width > Math.Max(2, Simd.Width), "This machine has no such registers.");
        const int Count = 4000;
        foreach (var distribution in Vocabulary.Distributions.Values.Where(distribution => distribution.Draw is not null))
        {
            Expr[] arguments = [.. distribution.Arguments.Select((_, i) => Expr.Symbol(Source.State, i))];
            var (site, noise) = (new Site(null, null, distribution, arguments, 0) { Name = "" }, new Noise());
            var draw = Term.Sum(site.Guards, site.Draw(noise));
            var isValid = distribution.AllRequirements(arguments).Aggregate(Expr.True, (all, next) => all & next.Holds);
            var stores = KernelPlan.StoresOf(Source.Result, [draw, isValid & 1, distribution.Contains(draw, arguments) & 1]);
            var kernel = new Kernel(
                ParticleKernels.Map(stores, Source.State, Source.Normal, Source.Uniform),
                new(width)
            ).Bind(new(null), 1);

            var (given, results, random) = (new Particles(arguments.Length, Count), new Particles(4, Count), new RandomStream(1));
            Cases(AnyDouble, given.Padded.Length).ToArray().CopyTo(given.Padded);
            (kernel[Source.State], kernel[Source.Result]) = (given.Address, results.Address);
            kernel[Source.Normal] = random.TakeNormals(noise.Normals * Count);
            kernel[Source.Uniform] = random.TakeUniforms(noise.Uniforms * Count);
            kernel.Run(Count, 0);
            GC.KeepAlive(random);

            // A draw that is not finite kills its particle, which is counted under the name of its state or of the argument at fault.
            for (var i = 0; i < Count; i++)
            {
                var (value, call) = (results[0][i], $"{distribution.Name}({string.Join(", ", arguments.Select((_, k) => given[k][i]))})");
                Assert.Equal(0, results[3][i]);
                if (results[1][i] == 0 || !double.IsFinite(value))
                    continue;
                Assert.True(results[2][i] == 1 && (!distribution.IsDiscrete || double.IsInteger(value)), $"{call} gave {value}");
            }
        }
    }

    [Theory, InlineData(1e5, 1), InlineData(1e12, 1), InlineData(1e17, 1), InlineData(1e24, 1)]
    [InlineData(1e5, 0.4), InlineData(1e12, 0.3), InlineData(1e17, 0.5), InlineData(1e24, 1e-6)]
    public void A_huge_count_has_its_normal_limit(double size, double probability)
    {
        const int Count = 200_000;
        var (random, isPoisson) = (new RandomStream(1), probability == 1);
        var (kind, mean) = (isPoisson ? RejectionDraw.Poisson : RejectionDraw.Binomial, size * probability);
        var sd = Math.Sqrt(isPoisson ? mean : mean * (1 - probability));
        double[] draws = [.. Enumerable.Range(0, Count).Select(_ => RejectionDraws.Draw(kind, size, probability, random.Uniform()))];
        foreach (var z in new[] { -3, -2, -1, 0, 0.5, 1.5, 2.5 })
        {
            var limit = Math.Floor(mean + z * sd);
            var expected = Normal.CDF(0, sd, limit - mean + 0.5);
            var error = Math.Sqrt(expected * (1 - expected) / Count);
            Fit.AssertNear(expected, (double)draws.Count(draw => draw <= limit) / Count, Fit.Errors * error, $"the share below {z} sd");
        }
    }

    /// <summary>With AVX-512, the smaller sweeps go through the fused loop.</summary>
    [Theory, InlineData(5), InlineData(16), InlineData(27), InlineData(100)]
    public void A_sweep_on_any_data_and_parameters_gives_a_finite_path_or_leaves_the_old_one(int particles)
    {
        var program = Fit.Compile(
            "param q ~ flat()\nparam r ~ flat()\ninitial { x ~ normal(0, q) }\ntransition { x' ~ normal(x, q) }\n"
                + "observation { y ~ normal(x, r) }"
        );
        var (random, moved) = (new RandomStream(1), 0);
        foreach (var (parameters, level) in Cases(Gen.Select(AnyDouble.Select(Math.Abs).Array[2], AnyDouble), 1500))
        {
            var chain = new Workspace(program.On([level, level, -level, 2 * level]), new() { Particles = particles });
            var model = chain.Model;
            var general = new LineageKernel(chain.NewSweep(), chain.NewAncestorRule(), chain.NewLineages());
            IPathKernel kernel = model.Fuse(particles) is { } rows ? new FusedKernel(model, rows, general) : general;
            var (path, renewed) = (new Trajectory(model.Shape), new bool[model.Shape.Rows]);
            model.SetParameters(parameters);
            kernel.Update(path, renewed, random);
            Assert.All(path.Values.ToArray(), value => Assert.True(double.IsFinite(value)));
            moved += renewed.Contains(true) ? 1 : 0;
        }
        Assert.InRange(moved, 200, 1400);
    }

    [Fact]
    public void A_size_that_overflows_is_an_error_and_not_a_small_buffer()
    {
        var shape = new ModelShape
        {
            Rows = 1 + (1 << 22),
            States = ["x"],
            InitialDraws = 1,
            Draws = 1 << 10,
        };
        Assert.Throws<OverflowException>(() => new Trajectory(shape));
        Assert.Throws<OverflowException>(() => new Particles(1, int.MaxValue));
    }

    private static unsafe void CheckResampling<T>(double[] logs, double[] uniforms)
        where T : struct, IRegister<T>, ILanes<T>
    {
        var (count, text) = (logs.Length, string.Join(", ", logs.Take(20)));
        var (logWeights, weights, resampler) = (new Particles(1, count), new Weights(count), new Resampler(count));
        logWeights.Padded.Fill(logs[^1] * 3);
        logs.CopyTo(logWeights[0]);
        var isAlive = weights.Set<T>(logWeights);

        double[] sound = [.. logs.Where(log => Math.Abs(log) < 5e299)];
        var isClearCut = logs.All(log => Math.Abs(log) is not (>= 5e299 and <= 7e299));
        Assert.True(!isClearCut || (isAlive == sound.Length > 0 && weights.SawFault == logs.Any(Weights.IsFaulty)), text);
        Assert.True(Enumerable.Range(0, count).All(i => weights[i] is >= 0 and < 1.5) && weights.Total >= 0.49, text);
        if (isAlive && isClearCut)
        {
            // A log weight is itself known only to its last place.
            var (top, slack) = (sound.Max(), 1e-9 + 1e-15 * Math.Abs(sound.Max()));
            double[] exact = [.. logs.Select(log => Math.Abs(log) < 5e299 ? Math.Exp(log - top) : 0)];
            var total = exact.Sum();
            for (var i = 0; i < count; i++)
                Fit.AssertNear(exact[i] / total, weights[i] / weights.Total, exact[i] == 0 && slack < 1 ? 0 : slack, text);
            Fit.AssertNear(top + Math.Log(total / count), weights.LogMean, slack, text);
            Fit.AssertNear(total, weights.EffectiveCount, total * slack, text);
        }

        void AssertLive(IEnumerable<int> picks) => Assert.True(picks.All(pick => (uint)pick < count && weights[pick] > 0), text);
        AssertLive(uniforms.Take(8).Select(weights.Pick<T>));
        AssertLive(uniforms.Take(8).Select(uniform => weights.PickOtherThan(count / 2, uniform)).Where(pick => pick != -1));
        resampler.Systematic<T>(weights, uniforms[0]);
        AssertLive(resampler.Ancestors.Span[..count].ToArray());
        fixed (double* points = uniforms)
            resampler.Multinomial<T>(weights, weights.Pick(0.5), (nint)points);
        AssertLive(resampler.Ancestors.Span.ToArray());
        foreach (var field in typeof(Resampler).GetFields(BindingFlags.Instance | BindingFlags.NonPublic))
        {
            if (field.GetValue(resampler) is AlignedBuffer<int> buffer)
                AssertSlackIsUntouched(buffer);
        }
    }

    private static unsafe void AssertSlackIsUntouched(AlignedBuffer<int> buffer)
    {
        Assert.False(new Span<int>(buffer.Pointer + buffer.Length, 32).ContainsAnyExcept(0));
        GC.KeepAlive(buffer);
    }
}
