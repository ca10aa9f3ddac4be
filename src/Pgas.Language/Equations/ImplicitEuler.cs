using Pgas.Language.Emit;
using Pgas.Language.Symbolic;
using static Pgas.Language.Symbolic.Expr;

namespace Pgas.Language.Equations;

/// <summary>
/// The method for stiff equations: linearly implicit Euler steps, extrapolated to order 7 (Deuflhard, 1985). It needs no Newton
/// iteration, and keeps its order with any Jacobian, so the sensitivities make do with the blocks on the diagonal.
/// </summary>
internal sealed class ImplicitEuler
{
    /// <summary>Each step is taken in so many substeps in turn.</summary>
    public static readonly int[] Substeps = [2, 3, 4, 5, 6, 7, 8];

    private readonly SmoothPieces pieces;
    private readonly Registers r;
    private readonly Expr[] rates;
    private readonly List<(int Column, Expr Slope)>[] jacobian;

    public ImplicitEuler(OdeSystem system, SmoothPieces pieces)
    {
        this.pieces = pieces;
        r = pieces.Registers;
        rates = pieces.RatesAt(r.Time, r.States);
        var columns = r.States.Index().ToDictionary(state => state.Item, state => state.Index);
        jacobian = new List<(int, Expr)>[rates.Length];
        foreach (var (row, rate) in rates.Index())
        {
            bool IsInBlock(Expr symbol) => columns.TryGetValue(symbol, out var column) && system.Blocks[column] == system.Blocks[row];
            var slopes = Calculus.Slopes(rate, IsInBlock);
            jacobian[row] = slopes.ConvertAll(each => (columns[each.Variable], IsFinite(each.Slope) & each.Slope));
        }
    }

    /// <summary>One run through the step, in a loop over its substeps. It stores the increments as <see cref="Source.Output"/>.</summary>
    public (Store[] Stores, Carried[] Loop) Run()
    {
        var length = r.Trial / r.Substeps;
        Expr[] increments = [.. r.States.Select((_, i) => Symbol(Source.Sum, i))];
        var done = Symbol(Source.Sum, increments.Length);
        var ratesThere = pieces.RatesAt(Fma(done + 1, length, r.Time), [.. r.States.Zip(increments, (y, increment) => y + increment)]);
        var damped = Factorised(length).Solve(ratesThere);
        return (
            [.. KernelPlan.StoresOf(Source.Output, increments)],
            [.. increments.Select((sum, i) => new Carried(sum, 0, Fma(length, damped[i], sum))), new Carried(done, 0, done + 1)]
        );
    }

    /// <summary>From all the runs, and for the error from all but the first.</summary>
    public TrialStep Extrapolate()
    {
        var best = WeightsFrom(0);
        var increments = TrialStep.Combine(best, r.Increments, r.States.Length);
        var errors = TrialStep.Combine([.. best.Zip(WeightsFrom(1), (a, b) => a - b)], r.Increments, r.States.Length);
        return new TrialStep([.. r.States.Zip(increments, (y, increment) => y + increment)], errors);
    }

    /// <summary>
    /// Measures what the last places of the states and the time do to the rates, as far as a step does not damp it. A state that is
    /// the difference of larger ones can be known no better. Of two sides the smaller counts, since one may cross a switch.
    /// </summary>
    public IEnumerable<Store> MeasureNoise()
    {
        const double OfStates = 2e-13, OfTime = 1e-15, GoldenRatio = 1.618033988749895;
        var matrix = Factorised(r.Trial);
        Expr[] Change(int side)
        {
            // No two states move alike, or their difference would not move at all.
            Expr[] moved = [.. r.States.Select((y, i) => y * (1 + side * OfStates * (1 + i * GoldenRatio % 1)))];
            var there = pieces.RatesAt(r.Time + (Abs(r.Start) + r.Time) * (side * OfTime), moved);
            return matrix.Solve([.. there.Zip(rates, (a, b) => a - b)]);
        }
        var noise = Change(1).Zip(Change(-1), (above, below) => Lesser(Abs(above), Abs(below)));
        return r.Noise.Zip(noise, (register, value) => new Store(register, Select(r.IsActive, IsFinite(value) & value, register)));
    }

    /// <summary>Those of the polynomial in the substep's length, at length zero.</summary>
    private static double[] WeightsFrom(int first) =>
        [
            .. new double[first],
            .. Substeps[first..].Select(own =>
                Substeps[first..].Where(other => other != own).Aggregate(1.0, (product, other) => product * own / (own - other))),
        ];

    /// <summary>I − length × J.</summary>
    private SparseLu Factorised(Expr length)
    {
        var rows = Array.ConvertAll(jacobian, row =>
            new SortedList<int, Expr>(row.ToDictionary(entry => entry.Column, entry => -length * entry.Slope)));
        foreach (var (i, row) in rows.Index())
            row[i] = row.GetValueOrDefault(i, 0) + 1;
        return new SparseLu(rows);
    }
}
