namespace Pgas.Language.Symbolic;

/// <summary>A value held as the sum of two, the second being the rounding error of the first. It has about 32 digits.</summary>
internal sealed record Twofold(Expr High, Expr Low)
{
    public Expr Rounded => High + Low;

    public static implicit operator Twofold(Expr value) => new(value, 0);

    public static implicit operator Twofold(double value) => new(value, 0);

    public static Twofold operator -(Twofold a) => new(-a.High, -a.Low);

    /// <summary>Knuth's two-sum.</summary>
    public static Twofold operator +(Twofold a, Twofold b)
    {
        if (a.IsZero || b.IsZero)
            return a.IsZero ? b : a;
        var sum = a.High + b.High;
        var fromB = sum - a.High;
        return new(sum, a.High - (sum - fromB) + (b.High - fromB) + (a.Low + b.Low));
    }

    public static Twofold operator *(Twofold a, Twofold b)
    {
        var product = a.High * b.High;
        var low = IsExactFactor(a.High) || IsExactFactor(b.High) ? 0 : Expr.Fma(a.High, b.High, -product);
        low = a.Low.Is(0) ? low : Expr.Fma(a.Low, b.High, low);
        return new(product, b.Low.Is(0) ? low : Expr.Fma(b.Low, a.High, low));
    }

    public static Twofold Select(Expr mask, Twofold whenSet, Twofold otherwise) =>
        new(Expr.Select(mask, whenSet.High, otherwise.High), Expr.Select(mask, whenSet.Low, otherwise.Low));

    /// <summary>A product of factors, each of which is taken as exact.</summary>
    public static Twofold OfProduct(Expr root) =>
        Graph.Fold<Twofold>(root, (node, parts) => node.Op == Op.Multiply ? parts[0] * parts[1] : node);

    private bool IsZero => High.Is(0) && Low.Is(0);

    private static bool IsExactFactor(Expr x) => x.IsConstant && double.IsPow2(Math.Abs(x.Value));
}
