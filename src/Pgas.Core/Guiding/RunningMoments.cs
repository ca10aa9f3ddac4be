using System.Runtime.CompilerServices;
using Pgas.Learning;
using Pgas.Vectors;

namespace Pgas.Guiding;

/// <summary>Welford's sums over a window of the warm-up: the squares of all coordinates, and the products of the first few.</summary>
internal sealed class RunningMoments(int size, int joint, ChainMemory memory)
{
    private readonly Memory<double> count = memory.ReserveForWarmup(1),
        means = memory.ReserveForWarmup(size),
        squares = memory.ReserveForWarmup(size),
        products = memory.ReserveForWarmup(joint * joint);

    public double Count => count.Span[0];

    public ReadOnlySpan<double> Means => means.Span;

    public ReadOnlySpan<double> Squares => squares.Span;

    /// <summary>Row after row.</summary>
    public ReadOnlySpan<double> Products => products.Span;

    [MethodImpl(Hot.Loop)]
    public void Add(ReadOnlySpan<double> point)
    {
        Span<double> centre = means.Span,
            sums = squares.Span,
            gaps = stackalloc double[joint];
        var share = 1 / ++count.Span[0];
        for (var i = 0; i < size; i++)
        {
            var gap = point[i] - centre[i];
            (centre[i], sums[i]) = (centre[i] + share * gap, sums[i] + (1 - share) * gap * gap);
            if (i < joint)
                gaps[i] = gap;
        }
        for (var i = 0; i < joint; i++)
            SpanMath.AddScaled(products.Span.Slice(i * joint, joint), (1 - share) * gaps[i], gaps);
    }

    public void Clear()
    {
        foreach (var block in (ReadOnlySpan<Memory<double>>)[count, means, squares, products])
            block.Span.Clear();
    }
}
