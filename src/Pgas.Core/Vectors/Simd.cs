using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Pgas.Vectors;

/// <summary>Work that is written once for any register width.</summary>
internal interface IVectorLoop
{
    void Run<T>()
        where T : struct, IRegister<T>, ILanes<T>;
}

/// <summary>Chooses the widest registers that this machine has.</summary>
internal static class Simd
{
    /// <summary>Logical lanes. Buffers are padded to this, and random numbers laid out by it, at every width.</summary>
    public const int Lanes = 8;

    public static int Width
    {
        [MethodImpl(Hot.Inline)]
        get =>
            Avx512DQ.IsSupported ? 8
            : Avx2.IsSupported && Fma.IsSupported ? 4
            : Vector128.IsHardwareAccelerated ? 2
            : 1;
    }

    /// <summary>Keeps the owners of memory alive up to here, since the pointers that were taken from them do not.</summary>
    [MethodImpl(Hot.Inline)]
    public static void KeepAlive(object? a, object? b, object? c = null, object? d = null, object? e = null)
    {
        GC.KeepAlive(a);
        GC.KeepAlive(b);
        GC.KeepAlive(c);
        GC.KeepAlive(d);
        GC.KeepAlive(e);
    }

    /// <summary>Gives eight lanes one value.</summary>
    [MethodImpl(Hot.Inline)]
    public static unsafe void Fill(double value, double* lanes)
    {
        if (Width == 8)
            Lanes8.Store(value, lanes);
        else if (Width == 4)
            for (var lane = 0; lane < Lanes; lane += 4)
                Lanes4.Store(value, lanes + lane);
        else
            for (var lane = 0; lane < Lanes; lane++)
                lanes[lane] = value;
    }

    public static int Pad(int count) => checked(count + Lanes - 1) & -Lanes;

    [MethodImpl(Hot.Inline)]
    public static void Run<TLoop>(TLoop loop)
        where TLoop : struct, IVectorLoop
    {
        if (Width == 8)
            loop.Run<Lanes8>();
        else if (Width == 4)
            loop.Run<Lanes4>();
        else if (Width == 2)
            loop.Run<Lanes2>();
        else
            loop.Run<Lane>();
    }
}
