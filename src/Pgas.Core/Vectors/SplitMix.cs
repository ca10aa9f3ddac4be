using System.Runtime.CompilerServices;

namespace Pgas.Vectors;

/// <summary>Steele, Lea and Flood's SplitMix64: a small stream that any seed starts well.</summary>
internal struct SplitMix(ulong seed)
{
    public const ulong Step = 0x9E37_79B9_7F4A_7C15;
    private const ulong FirstFactor = 0xBF58_476D_1CE4_E5B9,
        SecondFactor = 0x94D0_49BB_1331_11EB;

    private ulong state = seed;

    /// <summary>A key for the stream named <paramref name="part"/> below <paramref name="key"/>.</summary>
    public static ulong Combine(ulong key, ulong part) => new SplitMix(new SplitMix(key).Next() ^ part).Next();

    public ulong Next()
    {
        var z = state += Step;
        z = (z ^ (z >> 30)) * FirstFactor;
        z = (z ^ (z >> 27)) * SecondFactor;
        return z ^ (z >> 31);
    }

    public double Uniform() => ((long)(Next() >> 12) + 0.5) * (1.0 / (1L << 52));

    /// <summary>The next states of a stream in each lane.</summary>
    [MethodImpl(Hot.Inline)]
    public static T Stepped<T>(T states)
        where T : ILanes<T> => T.AddBits(states, Elementary.Bits<T>(Step));

    /// <summary>What <see cref="Uniform"/> gives on stepping to these states.</summary>
    [MethodImpl(Hot.Inline)]
    public static T UniformAt<T>(T states)
        where T : IRegister<T>, ILanes<T>
    {
        var z = T.MultiplyBits(states ^ (states >>> 30), FirstFactor);
        z = T.MultiplyBits(z ^ (z >>> 27), SecondFactor);
        return (((z ^ (z >>> 31)) >>> 12) | 1) - (1 - 0.5 / (1L << 52));
    }
}
