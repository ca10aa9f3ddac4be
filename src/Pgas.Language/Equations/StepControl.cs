using Pgas.Language.Emit;
using Pgas.Language.Symbolic;
using static Pgas.Language.Symbolic.Expr;

namespace Pgas.Language.Equations;

/// <summary>The states after a step that is being tried, and estimates of their errors.</summary>
internal sealed record TrialStep(Expr[] States, Expr[] Errors)
{
    /// <summary>Of a lower order still. For smooth rates, the ratio of the two says how much smaller the result's own error is.</summary>
    public Expr[]? CoarseErrors { get; init; }

    /// <summary>A weighted sum of vectors.</summary>
    public static Expr[] Combine(double[] weights, IReadOnlyList<Expr[]> vectors, int length) =>
        [
            .. Enumerable.Range(0, length).Select(i =>
                weights.Zip(vectors).Aggregate((Expr)0, (sum, term) => Calculus.MultiplyAdd(term.First, term.Second[i], sum))),
        ];
}

/// <summary>Accepts or rejects a step, and chooses the next. Each state is judged by its own size, so no unit is assumed.</summary>
internal sealed class StepControl(OdeSystem system, SmoothPieces pieces)
{
    public const int MostAttempts = 100_000;

    /// <summary>Of a step's error, relative to its state. Sensitivities only steer moves that the density then judges.</summary>
    private const double Tolerance = 1e-8, ToleranceOfSlopes = 1e-6;

    /// <summary>A state far from zero is judged by how far it has moved, down to this share of its size.</summary>
    private const double LeastMotion = 1e-3;

    /// <summary>One that decays is followed down to this share of its peak, and a sensitivity to this share of its block's.</summary>
    private const double LeastOfPeak = 1e-6, LeastOfBlock = 1e-3;

    /// <summary>
    /// One that starts at zero is followed only from this share of the largest state on. The far end of a chain would otherwise need
    /// short steps through hundreds of decades. The share is smaller than any two units make it.
    /// </summary>
    private const double LeastOfLargest = 1e-24;

    private const double Underflow = 1e-290;

    /// <summary>
    /// No step has a small relative error where a state leaves zero as a high power of the time, or where its rate jumps by far more
    /// than its size. So the first is let pass at this share of the interval, and any step at this share of the time.
    /// </summary>
    private const double StepFromZero = 1e-12, ShortestStep = 1e-14;

    /// <summary>The share of the interval that a step may take if it passes switches in the states that its stages may not see.</summary>
    private const double StepOverSwitches = 1e-9;

    private readonly Registers r = pieces.Registers;

    /// <param name="isImplicit">The implicit method goes on only while its steps make up for their cost.</param>
    public Store[] Judge(TrialStep trial, bool isImplicit)
    {
        var ratio = ErrorRatio(trial, isImplicit);
        var isAccepted = r.IsActive & ((ratio <= 1) | (IsFinite(ratio) & (r.Trial <= r.Time * ShortestStep)));
        var time = Select(isAccepted, Select(r.EndsPiece, r.PieceEnd, r.Time + r.Trial), r.Time);

        // The error grows as about the eighth power of the step. A ratio that is NaN gives the least factor.
        var proposed = r.Trial * Lesser(Greater(0.85 / Sqrt(Sqrt(Sqrt(ratio))), 0.1), 5);
        var step = Select(isAccepted, Greater(proposed, Select(r.EndsPiece, r.Step, time * (ShortestStep / 2))), proposed);
        var hasRates = pieces.RatesAt(r.Time, r.States).Aggregate(True, (all, rate) => all & IsFinite(rate));
        var canGoOn = hasRates & (time + step > time) & (step > r.Length * 1e-100) & (r.Attempts < MostAttempts);
        var pays = isImplicit ? step >= r.ExplicitStep * Integrator.ImplicitCost : True;

        Expr[] states = [.. r.States.Select((old, i) => Select(isAccepted, WithSignKept(i, trial.States[i]), old))];
        return
        [
            .. r.States.Zip(states, (register, value) => new Store(register, value)),
            .. r.Peaks.Zip(states, (register, value) => new Store(register, Greater(Abs(value), register))),
            new Store(r.Time, time),
            new Store(r.Step, Select(r.IsActive, Select(canGoOn, step, double.NaN), r.Step)),
            new Store(r.Attempts, r.Attempts + (r.IsActive & 1)),
            new Store(r.IsActive, r.IsActive & canGoOn & pays & (time < r.PieceEnd)),
        ];
    }

    private static Expr Largest(IEnumerable<Expr> values) => values.Aggregate((a, b) => Of(Op.Max, a, b));

    /// <summary>A state that has decayed to within its error of zero may come out on either side, but its sign matters.</summary>
    private Expr WithSignKept(int state, Expr next)
    {
        if (system.Blocks[state] > 0)
            return next;
        var old = r.States[state];
        var crosses = ((old > 0) & (next < 0)) | ((old < 0) & (next > 0));
        return Select(crosses & (Abs(next) < r.Peaks[state] * (10 * Tolerance * LeastOfPeak) + Underflow), -next, next);
    }

    /// <summary>The largest error as a share of what is allowed; NaN if anything is not finite.</summary>
    private Expr ErrorRatio(TrialStep trial, bool isImplicit)
    {
        var weights = ErrorWeights(trial);
        Expr Weighted(Expr[] errors) => Largest(errors.Zip(weights, (error, weight) => Abs(error) * weight));
        Expr Passed(Func<Expr, Expr[], Expr[]> marksAt) =>
            marksAt(r.Time, r.States)
                .Zip(marksAt(r.Time + r.Trial, trial.States), (before, after) => Abs(after - before))
                .Aggregate((Expr)0, (sum, change) => sum + change);
        var jumps = Passed(pieces.JumpsAt);
        var switches = jumps + Passed(pieces.KinksAt);

        var ratio = Weighted(trial.Errors);
        if (trial.CoarseErrors is { } coarse)
        {
            // Across a switch the order is lost, and the estimate can fall short of the error a hundredfold.
            var coarseness = Weighted(coarse) / (ratio + Underflow);
            ratio *= Select(switches > 0, 100, 1 / Sqrt(Fma(coarseness * 0.01, coarseness, 1)));
        }

        // The explicit method may miss a window between two jumps, and the implicit one whatever lies in its last substep.
        const double HalvesTheStep = 70;
        var mayMiss = (isImplicit ? switches >= 1 : jumps >= 2) & (r.Trial > r.Length * StepOverSwitches);
        return trial.States.Aggregate(Largest([ratio, mayMiss & HalvesTheStep]), (sum, state) => Fma(state, 0, sum));
    }

    /// <summary>One over the error that each state is allowed.</summary>
    private Expr[] ErrorWeights(TrialStep trial)
    {
        Expr[] sizes = [.. r.States.Zip(trial.States, (old, next) => Greater(Abs(old), Abs(next)))];
        var blockSizes = sizes.Index()
            .GroupBy(size => system.Blocks[size.Index], size => Greater(size.Item, r.Peaks[size.Index]))
            .ToDictionary(block => block.Key, block => block.Aggregate(Greater));
        var tolerance = blockSizes.Count > 1 ? ToleranceOfSlopes : Tolerance;
        var largest = r.Peaks.Where((_, i) => system.Blocks[i] == 0).Aggregate(Greater);
        Expr WeightOf(int i)
        {
            var motion = Greater(Abs(r.States[i] - r.Origin[i]), Abs(trial.States[i] - r.Origin[i]));
            var least = Select(Equal(r.Origin[i], 0), largest * LeastOfLargest, 0) + r.Peaks[i] * LeastOfPeak;
            var scale = system.Blocks[i] > 0
                ? Fma(blockSizes[system.Blocks[i]], LeastOfBlock, sizes[i])
                : least + Lesser(sizes[i], Fma(sizes[i], LeastMotion, motion));
            var leavesZero = Equal(r.States[i], 0) & (r.Trial <= r.Length * StepFromZero);
            return ~leavesZero & (1 / Fma(scale, tolerance, Fma(r.Trial, r.Noise[i], Underflow)));
        }
        return [.. Enumerable.Range(0, sizes.Length).Select(WeightOf)];
    }
}
