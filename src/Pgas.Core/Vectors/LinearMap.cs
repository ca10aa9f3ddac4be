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

    /// <summary>A last group of one row, as a single noise or output gives, leaves out the products of its padding.</summary>
    [MethodImpl(Hot.Inline)]
    private static void Add<T>(ref double* entry, double* input, int count, nint stride, int rows, ref T a, ref T b, ref T c, ref T d)
        where T : struct, IRegister<T>, ILanes<T>
    {
        var end = entry + count * Together;
        if (rows == 1)
        {
            for (; entry < end; input += stride, entry += Together)
                a = T.Fma(entry[0], T.Load(input), a);
        }
        for (; entry < end; input += stride, entry += Together)
        {
            var x = T.Load(input);
            a = T.Fma(entry[0], x, a);
            b = T.Fma(entry[1], x, b);
            c = T.Fma(entry[2], x, c);
            d = T.Fma(entry[3], x, d);
        }
    }

    /// <summary>Two groups of rows at once, which keeps both of a core's multipliers busy.</summary>
    [MethodImpl(Hot.Inline)]
    private void ApplyEight<T>(double* entry, double* input, double* secondInput, nint stride, double* output)
        where T : struct, IRegister<T>, ILanes<T>
    {
        var (columns, below) = (firstColumns + secondColumns, (nint)(firstColumns + secondColumns) * Together);
        T a, b, c, d, e, f, g, h;
        a = b = c = d = e = f = g = h = 0;
        for (var (column, turn) = (0, firstColumns); column < columns; column++, input += stride, entry += Together)
        {
            if (column == turn)
                input = secondInput;
            var x = T.Load(input);
            a = T.Fma(entry[0], x, a);
            b = T.Fma(entry[1], x, b);
            c = T.Fma(entry[2], x, c);
            d = T.Fma(entry[3], x, d);
            e = T.Fma(entry[below], x, e);
            f = T.Fma(entry[below + 1], x, f);
            g = T.Fma(entry[below + 2], x, g);
            h = T.Fma(entry[below + 3], x, h);
        }
        Store(a, b, c, d, output, stride, Together);
        Store(e, f, g, h, output + Together * stride, stride, Together);
    }

    [MethodImpl(Hot.Inline)]
    private static void Store<T>(T a, T b, T c, T d, double* output, nint stride, int rows)
        where T : struct, IRegister<T>, ILanes<T>
    {
        T.Store(a, output);
        if (rows > 1)
            T.Store(b, output + stride);
        if (rows > 2)
            T.Store(c, output + 2 * stride);
        if (rows > 3)
            T.Store(d, output + 3 * stride);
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
                var left = map.rows;
                for (; left >= 2 * Together; left -= 2 * Together, output += 2 * Together * stride)
                {
                    map.ApplyEight<T>(entry, first.Pointer + i, second.Pointer + i, stride, output);
                    entry += 2 * Together * (map.firstColumns + map.secondColumns);
                }
                for (; left > 0; left -= Together, output += Together * stride)
                {
                    T a = 0,
                        b = 0,
                        c = 0,
                        d = 0;
                    Add(ref entry, first.Pointer + i, map.firstColumns, stride, left, ref a, ref b, ref c, ref d);
                    Add(ref entry, second.Pointer + i, map.secondColumns, stride, left, ref a, ref b, ref c, ref d);
                    Store(a, b, c, d, output, stride, left);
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
                    Add(ref entry, first.Pointer + i, map.firstColumns, stride, left, ref a, ref b, ref c, ref d);
                    Add(ref entry, second.Pointer + i, map.secondColumns, stride, left, ref a, ref b, ref c, ref d);
                    squares += T.Fma(a, a, b * b) + T.Fma(c, c, d * d);
                }
                // Log densities always come from a Particles block, whose padding makes a whole vector safe to write.
                T.Store(T.Load(sums + i) + T.Fma(squares, -0.5, constant), sums + i);
            }
        }
    }
}
