using static Pgas.Language.Symbolic.Expr;

namespace Pgas.Language.Symbolic;

/// <summary>
/// Rewrites a node as it is made. Arithmetic is never reordered, so that counts stay whole and comparisons mean what they say.
/// The identities of exp, log and powers are the only rules that change a rounding.
/// </summary>
internal static class Simplifier
{
    public static Expr? Simplify(Op op, Expr[] operands)
    {
        if (op is Op.Invoke or Op.Result)
            return null;
        if (op == Op.Call)
            return operands.All(x => x.IsConstant) ? LaneFunction.Compute(Array.ConvertAll(operands, x => x.Value)) : (Expr?)null;
        Expr a = operands[0],
            b = operands[Math.Min(1, operands.Length - 1)],
            c = operands[^1];
        if (a.IsConstant && b.IsConstant && c.IsConstant)
            return Operations.Compute(op, a.Value, b.Value, c.Value);
        return op switch
        {
            Op.Add when a.Is(0) => b,
            Op.Add or Op.Subtract when b.Is(0) => a,
            Op.Multiply when a.IsConstant => b * a,
            Op.Multiply or Op.Divide when b.Is(1) => a,
            Op.Multiply when IsPowerOfTwo(b) && a.Op == Op.Multiply && IsPowerOfTwo(a[1]) => a[0] * (a[1] * b),
            Op.Divide when IsPowerOfTwo(b) => a * (1 / b),
            Op.Divide when b.Op == Op.Exp => a * Exp(-b[0]),
            Op.Divide when a.Is(1) && b.Op == Op.Multiply && b[1].Op == Op.Exp => 1 / b[0] * (1 / b[1]),
            Op.Negate when a.Op == Op.Negate => a[0],
            Op.Negate when a.Op == Op.Multiply && a[1].IsConstant => a[0] * -a[1],
            Op.Sqrt when a.Op == Op.Exp => Exp(a[0] * 0.5),
            Op.Log => LogOf(a),
            Op.Log1p when a.Op == Op.Negate && a[0].Op == Op.InvLogit => Log(Of(Op.InvLogit, -a[0][0])),
            Op.Pow when b.IsConstant => Power(a, b.Value),
            Op.Select when a.IsConstant => a.Payload != 0 ? b : c,
            Op.Select when b.Equals(c) => b,
            Op.And when a.Equals(True) => b,
            Op.And when b.Equals(True) => a,
            Op.Or when a.Equals(True) || b.Equals(True) => True,
            Op.Or when a.IsConstant && a.Payload == 0 => b,
            Op.Or when b.IsConstant && b.Payload == 0 => a,
            Op.And when (a.IsConstant && a.Payload == 0) || (b.IsConstant && b.Payload == 0) => 0,
            _ => null,
        };
    }

    private static bool IsPowerOfTwo(Expr x) => x.IsConstant && double.IsPow2(Math.Abs(x.Value)) && Math.Abs(x.Value) is > 1e-6 and < 1e6;

    private static Expr? LogOf(Expr x) =>
        x.Op switch
        {
            Op.Exp => x[0],
            Op.Sqrt when x[0].Op != Op.Sqrt => Log(x[0]) * 0.5,
            Op.Multiply when x[1].Op == Op.Exp && x[0].Op != Op.Multiply => Log(x[0]) + x[1][0],
            Op.Multiply when x[0].Op == Op.Exp && x[1].Op != Op.Multiply => Log(x[1]) + x[0][0],
            _ => null,
        };

    private static Expr? Power(Expr x, double exponent)
    {
        if (exponent == 0)
            return 1;
        if (exponent == 0.5)
            return Sqrt(x);
        if (!double.IsInteger(exponent) || Math.Abs(exponent) > 16)
            return null;
        if (exponent < 0)
            return 1 / Power(x, -exponent)!;
        var half = Power(x, Math.Floor(exponent / 2))!;
        return exponent % 2 == 0 ? half * half : half * half * x;
    }
}
