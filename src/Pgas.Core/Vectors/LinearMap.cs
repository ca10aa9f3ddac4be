using System.Runtime.CompilerServices;
using MathNet.Numerics.LinearAlgebra;

namespace Pgas.Vectors;

/// <summary>A matrix applied to every particle at once: M (first; second).</summary>
internal sealed unsafe class LinearMap
{
    /// <summary>So many rows are interleaved, since eight independent sums keep both of a core's multipliers busy.</summary>
    private const int Together = 8;
    private readonly AlignedBuffer<double> entries;
    private readonly int firstColumns,
        columns;

    public LinearMap(Matrix<double> matrix, int firstColumns)
    {
        (this.firstColumns, columns) = (firstColumns, matrix.ColumnCount);
        entries = new((matrix.RowCount + Together - 1L) / Together * Together * columns);
        foreach (var (row, column, value) in matrix.EnumerateIndexed())
            entries.Span[(row / Together * columns + column) * Together + row % Together] = value;
    }

    /// <summary>Sets <paramref name="result"/>, which must not be one of the inputs, to the product.</summary>
    [MethodImpl(Hot.Inline)]
    public void Apply(Particles first, Particles second, Particles result) => Apply(first, second, result, [], 0, []);

    /// <summary>
    /// The first rows of the product go to <paramref name="result"/>. Those that follow, one for each target, add
    /// constant − ½ ‖rows − targets‖² to the log densities.
    /// </summary>
    [MethodImpl(Hot.Inline)]
    public void Apply(
        Particles first,
        Particles second,
        Particles? result,
        ReadOnlySpan<double> targets,
        double constant,
        Span<double> logDensities
    )
    {
        var stored = result?.Variables ?? 0;
        fixed (
            double* means = targets,
                sums = logDensities
        )
        {
            var into = result is null ? null : result.Pointer;
            Simd.Run(new Loop(this, first, second.Pointer, into, stored, means, stored + targets.Length, constant, sums));
        }
        Simd.KeepAlive(this, first, second, result);
    }

    private readonly struct Loop(
        LinearMap map,
        Particles first,
        double* second,
        double* result,
        nint stored,
        double* targets,
        nint rows,
        double constant,
        double* sums
    ) : IVectorLoop
    {
        [MethodImpl(Hot.Loop)]
        public void Run<T>()
            where T : struct, IRegister<T>, ILanes<T>
        {
            nint stride = first.Stride;
            for (nint i = 0; i < first.Count; i += T.Width)
            {
                T squares = 0;
                for (nint row = 0; row < rows; row += Together)
                {
                    // A last group leaves out most of the products of its padding.
                    if (rows - row > 4)
                        Multiply(Together, row, i, stride, ref squares);
                    else if (rows - row > 1)
                        Multiply(4, row, i, stride, ref squares);
                    else
                        Multiply(1, row, i, stride, ref squares);
                }
                // Log densities always come from a Particles block, whose padding makes a whole vector safe to write.
                if (sums is not null)
                    T.Store(T.Load(sums + i) + T.Fma(squares, -0.5, constant), sums + i);
            }
        }

        /// <param name="group">A constant, so that the tests of it are compiled away.</param>
        [MethodImpl(Hot.Inline)]
        private void Multiply<T>(int group, nint row, nint lane, nint stride, ref T squares)
            where T : struct, IRegister<T>, ILanes<T>
        {
            double* input = first.Pointer + lane,
                entry = map.entries.Pointer + row * map.columns,
                turn = entry + map.firstColumns * Together,
                end = entry + map.columns * Together;
            T a, b, c, d, e, f, g, h;
            a = b = c = d = e = f = g = h = 0;
            for (; entry < end; entry += Together, input += stride)
            {
                if (entry == turn)
                    input = second + lane;
                var x = T.Load(input);
                a = T.Fma(x, entry[0], a);
                if (group > 1)
                {
                    b = T.Fma(x, entry[1], b);
                    c = T.Fma(x, entry[2], c);
                    d = T.Fma(x, entry[3], d);
                }
                if (group > 4)
                {
                    e = T.Fma(x, entry[4], e);
                    f = T.Fma(x, entry[5], f);
                    g = T.Fma(x, entry[6], g);
                    h = T.Fma(x, entry[7], h);
                }
            }
            Finish(a, row, lane, stride, ref squares);
            if (group > 1)
            {
                Finish(b, row + 1, lane, stride, ref squares);
                Finish(c, row + 2, lane, stride, ref squares);
                Finish(d, row + 3, lane, stride, ref squares);
            }
            if (group > 4)
            {
                Finish(e, row + 4, lane, stride, ref squares);
                Finish(f, row + 5, lane, stride, ref squares);
                Finish(g, row + 6, lane, stride, ref squares);
                Finish(h, row + 7, lane, stride, ref squares);
            }
        }

        [MethodImpl(Hot.Inline)]
        private void Finish<T>(T product, nint row, nint lane, nint stride, ref T squares)
            where T : struct, IRegister<T>, ILanes<T>
        {
            if (row < stored)
                T.Store(product, result + row * stride + lane);
            else if (row < rows)
            {
                var gap = product - targets[row - stored];
                squares = T.Fma(gap, gap, squares);
            }
        }
    }
}
