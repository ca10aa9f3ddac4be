using Pgas.Vectors;

namespace Pgas.Language.Symbolic;

/// <summary>What each operation means. On numbers this computes it, and on expressions it expands it into instructions.</summary>
internal static class Operations
{
    public static RejectionDraw? DrawOf(Op op) =>
        op switch
        {
            Op.DrawLogGamma => RejectionDraw.LogGamma,
            Op.DrawPoisson => RejectionDraw.Poisson,
            Op.DrawBinomial => RejectionDraw.Binomial,
            _ => null,
        };

    public static bool IsLaneByLane(Op op) => op == Op.Call || DrawOf(op) is not null;

    /// <summary>Roughly the instructions that these values take, the same on every machine.</summary>
    public static int Work(IEnumerable<Expr> values) =>
        Graph.InOrder(values).Sum(node => node.Op switch
        {
            Op.Constant => 0,
            Op.Invoke => node[0].Routine!.Work,
            Op.LogGamma or Op.LogRising or Op.Pow => 100,
            >= Op.Exp => 30,
            _ => 1,
        });

    public static double Compute(Op op, double a, double b, double c) =>
        op switch
        {
            Op.ShiftLeft => (new Lane(a) << (int)b).Value,
            Op.ShiftRight => (new Lane(a) >>> (int)b).Value,
            _ => DrawOf(op) is { } draw ? RejectionDraws.Draw(draw, a, b, c) : Apply<Lane>(op, a, b, c).Value,
        };

    public static T Apply<T>(Op op, T a, T b, T c)
        where T : ILanes<T> =>
        op switch
        {
            Op.Add => a + b,
            Op.Subtract => a - b,
            Op.Multiply => a * b,
            Op.Divide => a / b,
            Op.Fma => T.Fma(a, b, c),
            Op.Sqrt => T.Sqrt(a),
            Op.Floor => T.Floor(a),
            Op.And => a & b,
            Op.Or => a | b,
            Op.Xor => a ^ b,
            Op.Less => a < b,
            Op.LessOrEqual => a <= b,
            Op.Equal => T.Equal(a, b),
            Op.Select => T.Select(a, b, c),
            Op.Greater => T.Select(a > b, a, b),
            Op.Lesser => T.Select(a < b, a, b),
            Op.AddBits => T.AddBits(a, b),
            Op.Scale => Elementary.ScaleByHalves(a, b),
            Op.Negate => Elementary.Negate(a),
            Op.Abs => Elementary.Abs(a),
            Op.Min => T.Select(T.Equal(a, a), T.Lesser(a, b), a),
            Op.Max => T.Select(T.Equal(a, a), T.Greater(a, b), a),
            Op.Round => Elementary.Round(a),
            Op.Exp => Elementary.Exp(a),
            Op.Log => Elementary.Log(a),
            Op.Log1p => Elementary.Log1p(a),
            Op.Expm1 => Elementary.Expm1(a),
            Op.Pow => Elementary.Pow(a, b),
            Op.Sin => Trigonometry.Sin(a),
            Op.Cos => Trigonometry.Cos(a),
            Op.Tanh => Elementary.Tanh(a),
            Op.Atan2 => Trigonometry.Atan2(a, b),
            Op.InvLogit => 1 / (Elementary.Exp(Elementary.Negate(a)) + 1),
            Op.LogGamma => GammaFunction.LogGamma(a),
            Op.LogRising => GammaFunction.LogRising(a, b),
            _ => throw new ArgumentOutOfRangeException(nameof(op)),
        };
}
