using Pgas.Language.Symbolic;

namespace Pgas.Language.Equations;

/// <summary>What changes while equations are solved, as symbols of <see cref="Source.Running"/>.</summary>
internal static class RateSymbols
{
    private const int FirstState = 2;

    public static Expr Now { get; } = Expr.Symbol(Source.Running, 0);

    /// <summary>A time that lies between the same knots of every interpolated input as <see cref="Now"/>, and never on one.</summary>
    public static Expr BetweenKnots { get; } = Expr.Symbol(Source.Running, 1);

    /// <summary>A state, among the symbols of the model. Within an <see cref="OdeSystem"/> it is a <see cref="Source.State"/>.</summary>
    public static Expr State(int index) => Expr.Symbol(Source.Running, FirstState + index);

    public static int? StateOf(Expr node) =>
        node is { Op: Op.Symbol, Source: Source.Running, Slot: >= FirstState } ? node.Slot - FirstState : null;
}
