using System.Runtime.CompilerServices;
using Pgas.Language.Emit;
using Pgas.Language.Symbolic;
using Pgas.Models;
using Pgas.Vectors;

namespace Pgas.Language.Compiled;

/// <summary>Points the code of a <see cref="FusedPlan"/> at one chain's memory.</summary>
internal sealed class FusedRows : IFusedRows
{
    private readonly CompiledModel model;
    private readonly BoundKernel code;
    private readonly AlignedBuffer<double> lanes = new(Simd.Lanes),
        extreme = new(Simd.Lanes);

    public FusedRows(CompiledModel model, Kernel kernel)
    {
        (this.model, code) = (model, model.Sweep.Bind(kernel));
        for (var lane = 0; lane < Simd.Lanes; lane++)
            lanes.Span[lane] = lane;
    }

    public int Normals => model.Kernels.Propagate.Normals;
    public int Uniforms => model.Kernels.Propagate.Uniforms;

    [MethodImpl(Hot.Loop)]
    public bool Run(int firstRow, int rows, Trajectory reference, Swarm swarm, FusedAddresses memory)
    {
        (code[Source.Pick], code[Source.Uniform]) = (memory.Uniforms, memory.Uniforms + sizeof(double));
        (code[Source.Normal], code[Source.Output], code[Source.Ancestor]) = (memory.Normals, memory.Draws, memory.Ancestors);
        (code[Source.Lane], code[Source.Result]) = (lanes.AddressOf(0), extreme.AddressOf(0));
        (code[Source.Draw], code[Source.HoistedByRow]) = (reference.AddressOf(firstRow), model.Sweep.HoistedAt(firstRow, rows));
        (code[Source.After], code[Source.LogWeight]) = (swarm.States.Address, swarm.LogWeights.Address);
        code.Run(Simd.Lanes, firstRow, rows);
        Simd.KeepAlive(reference, swarm);
        return extreme.Span[0] < Weights.Extreme;
    }
}
