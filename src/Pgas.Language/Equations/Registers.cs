using Pgas.Language.Symbolic;

namespace Pgas.Language.Equations;

/// <summary>
/// What the integrator keeps for each lane, as symbols of one memory. It begins with the system's arguments, in their order. Times
/// count from the interval's start, where a stiff problem needs their digits.
/// </summary>
internal sealed class Registers
{
    public const Source Memory = Source.After;

    public Registers(OdeSystem system, int held)
    {
        Start = Next();
        Length = Next();
        Origin = Next(system.Results);
        Coefficients = Next(system.Coefficients);
        States = Next(system.Results);
        Peaks = Next(system.Results);
        Noise = Next(system.Results);
        Held = Next(held);
        Time = Next();
        PieceEnd = Next();
        BetweenKnots = Next();
        Step = Next();
        ExplicitStep = Next();
        Attempts = Next();
        IsActive = Next();
        Substeps = Next();
        Increments = [.. ImplicitEuler.Substeps.Select(_ => Next(system.Results))];
    }

    public int Count { get; private set; }

    public Expr Start { get; }
    public Expr Length { get; }

    /// <summary>The states at the start.</summary>
    public Expr[] Origin { get; }
    public Expr[] Coefficients { get; }
    public Expr[] States { get; }

    /// <summary>The largest size that each state has had.</summary>
    public Expr[] Peaks { get; }

    /// <summary>How much of each rate is rounding error.</summary>
    public Expr[] Noise { get; }

    /// <summary>The parts of the rates that change only from one piece to the next.</summary>
    public Expr[] Held { get; }
    public Expr Time { get; }

    /// <summary>The next time at which a rate switches, or the interval ends.</summary>
    public Expr PieceEnd { get; }
    public Expr BetweenKnots { get; }

    /// <summary>The length of the next step; NaN once the solution has failed.</summary>
    public Expr Step { get; }

    /// <summary>That of the explicit method, while the implicit one has its turn.</summary>
    public Expr ExplicitStep { get; }
    public Expr Attempts { get; }

    /// <summary>A mask for the lanes that the present kernel may change.</summary>
    public Expr IsActive { get; }

    /// <summary>Of the implicit method's present run.</summary>
    public Expr Substeps { get; }

    /// <summary>What each of its runs adds to the states.</summary>
    public Expr[][] Increments { get; }

    /// <summary>The step that is tried, which is stretched a little where that ends the piece.</summary>
    public Expr Trial => Expr.Select(EndsPiece, PieceEnd - Time, Step);

    public Expr EndsPiece => Step * 1.01 >= PieceEnd - Time;

    private Expr Next() => Expr.Symbol(Memory, Count++);

    private Expr[] Next(int count) => [.. Enumerable.Range(0, count).Select(_ => Next())];
}
