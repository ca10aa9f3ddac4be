using System.Runtime.CompilerServices;

namespace Pgas.Vectors;

/// <summary>A draw for every lane, by the places of its arguments and its result in the work memory.</summary>
internal readonly record struct StagedDraw(RejectionDraw Kind, int First, int Second, int Uniform, int Result);

/// <summary>Runs a kernel that is cut at its draws, for one chain: each stage's code over all the lanes, and then its draws.</summary>
/// <param name="address">Which of the frame's addresses the code takes the work memory from.</param>
internal sealed unsafe class StageRunner((KernelCode Code, StagedDraw[] Draws)[] stages, int address, int places)
{
    private AlignedBuffer<double> memory = new(0);

    [MethodImpl(Hot.Loop)]
    public void Run(ref KernelFrame frame)
    {
        var stride = frame.Stride;
        if (memory.Length < (long)places * stride)
            memory = new((long)places * stride);
        double* At(int place) => memory.Pointer + (nint)place * stride;
        frame.Addresses[address] = (nint)At(0);
        foreach (var (code, draws) in stages)
        {
            code(ref frame);
            foreach (var draw in draws)
                Simd.Run(new BatchDraws(draw.Kind, At(draw.First), At(draw.Second), At(draw.Uniform), At(draw.Result), stride));
        }
        GC.KeepAlive(this);
    }
}
