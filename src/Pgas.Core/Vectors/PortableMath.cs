using System.Runtime.CompilerServices;
using Pgas.Vectors;

namespace Pgas;

/// <summary>
/// Functions that give the same bits on every machine, which <see cref="Math.Exp"/> and <see cref="Math.Log(double)"/>
/// do not. A model that uses these gives the same draws on every node of a cluster.
/// </summary>
public static class PortableMath
{
    /// <summary>e to the power <paramref name="x"/>.</summary>
    [MethodImpl(Hot.Loop)]
    public static double Exp(double x) => Elementary.Exp<Lane>(x).Value;

    /// <summary>The natural logarithm.</summary>
    [MethodImpl(Hot.Loop)]
    public static double Log(double x) => Elementary.Log<Lane>(x).Value;

    [MethodImpl(Hot.Loop)]
    internal static double Log1p(double x) => Elementary.Log1p<Lane>(x).Value;

    internal static double Expm1(double x) => Elementary.Expm1<Lane>(x).Value;

    internal static double LogGamma(double x) => GammaFunction.LogGamma<Lane>(x).Value;

    internal static double Pow(double x, double y) => Elementary.Pow<Lane>(x, y).Value;
}
