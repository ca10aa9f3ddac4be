using System.Runtime.CompilerServices;

namespace Pgas.Vectors;

/// <summary>Sums weighted distances from an origin, and their squares, in each of eight lanes. A weight of zero hides any value.</summary>
/// <param name="sums">The running sums of the weights, with a zero before them.</param>
internal readonly unsafe struct MomentLoop(double* sums, double* values, int count, double origin, double* results) : IVectorLoop
{
    [MethodImpl(Hot.Loop)]
    public void Run<T>()
        where T : struct, IRegister<T>, ILanes<T>
    {
        for (var lane = 0; lane < Simd.Lanes; lane += T.Width)
        {
            T sum = 0,
                squares = 0;
            for (var i = lane; i < count; i += Simd.Lanes)
            {
                T weight = T.Load(sums + i) - T.Load(sums + i - 1),
                    offset = (weight > 0) & (T.Load(values + i) - origin);
                sum += weight * offset;
                squares += weight * offset * offset;
            }
            T.Store(sum, results + lane);
            T.Store(squares, results + Simd.Lanes + lane);
        }
    }
}
