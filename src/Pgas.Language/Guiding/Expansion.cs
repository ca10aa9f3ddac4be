using Pgas.Language.Checking;
using Pgas.Language.Distributions;
using Pgas.Language.Symbolic;
using Pgas.Models;
using static Pgas.Language.Symbolic.Expr;

namespace Pgas.Language.Guiding;

/// <summary>A part of a step's log density, taken as Slope x − Curvature x² / 2.</summary>
internal sealed record Factor(Line X, Expr Slope, Expr Curvature);

/// <summary>A draw as if it were normal: its standardised value is then Shift + Stretch × a standard normal.</summary>
/// <param name="Mean">Its distance from its anchor, on its link's scale.</param>
/// <param name="Spread">At the anchor.</param>
internal sealed record NormalDraw(Bell Bell, Expr Shift, Expr Stretch, Line Mean, Expr Spread);

/// <summary>
/// One step made linear and Gaussian around an anchor, at any parameters. Its variables are the states before, the draws and the
/// states after, and each one's number is the slot of its anchor. Where a density is not normal, its slope and curvature are further
/// landmarks, so that they are averaged over the posterior as the anchor is.
/// </summary>
internal sealed class Expansion
{
    /// <summary>A least curvature for each unit of slope, which keeps a path that is far from the data from overshooting.</summary>
    public static readonly Expr Damping = Symbol(Source.Hoisted, 0);

    private static readonly Expr Point = Symbol(Source.Pick, 0);
    private readonly List<Expr> landmarks;
    private readonly HashSet<Expr> variables;

    public Expansion(LatentModel model, Step step)
    {
        var states = Enumerable.Range(0, model.States).ToList();
        var (bells, next) = (step.Draws.Select(BellOf).ToList(), step.Next);
        Positions =
        [
            .. states.Select(i => step == model.First ? 0 : model.LinkOf(i).FromValue(Symbol(Source.State, i))),
            .. step.Draws.Select((site, k) => bells[k]?.Link.FromValue(site.Value) ?? site.Value),
            .. states.Select(i => model.LinkOf(i).FromValue(next[i])),
        ];
        (FirstAfter, landmarks) = (model.States + bells.Count, [.. Positions.Select(OrZero)]);
        variables = [.. Enumerable.Range(0, Positions.Count).Select(Anchor)];
        variables.ExceptWith(bells.Index().Where(bell => bell.Item is null).Select(bell => Anchor(model.States + bell.Index)));

        Viewpoint before = new(new(), new()), after = new(new(), new());
        foreach (var i in states)
        {
            Expr At(int slot) => model.IsWhole(i) ? Of(Op.Round, Anchor(slot)) : model.LinkOf(i).ToValue(Anchor(slot));
            var state = Symbol(Source.State, i);
            (before.AtAnchor[state], after.AtAnchor[state], after.OnPath[state]) = (At(i), At(FirstAfter + i), next[i]);
        }
        foreach (var (k, site) in step.Draws.Index())
        {
            var anchor = Anchor(model.States + k);
            before.AtAnchor[site.Value] =
                BellOf(site with { Arguments = before.AtAnchor.All(site.Arguments) })?.Link.ToValue(anchor)
                ?? (site.Distribution.IsDiscrete ? Of(Op.Round, anchor) : anchor);
            Draws.Add(bells[k] is { } bell ? AsNormal(site, bell, anchor, before) : null);
        }
        foreach (var i in states)
        {
            // A state that is a copy has the anchor of its original.
            var position = before.AtAnchor[Positions[FirstAfter + i]];
            Next.Add(LineOf(position, variables.Contains(position) ? 0 : position - Anchor(FirstAfter + i), 1));
        }
        foreach (var site in model.OfState)
            Observe(site, after);
    }

    /// <summary>The variable that is the first state after the step.</summary>
    public int FirstAfter { get; }

    /// <summary>Each variable on a path, on its link's scale.</summary>
    public IReadOnlyList<Expr> Positions { get; }

    /// <summary>The values on a path whose means are the anchor.</summary>
    public IReadOnlyList<Expr> Landmarks => landmarks;

    /// <summary>Null for one that is held as it is, such as a count.</summary>
    public List<NormalDraw?> Draws { get; } = [];

    /// <summary>The distance of each state after the step from its anchor.</summary>
    public List<Line> Next { get; } = [];

    public List<Factor> Factors { get; } = [];

    /// <summary>With slots for places, and no step.</summary>
    public List<HeavyTailedTerm> HeavyTailed { get; } = [];

    public static Expr Anchor(int slot) => Symbol(Source.Anchor, slot);

    /// <summary>Makes it see no data, so that each draw is guided by its prior alone.</summary>
    public Expansion Blinded()
    {
        Factors.Clear();
        HeavyTailed.RemoveAll(term => !term.IsDraw);
        return this;
    }

    private static Bell? BellOf(Site site) => site.Distribution.Bell?.Invoke(site.Arguments);

    /// <summary>An anchor may lie where the model has no value, and an observation may be missing. The guide then goes without.</summary>
    private static Expr OrZero(Expr value) =>
        value.Reads(Source.Anchor) || value.Reads(Source.Data) || value.IsRandom ? IsFinite(value) & value : value;

    /// <summary>The slope and the curvature of a log density in <see cref="Point"/>, where that is at some value.</summary>
    private static (Expr Slope, Expr Curvature) Bend(IEnumerable<Expr> terms, Expr at)
    {
        var (slope, there) = (Calculus.Slope(VectorDistributions.Total(terms), Point), new Rewriter { [Point] = at });
        return (there[slope], -there[Calculus.Slope(slope, Point)]);
    }

    /// <summary>In the standardised value. In a heavy tail, where the density curves the wrong way, the slope sets the curvature.</summary>
    private static (Expr Slope, Expr Curvature) Bend(Site site, Bell bell)
    {
        var at = bell.Standardised(site.Value);
        if (bell.IsNormal)
            return (-at, 1);
        var terms = bell.Standard?.Invoke(Point)
            ??
            [
                .. site.Distribution.LogDensity(bell.Value(Point), site.Arguments),
                bell.Link.LogSlope(Fma(bell.Scale, Point, bell.Location)),
            ];
        var (slope, curvature) = Bend(terms, at);
        return (slope, Greater(curvature, Abs(slope) / (Abs(at) + 1)));
    }

    private NormalDraw AsNormal(Site site, Bell bell, Expr anchor, Viewpoint view)
    {
        Expr shift = 0, stretch = 1;
        if (!bell.IsNormal)
        {
            var (slope, curvature) = Bend(site, bell);
            var precision = Greater(Learn(curvature, site, view), 1e-4);
            if (bell.Link == Link.Identity)
                HeavyTailed.Add(new HeavyTailedTerm(site.Name, IsDraw: true, Slope: landmarks.Count, Curvature: landmarks.Count - 1));
            (shift, stretch) = (
                Learn(slope, site, view) / precision + Learn(bell.Standardised(site.Value), site, view),
                1 / Sqrt(precision)
            );
        }
        AddScale(site, bell, view, isOtherwiseRandom: true);
        Expr location = view.AtAnchor[bell.Location],
            scale = bell.Scale.IsRandom ? OrZero(view.AtAnchor[bell.Scale]) : bell.Scale;
        return new(bell, shift, stretch, LineOf(location, Calculus.MultiplyAdd(scale, shift, location) - anchor, 1), scale * stretch);
    }

    private void Observe(Site site, Viewpoint view)
    {
        if (BellOf(site) is not { } bell)
        {
            foreach (var (k, (predictor, terms)) in Predictors(site).Index())
            {
                Add(predictor, 1, Bend(terms, predictor), site, view);
                if (site.Distribution.Draw is null)
                    HeavyTailed.Add(LatestFactor($"{site.Name} {k}") with { IsStandardised = false });
            }
            return;
        }
        var gap = bell.Link.FromValue(site.Value) - bell.Location;
        AddScale(site, bell, view, gap.IsRandom);
        if (gap.IsRandom && bell.IsNormal)
            Factors.Add(new(LineAt(gap, 1 / bell.Scale, 0, view), 0, site.Present & 1));
        else if (gap.IsRandom)
        {
            Add(gap, 1 / bell.Scale, Bend(site, bell), site, view);
            if (bell.Link == Link.Identity)
                HeavyTailed.Add(LatestFactor(site.Name));
        }
    }

    private HeavyTailedTerm LatestFactor(string name) =>
        new(name, IsDraw: false, Slope: landmarks.Count - 2, Curvature: landmarks.Count - 1);

    /// <summary>What an observation sees of the states, each with the log density in terms of <see cref="Point"/> in its place.</summary>
    private static IEnumerable<(Expr Predictor, Expr[] Terms)> Predictors(Site site)
    {
        var (family, arguments, known) = (site.Distribution, site.Arguments, new Dictionary<Expr, bool>());
        foreach (var (i, argument) in arguments.Index().Where(argument => argument.Item.IsRandom))
        {
            Expr[] With(Expr value) => family.LogDensity(site.Value, [.. arguments[..i], value, .. arguments[(i + 1)..]]);
            bool IsLinear(Expr node) => Algebra.IsAffine(node, RandomSources, known);
            var link = family.DomainOf(i) switch
            {
                Domain.Positive or Domain.NotNegative => Link.Logarithm,
                Domain.Probability => Link.Logit,
                _ => Link.Identity,
            };
            if (family.DomainOf(i) == Domain.Any)
            {
                foreach (var line in Graph.InOrder([argument], IsLinear).Where(node => node.IsRandom && IsLinear(node)))
                    yield return (line, With(new Rewriter { [line] = Point }[argument]));
            }
            else if (family.DomainOf(i) != Domain.Count)
                yield return (link.FromValue(argument), With(link.ToValue(Point)));
        }
    }

    /// <summary>
    /// A state that sets a scale. What is scaled says less of it the less it is itself known: by Louis' identity, (1 − v)² as much if
    /// its standardised value keeps a variance of v.
    /// </summary>
    private void AddScale(Site site, Bell bell, Viewpoint view, bool isOtherwiseRandom)
    {
        if (!bell.Scale.IsRandom)
            return;
        var (at, (slope, curvature)) = (bell.Standardised(site.Value), Bend(site, bell));
        Add(Log(bell.Scale), 1, (-at * slope - 1, at * (at * curvature - slope)), site, view);
        if (!isOtherwiseRandom)
            return;
        var mean = Learn(at, site, view);
        var known = Greater(1 - (Learn(at * at, site, view) - mean * mean), 0);
        Factors[^1] = Factors[^1] with { Curvature = Factors[^1].Curvature * (known * known) };
    }

    /// <summary>A factor in predictor × unit, whose unit is held at the anchor.</summary>
    private void Add(Expr predictor, Expr unit, (Expr Slope, Expr Curvature) bend, Site site, Viewpoint view) =>
        Factors.Add(
            new(
                LineAt(predictor, unit, Learn(predictor * unit, site, view), view),
                Learn(bend.Slope, site, view),
                Greater(Learn(Greater(bend.Curvature, Abs(bend.Slope) * Damping), site, view), 0)
            )
        );

    private Expr Learn(Expr value, Site site, Viewpoint view)
    {
        landmarks.Add(site.Present & OrZero(view.OnPath[value]));
        return Anchor(landmarks.Count - 1);
    }

    private Line LineAt(Expr value, Expr unit, Expr centre, Viewpoint view) =>
        LineOf(view.AtAnchor[value], view.AtAnchor[value] * view.AtAnchor[unit] - centre, view.AtAnchor[unit]);

    private Line LineOf(Expr atAnchor, Expr offset, Expr unit) =>
        new(
            OrZero(offset),
            [
                .. Calculus.Slopes(atAnchor, variables.Contains).Select(
                    slope => (slope.Variable.Slot, OrZero(Calculus.Times(slope.Slope, unit)))
                ),
            ]
        );

    /// <summary>Rewrites a site's expressions in terms of the anchor, or of the step's own states and draws.</summary>
    private sealed record Viewpoint(Rewriter AtAnchor, Rewriter OnPath);
}
