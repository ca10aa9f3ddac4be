using Pgas.Language.Symbolic;
using static Pgas.Language.Symbolic.Calculus;

namespace Pgas.Language.Guiding;

/// <summary>Offset + Σ slope × δ, in the distances δ of some variables from their anchors.</summary>
internal sealed record Line(Expr Offset, IReadOnlyList<(int Variable, Expr Slope)> Slopes);

/// <summary>What was known of a variable when it was taken out: exp((Pull − Σ coupling × δ) x − Precision x² / 2).</summary>
internal sealed record Lookout(Expr Precision, Expr Pull, IReadOnlyList<(int Variable, Expr Coupling)> Couplings);

/// <summary>exp(pull · δ − δ · precision δ / 2), with an expression for each entry that is not zero.</summary>
/// <param name="keepsApart">Whether the entry that joins two variables is dropped, to save work.</param>
/// <param name="budget">The operations past which it gives up.</param>
internal sealed class Quadratic(int variables, Func<int, int, bool> keepsApart, double budget)
{
    /// <summary>In place of a second variable, names the entry in the pull.</summary>
    public const int InPull = -1;

    private readonly SortedDictionary<int, Expr>[] rows =
    [
        .. Enumerable.Range(0, variables).Select(_ => new SortedDictionary<int, Expr>()),
    ];
    private double spent;

    /// <summary>If so, its entries mean nothing.</summary>
    public bool IsOverBudget => spent > budget;

    /// <summary>Each once, with the second variable no later than the first.</summary>
    public IEnumerable<(int First, int Second)> Entries => rows.SelectMany((row, i) => row.Keys.Where(j => j <= i).Select(j => (i, j)));

    public Expr this[int first, int second]
    {
        get => rows[first].GetValueOrDefault(second, 0);
        set
        {
            if (value.Is(0))
                return;
            rows[first][second] = value;
            if (second != InPull)
                rows[second][first] = value;
        }
    }

    /// <summary>Multiplies by exp(slope x − curvature x² / 2), for x on a line.</summary>
    public void Add(Line x, Expr slope, Expr curvature)
    {
        AddToPull(x.Slopes, MultiplyAdd(-curvature, x.Offset, slope));
        AddProducts(x.Slopes, [.. x.Slopes.Select(term => (term.Variable, Times(curvature, term.Slope)))]);
    }

    /// <summary>
    /// Averages over a variable that is normal about a line in the others. With no spread, that is to substitute the line.
    /// </summary>
    /// <remarks>Nothing is divided by the spread, so lagged and deterministic states need no care.</remarks>
    public Lookout Integrate(int variable, Line mean, Expr spread)
    {
        var known = Remove(variable);
        if (!spread.Is(0))
            known = known with { Precision = Expr.Greater(known.Precision, 0) };
        var (precision, pull, couplings) = known;
        Expr variance = Times(spread, spread),
            shrinkage = 1 / MultiplyAdd(variance, precision, 1);
        AddProducts(mean.Slopes, Mixed(shrinkage, (precision, mean.Slopes), (1, couplings)));
        AddProducts(couplings, Mixed(shrinkage, (1, mean.Slopes), (-variance, couplings)));
        AddToPull(mean.Slopes, Times(shrinkage, MultiplyAdd(-precision, mean.Offset, pull)));
        AddToPull(couplings, -Times(shrinkage, MultiplyAdd(variance, pull, mean.Offset)));
        return known;
    }

    private static (int, Expr)[] Mixed(Expr factor, params (Expr Weight, IReadOnlyList<(int Variable, Expr Value)> Terms)[] parts)
    {
        var sums = new SortedDictionary<int, Expr>();
        foreach (var (weight, terms) in parts.Where(part => !part.Weight.Is(0)))
        {
            foreach (var (variable, value) in terms)
                sums[variable] = MultiplyAdd(Times(factor, weight), value, sums.GetValueOrDefault(variable, 0));
        }
        return [.. sums.Select(sum => (sum.Key, sum.Value))];
    }

    private Lookout Remove(int variable)
    {
        Lookout known = new(
            this[variable, variable],
            this[variable, InPull],
            [.. rows[variable].Where(entry => entry.Key != variable && entry.Key != InPull).Select(entry => (entry.Key, entry.Value))]
        );
        foreach (var (other, _) in known.Couplings)
            rows[other].Remove(variable);
        rows[variable].Clear();
        return known;
    }

    private void AddToPull(IReadOnlyList<(int, Expr)> terms, Expr weight)
    {
        foreach (var (variable, value) in terms)
            this[variable, InPull] = MultiplyAdd(weight, value, this[variable, InPull]);
    }

    /// <summary>One triangle of an outer product, whose sum with the others is symmetric.</summary>
    private void AddProducts(IReadOnlyList<(int, Expr)> left, IReadOnlyList<(int, Expr)> right)
    {
        foreach (var (i, a) in left.TakeWhile(_ => !IsOverBudget))
        {
            spent += right.Count / 200.0;
            foreach (var (j, b) in right)
            {
                if (j > i || (j < i && keepsApart(i, j)))
                    continue;
                var before = this[i, j];
                this[i, j] = MultiplyAdd(a, b, before);
                spent += before.Is(0) && (a.Is(1) || b.Is(1)) ? 0.1 : 1;
            }
        }
    }
}
