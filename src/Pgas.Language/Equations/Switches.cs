using Pgas.Language.Symbolic;
using static Pgas.Language.Symbolic.Expr;

namespace Pgas.Language.Equations;

/// <summary>
/// Where rates change abruptly. An error estimate sees only the points that a step samples, and a short dose can lie between them all.
/// So the solver watches whole numbers that change at each such place.
/// </summary>
internal static class Switches
{
    /// <summary>The comparisons and roundings that can change on the way.</summary>
    public static List<Expr> Jumps(IEnumerable<Expr> rates) =>
        Graph.InOrder(rates).FindAll(node =>
            node.Op is Op.Less or Op.LessOrEqual or Op.Equal or Op.Floor or Op.Round
            && (node.Reads(Source.Running) || node.Reads(Source.State)));

    public static bool IsOfTimeAlone(Expr node) => node.Reads(Source.Running) && !node.Reads(Source.State);

    /// <summary>
    /// Numbers that depend on the time alone. A test that turns on and off again has an argument that turns round, and so has a narrow
    /// bell, so they mark those turning points too.
    /// </summary>
    public static Expr[] InTime(Expr[] rates)
    {
        var marks = new List<Expr>();
        foreach (var node in Graph.InOrder(rates).Where(IsOfTimeAlone))
        {
            var argument = node.Op switch
            {
                Op.Less or Op.LessOrEqual or Op.Equal or Op.Min or Op.Max => node[0] - node[1],
                Op.Floor or Op.Round or Op.Abs or Op.Tanh or Op.InvLogit or Op.Exp => node[0],
                _ => null,
            };
            if (argument is null)
                continue;
            if (node.Op != Op.Exp)
                marks.Add(node.Op is Op.Floor or Op.Round ? node : (argument < 0) & 1);
            if (node.Op is Op.Less or Op.LessOrEqual)
                marks.Add(node & 1);
            marks.Add((Calculus.Slope(argument, RateSymbols.Now) < 0) & 1);
            var waves = Graph.InOrder([argument]).Where(inner => inner.Op is Op.Sin or Op.Cos);
            marks.AddRange(waves.Select(wave => Floor(wave[0] * (2 / Math.PI))));
        }
        return [.. marks.Where(mark => Graph.Symbols([mark]).Contains(RateSymbols.Now)).Distinct()];
    }

    /// <summary>Numbers that depend on the states. A step that passes into a window and out again changes them by two or more.</summary>
    public static IEnumerable<Expr> JumpsInStates(Expr[] rates) =>
        from node in Jumps(rates)
        where node.Reads(Source.State) && node.Op != Op.Equal
        from mark in node.Op is Op.Floor or Op.Round ? [node * 2] : TurningPoints(node[0] - node[1]).Prepend(node & 1)
        select mark;

    /// <summary>Numbers that change where a rate turns a corner in the states.</summary>
    public static IEnumerable<Expr> KinksInStates(Expr[] rates) =>
        from node in Graph.InOrder(rates)
        where node.Reads(Source.State) && node.Op is Op.Min or Op.Max or Op.Abs
        select (node[0] < (node.Op == Op.Abs ? 0 : node[1])) & 1;

    /// <summary>One test makes a window where its argument turns round in a single state, as <c>abs(x - 7) &lt; 0.1</c> does.</summary>
    private static IEnumerable<Expr> TurningPoints(Expr argument) =>
        from slope in Calculus.Slopes(argument, symbol => symbol.Source == Source.State)
        where Graph.Symbols([slope.Slope]).Contains(slope.Variable)
        select (slope.Slope < 0) & 2;
}
