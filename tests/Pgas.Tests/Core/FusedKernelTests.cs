using Pgas.Language.Compiled;
using Pgas.Models;
using Pgas.Smc;
using Pgas.Vectors;

namespace Pgas.Tests.Core;

/// <summary>The general loop is tested against exact answers, and the fused one against its every bit.</summary>
public class FusedKernelTests
{
    private const int Sweeps = 30;

    private static readonly Dictionary<string, string> Transitions = new()
    {
        ["plain"] = "x' ~ normal(0.9 * x + 0.1 * sin(t), 0.5)\nz' = 1",
        ["two states"] = "x' ~ normal(0.5 * x + 0.3 * z, 1)\nz' ~ uniform(-1 - abs(x), 1 + abs(z) / 2)",
        ["rejection draws"] = "z' ~ poisson(1 + abs(x))\nx' ~ gamma(2 + z, 3)",
        ["a proposal"] = "x' ~ normal(0.9 * x, 0.5)\nz' = x' * 2\n}\nproposal {\nx' ~ normal(0.5 * x + 0.1 * y, 0.8)",
        ["no normals"] = "x' ~ bernoulli(if(x == 1, 0.9, 0.2))\nz' = 0",
        ["rare faults"] = "x' ~ normal(0.5 * x, 1)\nz' = sqrt(x' + 4)",
        ["many faults"] = "x' ~ normal(0.5 * x, sqrt(x + 1.5))\nz' = 0",
    };

    [SkippableTheory]
    [InlineData(1), InlineData(2), InlineData(3), InlineData(5), InlineData(8), InlineData(9), InlineData(16), InlineData(17)]
    [InlineData(24), InlineData(25), InlineData(32)]
    public void Any_number_of_particles_gives_the_paths_of_the_general_loop(int particles) =>
        Assert.Equal(Sweeps, FusedSweeps("plain", particles, rows: 200));

    [SkippableTheory, InlineData("two states"), InlineData("rejection draws"), InlineData("a proposal"), InlineData("no normals")]
    public void Any_model_gives_the_paths_of_the_general_loop(string transition)
    {
        foreach (var particles in new[] { 7, 20 })
            Assert.Equal(Sweeps, FusedSweeps(transition, particles, rows: 150));
    }

    /// <summary>The identities of exp and log change a rounding, so they must apply in both loops or in neither.</summary>
    [SkippableTheory]
    [InlineData("half_normal(size)"), InlineData("exponential(size)"), InlineData("lognormal(0, size / 4)"), InlineData("uniform(0, size)")]
    [InlineData("gamma(3, size)"), InlineData("inv_gamma(9, size)"), InlineData("beta(2, size)")]
    public void A_draw_is_simplified_as_in_the_general_loop(string distribution) =>
        Assert.Equal(Sweeps, FusedSweeps($"size = exp(tanh(z))\nx' ~ {distribution}\nz' = log(x') + sqrt(x') + 0.01 / x'", 12, rows: 60));

    [SkippableTheory, InlineData(1), InlineData(2), InlineData(65), InlineData(66)]
    public void Any_length_gives_the_paths_of_the_general_loop(int rows) => Assert.Equal(Sweeps, FusedSweeps("plain", 16, rows));

    /// <summary>What a guide hoists is held for a window of 4,096 steps, and the fused loop reads many rows of it at once.</summary>
    [SkippableTheory, InlineData(200), InlineData(4096), InlineData(4097), InlineData(8300)]
    public void A_guided_sweep_of_any_length_gives_the_paths_of_the_general_loop(int rows) =>
        Assert.Equal(Sweeps, FusedSweeps("plain", 16, rows, isGuided: true));

    [SkippableFact]
    public void Pruned_lineages_give_the_paths_of_the_general_loop() =>
        Assert.Equal(Sweeps, FusedSweeps("two states", 12, rows: 1000, arenaBytes: 1));

    [SkippableFact]
    public void A_sweep_that_meets_a_fault_is_left_to_the_general_loop()
    {
        Assert.InRange(FusedSweeps("rare faults", 16, rows: 100), 1, Sweeps - 1);
        Assert.Equal(0, FusedSweeps("many faults", 16, rows: 100));
    }

    [Theory]
    [InlineData("volatility", 5, true), InlineData("volatility", 32, true)]
    [InlineData("volatility", 33, false), InlineData("theta-logistic", 32, false)]
    public void Only_what_fits_the_registers_is_fused(string model, int particles, bool fits) =>
        Assert.Equal(fits && Simd.Width == 8, Fit.Compile(Repository.Model(model)).On([1, 2, 3]).Fuse(particles) is not null);

    /// <summary>Runs both kernels, and compares their paths, renewals, faults and what they leave in the random stream.</summary>
    /// <param name="transition">One of the named ones, or its statements.</param>
    /// <returns>The sweeps that the fused code did to their end.</returns>
    private static int FusedSweeps(string transition, int particles, int rows, long arenaBytes = Lineages.ArenaBytes, bool isGuided = false)
    {
        Skip.IfNot(Simd.Width == 8, "Rows are fused only with AVX-512.");
        var statements = Transitions.GetValueOrDefault(transition, transition);
        var returns = Repository.Series("dax");
        var model = Fit.Compile(
                $"param s ~ half_normal(1)\ninitial {{\nx ~ uniform(0, 1)\nz = 0\n}}\ntransition {{\n{statements}\n}}\n"
                    + "observation { y ~ normal(0.1 * z, s * exp(x / 2)) }"
            )
            .On([.. Enumerable.Range(0, rows).Select(row => row % 7 == 3 ? double.NaN : returns[row % returns.Length])]);
        if (isGuided)
        {
            var guide = model.Structure.Guide;
            guide.Survey([1.3], model.PriorPath([1.3], new(1)), 0, guide.Anchor);
            guide.AnchorMoved();
            model = (CompiledModel)guide.Twisted;
        }
        model.SetParameters([1.3]);
        Assert.True(model.Shape.IsMarkov);

        List<double> Run(long arena, Func<LineageKernel, IPathKernel> wrap)
        {
            var (faults, settings) = (new double[model.Structure.Rows.Faults.Count], new SamplerSettings { Particles = particles });
            var rule = IAncestorRule.For(model, settings, new double[2]);
            var general = new LineageKernel(new(model, particles, faults), rule, new(model.Shape, particles, arena));
            var (kernel, path, renewed, random) = (wrap(general), new Trajectory(model.Shape), new bool[rows], new RandomStream(1));
            Assert.True(general.Filter(random));
            general.DrawPath(path, renewed, random);
            var record = new List<double>();
            for (var sweep = 0; sweep < Sweeps; sweep++)
            {
                kernel.Update(path, renewed, random);
                record.AddRange([.. path.Values, .. renewed.Select(Convert.ToDouble), .. faults, random.Uniform(), random.Normal()]);
            }
            return record;
        }
        var code = new Counted(new FusedRows(model, new(new FusedPlan(model.Kernels, particles).Build())), rows);
        Assert.Equal(Run(Lineages.ArenaBytes, general => general), Run(arenaBytes, general => new FusedKernel(model, code, general)));
        return rows == 1 ? Sweeps : code.Finished;
    }

    private sealed class Counted(IFusedRows code, int allRows) : IFusedRows
    {
        public int Finished { get; private set; }
        public int Normals => code.Normals;
        public int Uniforms => code.Uniforms;

        public bool Run(int firstRow, int rows, Trajectory reference, Swarm swarm, FusedAddresses memory)
        {
            var isSound = code.Run(firstRow, rows, reference, swarm, memory);
            Finished += isSound && firstRow + rows == allRows ? 1 : 0;
            return isSound;
        }
    }
}
