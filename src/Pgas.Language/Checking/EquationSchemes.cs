using System.Collections.Concurrent;
using Pgas.Language.Equations;
using Pgas.Language.Symbolic;

namespace Pgas.Language.Checking;

/// <summary>The equations of one substep.</summary>
/// <param name="End">The fraction of the step at which it ends.</param>
/// <param name="States">Those that have a <c>deriv</c>, at its start.</param>
/// <param name="RatesAt">Works out their rates from other values of them at another moment, and adds to a list what must hold.</param>
/// <param name="Checks">Those of the step.</param>
internal sealed record Substep(
    Moment Start,
    double End,
    Expr[] States,
    Func<Expr[], Moment, List<Check>, Expr[]> RatesAt,
    List<Check> Checks
);

internal interface IEquationScheme
{
    /// <returns>The states at the substep's end.</returns>
    Expr[] Advance(Substep substep);
}

/// <summary>One step of the classical method, of fourth order, as expressions.</summary>
/// <param name="looksInside">Whether the stages at the ends read each switch in time as it is just inside the step.</param>
internal sealed class RungeKuttaScheme(Context context, bool looksInside) : IEquationScheme
{
    /// <summary>As a share of the step. It outweighs the rounding of times that are a billion steps from zero.</summary>
    private const double Inside = 1e-6;

    public Expr[] Advance(Substep substep)
    {
        var length = Moment.Find("dt", substep.Start, context.Columns).Value!;
        var start = substep.Start.Fraction;
        var middle = (start + substep.End) / 2;
        var inset = looksInside ? Inside * (substep.End - start) : 0;
        Expr[] After(Expr[] rates, double share) => [.. substep.States.Zip(rates, (x, rate) => x + length * share * rate)];

        var first = context.Again(() => Stage(substep, substep.States, start, start + inset));
        var second = Stage(substep, After(first, 0.5), middle, middle);
        var third = Stage(substep, After(second, 0.5), middle, middle);
        var fourth = Stage(substep, After(third, 1), substep.End, substep.End - inset);
        return [.. substep.States.Select((x, i) => x + length / 6 * (first[i] + (second[i] + third[i]) * 2 + fourth[i]))];
    }

    /// <param name="ofSwitches">The fraction of the step at which comparisons, roundings and inputs, which may jump, read the time.</param>
    private Expr[] Stage(Substep substep, Expr[] states, double fraction, double ofSwitches)
    {
        // Stand-ins tell the time that the rates read from the time in the values that are held.
        var read = new List<Column>();
        Expr StandIn(Column column)
        {
            if (!read.Contains(column))
                read.Add(column);
            return Expr.Symbol(Source.Running, read.IndexOf(column));
        }
        Expr? ColumnOf(Expr node, double at) =>
            !node.Reads(Source.Running) ? node
            : node.Op == Op.Symbol ? context.Columns[read[node.Slot].Kind, read[node.Slot].Name, at]
            : null;

        var checks = new List<Check>();
        var rates = substep.RatesAt(states, substep.Start with { Fraction = fraction, StandIn = StandIn }, checks);
        var inSwitches = new Rewriter(node => ColumnOf(node, ofSwitches));
        bool MaySwitch(Expr node) =>
            Calculus.IsStepwise(node.Op)
            || (node is { Op: Op.Symbol, Source: Source.Running } && read[node.Slot].Kind == ColumnKind.Interpolated);
        var timed = new Rewriter(node => MaySwitch(node) ? inSwitches[node] : ColumnOf(node, fraction));
        substep.Checks.AddRange(checks.Select(check => check with { Holds = inSwitches[check.Holds] }));
        return timed.All(rates);
    }
}

/// <summary>A call of the solver, which chooses its own steps.</summary>
/// <param name="hasDraws">Whether the states differ between particles.</param>
internal sealed class AdaptiveScheme(Context context, bool hasDraws) : IEquationScheme
{
    /// <summary>Up to so many linear equations are solved once for each state, and that serves all the particles.</summary>
    private const int MostSuperposed = 12;

    private readonly ConcurrentDictionary<ulong, OdeSystem> systems = [];

    public Expr[] Advance(Substep substep)
    {
        Expr StandIn(Column column) =>
            column.Kind == ColumnKind.Time ? RateSymbols.Now : CurveHandle.Interpolated(context.Columns[ColumnKind.Curve, column.Name]);

        // What fails a check on the way has no rate, so the solution fails there.
        Expr[] running = [.. substep.States.Select((_, i) => RateSymbols.State(i))];
        var rates = substep.RatesAt(running, substep.Start with { StandIn = StandIn }, []);
        var start = Graph.Symbols(rates).Contains(RateSymbols.Now) ? substep.Start.Read(context.Columns, ColumnKind.Time) : 0;
        var next = OdeSystem.Solve(rates, substep.States, start, Moment.Find("dt", substep.Start, context.Columns).Value!, systems);

        var (system, arguments) = Routine.CalledBy(next[0][0]);
        var isRandom = Array.ConvertAll(arguments, argument => argument.IsRandom);
        return hasDraws && next.Length <= MostSuperposed && system.IsAffineIn(isRandom) ? system.Superposed(arguments, isRandom) : next;
    }
}
