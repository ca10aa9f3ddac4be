namespace Pgas.Vectors;

/// <summary>Steele, Lea and Flood's SplitMix64: a small stream that any seed starts well.</summary>
internal struct SplitMix(ulong seed)
{
    private ulong state = seed;

    /// <summary>A key for the stream named <paramref name="part"/> below <paramref name="key"/>.</summary>
    public static ulong Combine(ulong key, ulong part) => new SplitMix(new SplitMix(key).Next() ^ part).Next();

    public ulong Next()
    {
        var z = state += 0x9E37_79B9_7F4A_7C15;
        z = (z ^ (z >> 30)) * 0xBF58_476D_1CE4_E5B9;
        z = (z ^ (z >> 27)) * 0x94D0_49BB_1331_11EB;
        return z ^ (z >> 31);
    }

    public double Uniform() => ((long)(Next() >> 12) + 0.5) * (1.0 / (1L << 52));
}
