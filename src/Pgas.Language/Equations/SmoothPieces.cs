using Pgas.Language.Emit;
using Pgas.Language.Symbolic;
using static Pgas.Language.Symbolic.Expr;

namespace Pgas.Language.Equations;

/// <summary>
/// Cuts the interval where the rates switch in time, and at the knots of interpolated inputs. Within a piece each switch is held as it
/// is in the middle, so the rates are smooth up to both ends, on whichever side of them rounding puts the switch.
/// </summary>
internal sealed class SmoothPieces
{
    /// <summary>Enough to find a switch to the last place.</summary>
    public const int Bisections = 52;

    private readonly OdeSystem system;
    private readonly Hoister held = new(Source.Hoisted);
    private readonly Expr[] smoothRates;
    private readonly Expr[] marks;

    public SmoothPieces(OdeSystem system)
    {
        this.system = system;
        marks = Switches.InTime(system.Rates);
        bool IsHeld(Expr node) => CurveHandle.IsLookUp(node) || (Calculus.IsStepwise(node.Op) && Switches.IsOfTimeAlone(node));
        smoothRates = new Rewriter(node => IsHeld(node) ? held.Add(node) : null).All(system.Rates);
        Registers = new Registers(system, held.Values.Count);
    }

    public Registers Registers { get; }

    public bool IsOnePiece => marks.Length + held.Values.Count == 0;

    /// <summary>What is nearer than this to a piece's end is on it, but for rounding.</summary>
    private Expr Margin => Registers.Length * 1e-14 + (Abs(Registers.Start) + Registers.Length) * 1e-15;

    public Expr[] RatesAt(Expr time, Expr[] states) => At(time, states).All(smoothRates);

    /// <inheritdoc cref="Switches.JumpsInStates"/>
    public Expr[] JumpsAt(Expr time, Expr[] states) => At(time, states).All(Switches.JumpsInStates(smoothRates));

    /// <inheritdoc cref="Switches.KinksInStates"/>
    public Expr[] KinksAt(Expr time, Expr[] states) => At(time, states).All(Switches.KinksInStates(smoothRates));

    /// <summary>Ends the piece at the next knot, and makes those lanes active in which something switches before it.</summary>
    public Store[] Open()
    {
        var r = Registers;
        var knot = CurveHandle.NextKnot(system.Rates, RateSymbols.Now);
        var next = At(r.Time + Margin, r.States)[knot] - r.Start;
        var end = Select(next < r.Length - Margin, next, r.Length);
        var between = r.Start + (r.Time + end) * 0.5;
        var switches = new Rewriter { [r.BetweenKnots] = between }[Differ(r.Time + Margin, end - Margin)];
        return
        [
            new Store(r.PieceEnd, end),
            new Store(r.BetweenKnots, between),
            new Store(r.IsActive, switches & (end - r.Time > Margin * 2)),
        ];
    }

    /// <summary>Ends it at the first switch, in a loop of <see cref="Bisections"/> rows.</summary>
    public (Store[] Stores, Carried[] Loop) Bisect()
    {
        var r = Registers;
        var before = Symbol(Source.Sum, 0);
        var after = Symbol(Source.Sum, 1);
        var middle = (before + after) * 0.5;
        var hasSwitched = Differ(r.Time + Margin, middle);
        return (
            [new Store(r.PieceEnd, Select(r.IsActive, after, r.PieceEnd))],
            [
                new Carried(before, r.Time + Margin, Select(hasSwitched, before, middle)),
                new Carried(after, r.PieceEnd - Margin, Select(hasSwitched, middle, after)),
            ]
        );
    }

    public IEnumerable<Store> Hold()
    {
        var middle = At((Registers.Time + Registers.PieceEnd) * 0.5, Registers.States);
        return Registers.Held.Zip(held.Values, (register, value) => new Store(register, middle[value]));
    }

    private Expr Differ(Expr earlier, Expr later) =>
        At(earlier, Registers.States).All(marks)
            .Zip(At(later, Registers.States).All(marks), (a, b) => (a < b) | (a > b))
            .Aggregate((Expr)0, (any, differs) => any | differs);

    private Rewriter At(Expr time, Expr[] states) =>
        new(node => node.Op != Op.Symbol ? null : node.Source switch
        {
            Source.State => states[node.Slot],
            Source.Parameter => Registers.Coefficients[node.Slot],
            Source.Hoisted => Registers.Held[node.Slot],
            _ => node.Equals(RateSymbols.Now) ? Registers.Start + time : Registers.BetweenKnots,
        });
}
