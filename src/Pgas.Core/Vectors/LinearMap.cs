using System.Runtime.CompilerServices;
using MathNet.Numerics.LinearAlgebra;

namespace Pgas.Vectors;

/// <summary>A matrix applied to every particle at once: y = M (first; second) + offset.</summary>
internal sealed unsafe class LinearMap
{
    private const int Together = 4;
    private readonly AlignedBuffer<double> entries;
    private readonly int rows,
        firstColumns,
        secondColumns;

    public LinearMap(Matrix<double> matrix, int firstColumns)
    {
        (rows, this.firstColumns, secondColumns) = (matrix.RowCount, firstColumns, matrix.ColumnCount - firstColumns);
        // Four rows are interleaved, so that four independent sums hide the latency of a multiply-add.
        entries = new((rows + Together - 1) / Together * Together * matrix.ColumnCount);
        foreach (var (row, column, value) in matrix.EnumerateIndexed())
        {
            entries.Span[(row / Together * matrix.ColumnCount + column) * Together + row % Together] = value;
        }
    }

    /// <summary>Sets <paramref name="result"/>, which must not be one of the inputs, to M (first; second).</summary>
    [MethodImpl(Hot.Inline)]
    public void Apply(Particles first, Particles second, Particles result)
    {
        Simd.Run(new ApplyLoop(this, first, second, result));
        Simd.KeepAlive(this, first, second, result);
    }

    /// <summary>Adds constant − ½ ‖M (first; second) − target‖² to each log density.</summary>
    [MethodImpl(Hot.Inline)]
    public void AddGaussian(Particles first, Particles second, ReadOnlySpan<double> target, double constant, Span<double> logDensities)
    {
        fixed (
            double* means = target,
                sums = logDensities
        )
            Simd.Run(new GaussianLoop(this, first, second, means, constant, sums));
        Simd.KeepAlive(this, first, second);
    }

    [MethodImpl(Hot.Inline)]
    private static void AddColumns<T>(ref double* entry, double* input, int columns, nint stride, ref T a, ref T b, ref T c, ref T d)
        where T : struct, IRegister<T>, ILanes<T>
    {
        for (var column = 0; column < columns; column++, input += stride, entry += Together)
        {
            var x = T.Load(input);
            a = T.Fma(entry[0], x, a);
            b = T.Fma(entry[1], x, b);
            c = T.Fma(entry[2], x, c);
            d = T.Fma(entry[3], x, d);
        }
    }

    private readonly struct ApplyLoop(LinearMap map, Particles first, Particles second, Particles result) : IVectorLoop
    {
        [MethodImpl(Hot.Loop)]
        public void Run<T>()
            where T : struct, IRegister<T>, ILanes<T>
        {
            nint stride = result.Stride;
            for (nint i = 0; i < result.Count; i += T.Width)
            {
                double* entry = map.entries.Pointer,
                    output = result.Pointer + i;
                for (var left = map.rows; left > 0; left -= Together, output += Together * stride)
                {
                    T a = 0,
                        b = 0,
                        c = 0,
                        d = 0;
                    AddColumns(ref entry, first.Pointer + i, map.firstColumns, stride, ref a, ref b, ref c, ref d);
                    AddColumns(ref entry, second.Pointer + i, map.secondColumns, stride, ref a, ref b, ref c, ref d);
                    T.Store(a, output);
                    if (left > 1)
                        T.Store(b, output + stride);
                    if (left > 2)
                        T.Store(c, output + 2 * stride);
                    if (left > 3)
                        T.Store(d, output + 3 * stride);
                }
            }
        }
    }

    private readonly struct GaussianLoop(LinearMap map, Particles first, Particles second, double* target, double constant, double* sums)
        : IVectorLoop
    {
        [MethodImpl(Hot.Loop)]
        public void Run<T>()
            where T : struct, IRegister<T>, ILanes<T>
        {
            nint stride = first.Stride;
            for (nint i = 0; i < first.Count; i += T.Width)
            {
                double* entry = map.entries.Pointer,
                    mean = target;
                T squares = 0;
                for (var left = map.rows; left > 0; left -= Together, mean += Together)
                {
                    T a = -mean[0],
                        b = left > 1 ? -mean[1] : 0,
                        c = left > 2 ? -mean[2] : 0,
                        d = left > 3 ? -mean[3] : 0;
                    AddColumns(ref entry, first.Pointer + i, map.firstColumns, stride, ref a, ref b, ref c, ref d);
                    AddColumns(ref entry, second.Pointer + i, map.secondColumns, stride, ref a, ref b, ref c, ref d);
                    squares += T.Fma(a, a, b * b) + T.Fma(c, c, d * d);
                }
                // Log densities always come from a Particles block, whose padding makes a whole vector safe to write.
                T.Store(T.Load(sums + i) + T.Fma(squares, -0.5, constant), sums + i);
            }
        }
    }
}
