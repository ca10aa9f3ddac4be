using System.Collections.Concurrent;
using Pgas.Language.Symbolic;

namespace Pgas.Language.Equations;

/// <summary>
/// Lets the solver read a curve at any time. Compiled code is shared by all data and takes only numbers, so a column of the data
/// holds the handle's number, which is good for as long as the handle lives.
/// </summary>
internal sealed class CurveHandle
{
    private static readonly ConcurrentDictionary<long, Curve> Curves = [];
    private static readonly LaneFunction Value = new(a => Find(a[0])?.At(a[1]) ?? double.NaN);
    private static readonly LaneFunction Slope = new(a => Find(a[0])?.SlopeAt(a[1]) ?? double.NaN);
    private static readonly LaneFunction Knot = new(a => Find(a[0])?.TimeAfter(a[1]) ?? double.NaN);
    private static long issued;

    public CurveHandle(Curve curve) => Curves[Number] = curve;

    ~CurveHandle() => Curves.TryRemove(Number, out _);

    public long Number { get; } = Interlocked.Increment(ref issued);

    /// <summary>The curve at <see cref="RateSymbols.Now"/>, as a line that is looked up once between two knots.</summary>
    public static Expr Interpolated(Expr handle) =>
        Value.Of(handle, RateSymbols.BetweenKnots)
        + Slope.Of(handle, RateSymbols.BetweenKnots) * (RateSymbols.Now - RateSymbols.BetweenKnots);

    public static bool IsLookUp(Expr node) => node.Op == Op.Call && node.Operands[^1].Equals(RateSymbols.BetweenKnots);

    /// <summary>The first knot after a time, among all the curves that some rates read; infinite if there is none.</summary>
    public static Expr NextKnot(IEnumerable<Expr> rates, Expr time) =>
        Graph.InOrder(rates).Where(IsLookUp).Select(lookUp => lookUp[1]).Distinct()
            .Aggregate((Expr)double.PositiveInfinity, (first, handle) => Expr.Lesser(Knot.Of(handle, time), first));

    private static Curve? Find(double number) => Curves.TryGetValue((long)number, out var curve) ? curve : null;
}
