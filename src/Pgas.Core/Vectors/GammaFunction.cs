using static Pgas.Vectors.Elementary;

namespace Pgas.Vectors;

/// <summary>log Γ by Stirling's series. An argument below 8 is first raised by 8, with Γ(x + 1) = x Γ(x).</summary>
internal static class GammaFunction
{
    public const double HalfLogTwoPi = 0.9189385332046728;

    /// <summary>For x &gt; 0.</summary>
    public static T LogGamma<T>(T x)
        where T : ILanes<T>
    {
        var small = x < 8;
        var raised = x + (small & 8);
        return T.Fma(raised - 0.5, Log(raised), HalfLogTwoPi - raised) + Correction(raised) - Log(T.Select(small, EightFactors(x), 1));
    }

    /// <summary>log Γ(x + k) − log Γ(x), without the cancellation that ruins the difference when x is huge.</summary>
    public static T LogRising<T>(T x, T k)
        where T : ILanes<T>
    {
        var small = x < 8;
        var raised = x + (small & 8);
        var leading = T.Fma(raised - 0.5, Log1p(k / raised), k * (Log(raised + k) - 1));
        return leading + (Correction(raised + k) - Correction(raised)) - Log(T.Select(small, EightFactors(x + k) / EightFactors(x), 1));
    }

    private static T EightFactors<T>(T x)
        where T : ILanes<T>
    {
        var ends = x * (x + 7);
        return ends * (ends + 6) * ((ends + 10) * (ends + 12));
    }

    /// <summary>What Stirling's formula leaves out of log Γ(x), for x ≥ 8.</summary>
    public static T Correction<T>(T x)
        where T : ILanes<T>
    {
        T inverse = 1 / x,
            z = inverse * inverse;
        var sum = T.Fma(T.Fma(T.Fma(1.0 / 156, z, -691.0 / 360360), z, 1.0 / 1188), z, -1.0 / 1680);
        return T.Fma(T.Fma(T.Fma(sum, z, 1.0 / 1260), z, -1.0 / 360), z, 1.0 / 12) * inverse;
    }
}
