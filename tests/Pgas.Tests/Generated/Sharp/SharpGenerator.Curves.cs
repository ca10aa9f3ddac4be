namespace Pgas.Tests.Generated.Sharp;

/// <summary>The families with nothing hidden. An equation is judged by its true solution, whatever step the model asks for.</summary>
internal sealed partial class SharpGenerator
{
    private Curve Regression()
    {
        LayOut(isUneven: false);
        var level = Quantities.Add("level", Prior.Gaussian(0, 0.7));
        var slope = Quantities.Add("slope", Prior.Gaussian(0, 0.5));
        return new Curve(Rows, "", "(level + slope * dose)", (v, row, _) => level.At(v) + slope.At(v) * row.Input);
    }

    private Curve Equation()
    {
        var clock = Named(
            ("no step given", Clock.Elapsed),
            ("no step given", Clock.Elapsed),
            ("short step", Clock.AtMost(0.05)),
            Among(("max_step", Clock.AtMost(0.5)), ("substeps", Clock.Counted(3)))
        );
        LayOut(isUneven: Has("uneven", 0.6));
        Settings.Add("data.start=0");
        var fast = Quantities.Add("fast", Prior.Lognormal(Named(("slow", 0.5), ("quick", 2), ("quick", 2), ("stiff", 20)), 0.7));
        var (initial, rates, start, next) = Named<Func<Formula, Solution>>(
            ("absorption", Absorption),
            ("relaxation", Relaxation),
            ("logistic", Logistic),
            ("saturation", Saturation),
            ("infusion", Infusion)
        )(fast);
        var text = Blocks($"{initial}x = {((Formula)start).Text}", clock, rates).Replace("initial", "initial(t = 0)");
        return new Curve(Rows, text, "x", next) { Start = start };
    }

    private Formula Slow() => Quantities.Add("slow", Prior.Lognormal(0.2, 0.5));

    private Solution Absorption(Formula fast)
    {
        var slow = Slow();
        double At(double a, double b, double t) =>
            3 * a * (a == b ? t * Math.Exp(-a * t) : (Math.Exp(-b * t) - Math.Exp(-a * t)) / (a - b));
        const string Rates = "deriv(gut) = -fast * gut\n  deriv(x) = fast * gut - slow * x";
        return new Solution("gut = 3\n  ", Rates, 0, (v, row, _) => At(fast.At(v), slow.At(v), row.Time));
    }

    private Solution Relaxation(Formula fast)
    {
        var gain = Quantities.Add("gain", Prior.Gaussian(1, 0.3));
        double Next(double[] v, DataRow row, double x) => double.Lerp(gain.At(v) * row.Input, x, Math.Exp(-fast.At(v) * row.Elapsed));
        return new Solution("", "deriv(x) = fast * (gain * dose - x)", 0, Next);
    }

    private Solution Logistic(Formula fast)
    {
        var most = Quantities.Add("most", Prior.Lognormal(2, 0.3));
        double Next(double[] v, DataRow row, double x) => most.At(v) / (1 + (most.At(v) / x - 1) * Math.Exp(-fast.At(v) * row.Elapsed));
        return new Solution("", "deriv(x) = fast * x * (1 - x / most)", 0.05, Next);
    }

    /// <summary>Michaelis and Menten's elimination, in which x + half log x falls at a steady rate. Newton's method solves that.</summary>
    private Solution Saturation(Formula fast)
    {
        var half = Quantities.Add("half", Prior.Lognormal(1, 0.7));
        double Next(double[] v, DataRow row, double _)
        {
            var log = Math.Log(3);
            var target = 3 + half.At(v) * log - 0.3 * fast.At(v) * row.Time;
            for (var (step, round) = (1.0, 0); step > 1e-11 && round < 100; round++, log -= step)
                step = (Math.Exp(log) + half.At(v) * log - target) / (Math.Exp(log) + half.At(v));
            return Math.Exp(log);
        }
        return new Solution("", "deriv(x) = -0.3 * fast * x / (half + x)", 3, Next);
    }

    /// <summary>An inflow that stops at a row's time, or between two.</summary>
    private Solution Infusion(Formula fast)
    {
        var level = Quantities.Add("level", Prior.Lognormal(2, 0.3));
        var end = Among(1, 2, 1.3);
        double Next(double[] v, DataRow row, double _) =>
            level.At(v) * (Math.Exp(-fast.At(v) * Math.Max(0, row.Time - end)) - Math.Exp(-fast.At(v) * row.Time));
        return new Solution("", $"deriv(x) = fast * (if(now < {((Formula)end).Text}, level, 0) - x)", 0, Next);
    }

    /// <param name="Initial">The starts of any states but x.</param>
    private sealed record Solution(string Initial, string Rates, double Start, Func<double[], DataRow, double, double> Next);
}
