using Pgas.Language.Emit;
using Pgas.Language.Symbolic;
using Pgas.Models;
using Pgas.Vectors;
using static Pgas.Language.Emit.KernelPlan;

namespace Pgas.Language.Compiled;

/// <summary>
/// The code behind <see cref="IFusedRows"/>: the model's own kernels, once for each register of eight particles, joined by
/// resampling into a loop over rows. Variable v of register r has slot v × registers + r, as it has in a block of particles.
/// </summary>
internal sealed class FusedPlan(ParticleKernels kernels, int count)
{
    // Past any of these the values no longer fit the registers, and the general loop was measured to be as quick or quicker.
    private const int MostParticles = 32,
        MostStateRegisters = 12,
        MostInstructions = 500;

    private readonly int registers = Simd.Pad(count) / Simd.Lanes;

    /// <summary>AVX-512 alone can permute sixteen lanes at once, and has registers to spare.</summary>
    public bool Pays =>
        Simd.Width == 8
        && count <= MostParticles
        && !Routine.IsUsedBy([kernels.AncestorWeight, .. kernels.Step.Select(store => store.Value)])
        && registers * Stored(Source.After).Length <= MostStateRegisters
        && registers * ModelInstructions() <= MostInstructions;

    public KernelPlan Build()
    {
        var (states, draws) = (Stored(Source.After), Stored(Source.Output));
        var logWeights = Across(register => Expr.Symbol(Source.Sum, register));
        var (weights, ancestorWeights) = (
            RegisterWeights.Of(logWeights, count),
            RegisterWeights.Of(Across(register => Reading(register, ancestors: null)[kernels.AncestorWeight]), count)
        );
        var ancestors = Across(register => weights.Pick(Expr.Symbol(Source.Uniform, register)));
        ancestors[0] = Expr.Select(IsReference(0), ancestorWeights.Pick(Expr.Symbol(Source.Pick, 0)), ancestors[0]);

        var steps = Across(register => Reading(register, ancestors[register]));
        Expr[] Step(Expr[] values) => [.. values.SelectMany(value => steps.Select(step => step[value]))];
        Carried[] Carry(Source symbol, Source memory, Expr[] values) =>
            [.. Step(values).Select((next, slot) => new Carried(Expr.Symbol(symbol, slot), Expr.Symbol(memory, slot), next))];
        Carried[] swarm = [.. Carry(Source.State, Source.After, states), .. Carry(Source.Sum, Source.LogWeight, Stored(Source.LogWeight))];
        var extreme = Expr.Symbol(Source.Sum, registers);
        var tops = Expr.Greater(Expr.Abs(weights.TopExponent), Expr.Abs(ancestorWeights.TopExponent));
        var stride = Simd.Pad(count);
        var uniforms = FusedAddresses.UniformsInRow(stride, kernels.Propagate.Uniforms);
        return new(
            new Dictionary<Source, Access>
            {
                [Source.Lane] = Access.Lanes,
                [Source.After] = Access.Lanes,
                [Source.LogWeight] = Access.Lanes,
                [Source.Result] = Access.Lanes,
                [Source.Draw] = Access.PerRow(draws.Length),
                [Source.Data] = Access.PerRow(1),
                [Source.HoistedByRow] = Access.PerRow(kernels.HoistedPerRow),
                [Source.Pick] = Access.PerRow(uniforms),
                [Source.Uniform] = Access.LanesPerRow(uniforms),
                [Source.Normal] = Access.LanesPerRow(stride * kernels.Propagate.Normals),
                [Source.Output] = Access.LanesPerRow(stride * draws.Length),
                [Source.Ancestor] = Access.LanesPerRow(stride),
            },
            [
                .. StoresOf(Source.Ancestor, ancestors),
                .. StoresOf(Source.Output, Step(draws)),
                .. swarm.Select(carried => new Store(carried.Start, carried.Symbol)),
                .. StoresOf(Source.Result, [extreme]),
            ],
            [.. swarm, new(extreme, 0, Expr.Greater(tops, extreme))]
        )
        {
            Interleaves = true,
        };
    }

    /// <summary>
    /// Never a constant, though it is false after the first register. A constant would show the simplifier how a draw is made, and
    /// log(exp(z)) would then round differently here than in the general loop.
    /// </summary>
    private static Expr IsReference(int register) => RegisterWeights.Lane < 1 - register * Simd.Lanes;

    private int ModelInstructions() =>
        Graph.InOrder(InstructionSet.Native.Lowering().All([kernels.AncestorWeight, .. kernels.Step.Select(store => store.Value)])).Count;

    private Expr[] Stored(Source target) => [.. kernels.Step.Where(store => store.Target.Source == target).Select(store => store.Value)];

    private T[] Across<T>(Func<int, T> ofRegister) => [.. Enumerable.Range(0, registers).Select(ofRegister)];

    /// <summary>Makes the model's code read one register's particles: their own states, or those of their ancestors.</summary>
    private Rewriter Reading(int register, Expr? ancestors) =>
        new(node =>
            node.Op != Op.Symbol
                ? null
                : node.Source switch
                {
                    Source.State when ancestors is null => State(node.Slot, register),
                    Source.State => RegisterWeights.At(Across(other => State(node.Slot, other)), ancestors),
                    Source.LogWeight => Expr.Symbol(Source.Sum, register),
                    Source.Normal => Expr.Symbol(Source.Normal, node.Slot * registers + register),
                    Source.Uniform => Expr.Symbol(Source.Uniform, (1 + node.Slot) * registers + register),
                    Source.IsReference => IsReference(register),
                    _ => null,
                }
        );

    private Expr State(int variable, int register) => Expr.Symbol(Source.State, variable * registers + register);
}
