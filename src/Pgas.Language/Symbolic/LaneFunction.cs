using Pgas.Vectors;

namespace Pgas.Language.Symbolic;

/// <summary>A function that has loops or branches, and so is called for one lane at a time. It must be safe for any arguments.</summary>
internal sealed class LaneFunction
{
    private static readonly Lock Gate = new();
    private static LaneFunction[] all = [];

    private readonly Func<ReadOnlySpan<double>, double> compute;
    private readonly int number;

    /// <summary>Each is kept for ever, so make it once.</summary>
    public LaneFunction(Func<ReadOnlySpan<double>, double> compute)
    {
        this.compute = compute;
        lock (Gate)
            (number, all) = (all.Length, [.. all, this]);
    }

    /// <param name="operands">Those of an <see cref="Op.Call"/>.</param>
    public static double Compute(ReadOnlySpan<double> operands) => all[(int)operands[0]].compute(operands[1..]);

    /// <summary>
    /// For compiled code: the operands stand eight lanes apart in the frame's scratch, and the results replace the first.
    /// </summary>
    public static void ComputeLanes(int count, ref KernelFrame frame, int width)
    {
        Span<double> lanes = frame.Scratch,
            operands = stackalloc double[count];
        for (var lane = 0; lane < width; lane++)
        {
            for (var i = 0; i < count; i++)
                operands[i] = lanes[i * Simd.Lanes + lane];
            lanes[lane] = Compute(operands);
        }
    }

    public Expr Of(params Expr[] arguments) => Expr.Of(Op.Call, [number, .. arguments]);
}
