using static Pgas.PortableMath;

namespace Pgas.Models;

/// <summary>Maps a bounded parameter to the whole real line: by a logarithm for one bound, and a logit for two.</summary>
internal static class Unconstrained
{
    public static double FromValue(Parameter parameter, double value) =>
        (double.IsFinite(parameter.Lower), double.IsFinite(parameter.Upper)) switch
        {
            (true, true) => Log((value - parameter.Lower) / (parameter.Upper - value)),
            (true, false) => Log(value - parameter.Lower),
            (false, true) => Log(parameter.Upper - value),
            _ => value,
        };

    /// <summary>Where rounding would land on a bound, the log Jacobian is −∞.</summary>
    public static double ToValue(Parameter parameter, double position, out double logJacobian)
    {
        var (lower, upper) = (parameter.Lower, parameter.Upper);
        double value;
        if (double.IsFinite(lower) && double.IsFinite(upper))
        {
            double odds = Exp(-Math.Abs(position)),
                gap = (upper - lower) * odds / (1 + odds);
            (value, logJacobian) = (position > 0 ? upper - gap : lower + gap, Log(gap / (1 + odds)));
        }
        else if (double.IsFinite(lower))
            (value, logJacobian) = (lower + Exp(position), position);
        else if (double.IsFinite(upper))
            (value, logJacobian) = (upper - Exp(position), position);
        else
            (value, logJacobian) = (position, 0);
        if (!(value > lower && value < upper))
            logJacobian = double.NegativeInfinity;
        return value;
    }

    /// <summary>Takes a log density's slope in a value to that in its position, with the Jacobian's.</summary>
    public static double SlopeAt(Parameter parameter, double value, double slope)
    {
        var (above, below) = (value - parameter.Lower, parameter.Upper - value);
        return (double.IsFinite(parameter.Lower), double.IsFinite(parameter.Upper)) switch
        {
            (true, true) => (slope * above * below + below - above) / (above + below),
            (true, false) => 1 + slope * above,
            (false, true) => 1 - slope * below,
            _ => slope,
        };
    }

    /// <summary>A value brought nearer to zero on the unconstrained scale, since the middle of a vague prior can be absurd.</summary>
    public static double Shrunk(Parameter parameter, double value, double factor) =>
        ToValue(parameter, factor * FromValue(parameter, value), out _);

    /// <summary>Whether the unconstrained scale is the parameter's own, on which 1 may be a huge step or a tiny one.</summary>
    public static bool HasUnits(Parameter parameter) => !double.IsFinite(parameter.Lower) && !double.IsFinite(parameter.Upper);
}
