using System.Runtime.CompilerServices;
using Pgas.Models;
using Pgas.Vectors;

namespace Pgas.Smc;

/// <summary>
/// PGAS through a model's fused rows. With few particles, the general loop spends most of its time on calls and on waiting for
/// memory. A sweep that meets a fault or a dead end is done again by the general loop, so this changes the time and nothing else.
/// </summary>
internal sealed class FusedKernel : IPathKernel
{
    /// <summary>Few enough rows that their noise stays in the nearest cache.</summary>
    private const int Stretch = 64;
    private const int LongestRest = 255;

    private readonly StateSpaceModel model;
    private readonly IFusedRows code;
    private readonly LineageKernel general;
    private readonly RandomStream beforeSweep = new(0);
    private readonly AlignedBuffer<double> ancestors;
    private readonly int stride,
        uniformsInRow,
        normalsInRow;
    private int rest,
        restLeft;

    public FusedKernel(StateSpaceModel model, IFusedRows code, LineageKernel general)
    {
        (this.model, this.code, this.general, stride) = (model, code, general, general.Sweep.Weights.Stride);
        (uniformsInRow, normalsInRow) = (FusedAddresses.UniformsInRow(stride, code.Uniforms), code.Normals * stride);
        ancestors = new(Stretch * stride);
    }

    public void Update(Trajectory path, Span<bool> renewed, RandomStream random)
    {
        if (restLeft-- == 0)
        {
            beforeSweep.CopyFrom(random);
            // A model that keeps meeting faults is tried ever less often.
            rest = restLeft = Sweep(path, random) ? 0 : Math.Min(2 * rest + 1, LongestRest);
            if (rest == 0)
            {
                general.DrawPath(path, renewed, random);
                return;
            }
            random.CopyFrom(beforeSweep);
        }
        general.Update(path, renewed, random);
    }

    [MethodImpl(Hot.Loop)]
    private bool Sweep(Trajectory path, RandomStream random)
    {
        var (swarm, weights, lineages) = (general.Sweep.Swarm, general.Sweep.Weights, general.Lineages);
        model.Propagate(0, swarm.States, path, swarm, random);
        lineages.Start(swarm.DrawsAt(0));
        for (int row = 1, rows; row < model.Shape.Rows; row += rows)
        {
            rows = lineages.Reserve(row, Math.Min(Stretch, model.Shape.Rows - row));
            var (uniforms, normals) = random.StartTapes(Stretch * uniformsInRow, Stretch * normalsInRow);
            TakeNoise(rows, random);
            random.EndTapes();
            var memory = new FusedAddresses(uniforms, normals, lineages.NextDraws, ancestors.AddressOf(0));
            if (!code.Run(row, rows, path, swarm, memory))
                return false;
            lineages.Record(row, rows, ancestors);
        }
        return weights.Set(swarm.LogWeights) && !weights.SawFault;
    }

    /// <summary>The stream must run out of numbers where the general loop's would, so such a row is taken alone, in order.</summary>
    [MethodImpl(Hot.Loop)]
    private void TakeNoise(int rows, RandomStream random)
    {
        for (int row = 0, taken; row < rows; row += taken)
        {
            var inStock = Math.Min(random.UniformsLeft / uniformsInRow, normalsInRow == 0 ? rows : random.NormalsLeft / normalsInRow);
            taken = Math.Clamp(inStock, 1, rows - row);
            random.TakeUniforms(1);
            random.TakeUniforms(stride);
            random.TakeNormals(taken * normalsInRow);
            random.TakeUniforms(taken * uniformsInRow - 1 - stride);
        }
    }
}
