using Pgas.Language.Checking;
using Pgas.Language.Distributions;
using Pgas.Language.Symbolic;
using static Pgas.Language.Symbolic.Calculus;
using static Pgas.Language.Symbolic.Expr;

namespace Pgas.Language.Guiding;

/// <summary>A draw given all the data, by the guide: its standardised value is normal, with this mean and root of its variance.</summary>
/// <param name="IsSettled">Whether the root is known before the path is, so that its logarithm is summed on the way back.</param>
internal sealed record GuidedDraw(Site Site, Bell Bell, Expr Mean, Expr Root, bool IsSettled)
{
    public Expr Standardised(Expr noise) => MultiplyAdd(Root, noise, Mean);

    public Expr Noise(Expr value) => (Bell.Standardised(value) - Mean) * (1 / Root);

    /// <summary>The model's own log density of the standardised value, which the site's value must match.</summary>
    public IEnumerable<Term> Terms(Expr standardised) =>
        (Bell.Standard?.Invoke(standardised) ?? [Log(Bell.Scale), Bell.Link.LogSlope(Fma(Bell.Scale, standardised, Bell.Location))])
            .Select(value => new Term(value, True))
            .Concat(Bell.Standard is null ? Site.Terms : Site.Guards);
}

/// <summary>
/// One step of the backward information filter. It takes the message about the states after the step, and gives the message about
/// those before and the distribution of each draw. That combines the message with the draw's own mean and scale on the path at hand,
/// so a draw is left nearly as it is where its prior is tight, and set by the data where they are.
/// </summary>
internal sealed class GuidedStep
{
    /// <summary>So many roots can be multiplied before one logarithm is taken.</summary>
    private const int RootsInProduct = 4;

    private readonly Rewriter cut;

    /// <param name="entries">Of the message, whose last slot follows these and holds the sum of the settled log roots.</param>
    public GuidedStep(Step step, Expansion expansion, IReadOnlyList<(int First, int Second)> entries, Quadratic belief)
    {
        (Step, Expansion, Belief) = (step, expansion, belief);
        cut = new(node =>
            node.IsRandom ? null
            : node.Reads(Source.Message) || (node.Reads(Source.Anchor) && node.Op != Op.Symbol) ? AsGain(node)
            : node
        );

        var (after, states) = (expansion.FirstAfter, expansion.Next.Count);
        foreach (var (slot, (i, j)) in entries.Index())
            belief[after + i, j == Quadratic.InPull ? j : after + j] = Symbol(Source.Message, slot);
        foreach (var factor in expansion.Factors)
            belief.Add(factor.X, factor.Slope, factor.Curvature);
        foreach (var (i, line) in expansion.Next.Index())
            belief.Integrate(after + i, line, 0);
        var draws = new GuidedDraw?[step.Draws.Count];
        for (var k = draws.Length - 1; k >= 0; k--)
        {
            if (expansion.Draws[k] is { } draw)
                draws[k] = Guide(step.Draws[k], draw, belief.Integrate(states + k, draw.Mean, draw.Spread), Expansion.Anchor(states + k));
        }
        var settled = draws.OfType<GuidedDraw>().Where(draw => draw.IsSettled).Select(draw => draw.Root);
        LogRoots = LogOfProduct(settled, Symbol(Source.Message, entries.Count));
        Draws = Array.ConvertAll(draws, draw => draw is null ? null : draw with { Mean = cut[draw.Mean], Root = cut[draw.Root] });
    }

    public Step Step { get; }

    public Expansion Expansion { get; }

    /// <summary>The message about the states before.</summary>
    public Quadratic Belief { get; }

    /// <summary>Of this step and all later ones.</summary>
    public Expr LogRoots { get; }

    /// <summary>In terms of the gains. Null for one that is held.</summary>
    public IReadOnlyList<GuidedDraw?> Draws { get; }

    /// <summary>All that the way forward needs of the way back.</summary>
    public List<Expr> Gains { get; } = [];

    public static Expr LogOfProduct(IEnumerable<Expr> roots, Expr start) =>
        roots.Chunk(RootsInProduct).Aggregate(start, (sum, some) => sum + Log(some.Aggregate(Times)));

    public Expr InGains(Expr value) => cut[value];

    private Expr AsGain(Expr value)
    {
        Gains.Add(value);
        return Symbol(Source.Gain, Gains.Count - 1);
    }

    private GuidedDraw Guide(Site site, NormalDraw draw, Lookout known, Expr anchor)
    {
        var (bell, isSettled) = (draw.Bell, !draw.Bell.Scale.IsRandom);
        Expr spread = bell.Scale * draw.Stretch,
            shrinkage = 1 / MultiplyAdd(Times(spread, spread), known.Precision, 1),
            reach = Times(shrinkage, spread) * draw.Stretch;

        // Where it can, the reach goes into the gains, which saves work at each use of them.
        var (inside, outside) = isSettled ? (reach, (Expr)1) : (1, reach);
        var pull = known.Couplings.Aggregate(
            Times(inside, known.Pull),
            (sum, term) =>
                MultiplyAdd(-Times(inside, term.Coupling), Expansion.Positions[term.Variable] - Expansion.Anchor(term.Variable), sum)
        );
        pull = MultiplyAdd(-Times(inside, known.Precision), MultiplyAdd(bell.Scale, draw.Shift, bell.Location) - anchor, pull);
        return new(site, bell, MultiplyAdd(outside, pull, draw.Shift), Sqrt(shrinkage) * draw.Stretch, isSettled);
    }
}
