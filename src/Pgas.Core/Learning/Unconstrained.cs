using static Pgas.PortableMath;

namespace Pgas.Learning;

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

    /// <summary>A first guess at how far the parameter can move on the unconstrained scale.</summary>
    public static double TypicalStep(Parameter parameter, double value) =>
        double.IsFinite(parameter.Lower) || double.IsFinite(parameter.Upper) ? 0.1 : 0.1 * Math.Max(1, Math.Abs(value));
}
