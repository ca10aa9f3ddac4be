using Pgas.Vectors;
using static Pgas.PortableMath;

namespace Pgas.Language.Distributions;

/// <summary>
/// The logarithms of P(X ≤ x), of P(X &gt; x) and of the density at x. Each is accurate however small, and has the same bits on every
/// machine. The density is given only where neither tail is empty.
/// </summary>
internal readonly record struct LogTails(double Below, double Above, double Density)
{
    public const double LogTwo = 0.6931471805599453;

    /// <summary>Beyond this many sd, the normal's continued fraction takes over from its series.</summary>
    private const double FarNormal = 3;

    public static LogTails BeforeAll => new(double.NegativeInfinity, 0, double.NegativeInfinity);
    public static LogTails AfterAll => BeforeAll.Mirrored;

    public LogTails Mirrored => new(Above, Below, Density);

    /// <summary>log(1 − eˣ).</summary>
    public static double Complement(double x) => x > -LogTwo ? Log(-Expm1(Math.Min(0, x))) : Log1p(-Exp(x));

    /// <summary>log(eˣ + eʸ).</summary>
    public static double Sum(double x, double y) => double.IsNegativeInfinity(x) ? y : Math.Max(x, y) + Log1p(Exp(-Math.Abs(x - y)));

    public static LogTails FromAbove(double above, double density) => new(Complement(above), above, density);

    public static LogTails FromShares(double below, double above, double density) => new(Log(below), Log(above), Log(density));

    /// <summary>The standard normal, at z ≥ 0.</summary>
    public static LogTails Normal(double z)
    {
        var density = NormalDensity(z);
        if (z < FarNormal)
        {
            var centre = Exp(density) * CentreOverDensity(z);
            return new(Log(0.5 + centre), Log(0.5 - centre), density);
        }
        // The even part of Laplace's fraction, from the bottom up.
        var (square, fraction) = (z * z, 0.0);
        for (var k = 4 + (int)(60 / z); k > 0; k--)
            fraction = 2 * k * (2 * k - 1) / (square + (4 * k + 1) - fraction);
        return FromAbove(density - Log(z + (1 - fraction) / z), density);
    }

    /// <summary>The size of a standard normal, at z &gt; 0.</summary>
    public static LogTails HalfNormal(double z)
    {
        var density = LogTwo + NormalDensity(z);
        return z < 1 ? FromAbove(density + Log(CentreOverDensity(z)), density).Mirrored : FromAbove(LogTwo + Normal(z).Above, density);
    }

    /// <summary>The logarithm of a standard exponential.</summary>
    public static LogTails LogOfExponential(double z) => new(z < -40 ? z : Complement(-Exp(z)), -Exp(z), z - Exp(z));

    /// <summary>Student's t, at z ≥ 0.</summary>
    public static LogTails Student(double nu, double z)
    {
        // Nearer to zero than this nothing changes, and the square would underflow.
        z = Math.Max(z, 1e-100);
        var beta = z > 1 ? IncompleteBeta.Tails(nu / 2, 0.5, nu / z, z) : IncompleteBeta.Tails(nu / 2, 0.5, nu, z * z);
        return FromAbove(beta.Below - LogTwo, beta.Density - Log(z));
    }

    /// <summary>With the density divided by <paramref name="scale"/>, as for a change of variable.</summary>
    public LogTails Stretched(double scale) => this with { Density = Density - Log(scale) };

    private static double NormalDensity(double z) => z * -0.5 * z - GammaFunction.HalfLogTwoPi;

    /// <summary>P(0 &lt; Z &lt; z) over the density at z: z + z³ / 3 + z⁵ / 15 + ...</summary>
    private static double CentreOverDensity(double z)
    {
        var (sum, term) = (z, z);
        for (var odd = 3.0; term > 1e-17 * sum; odd += 2)
            sum += term *= z * z / odd;
        return sum;
    }
}
