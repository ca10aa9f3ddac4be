using Pgas.Language.Analysis;
using Pgas.Language.Checking;
using Pgas.Language.Emit;
using Pgas.Language.Guiding;
using Pgas.Language.Symbolic;
using Pgas.Vectors;
using static Pgas.Language.Emit.KernelPlan;
using static Pgas.Language.Symbolic.Expr;

namespace Pgas.Language.Compiled;

/// <summary>
/// For a model of one state with normal steps N(m, s²), writes the path in terms of its innovations given the data:
/// xₜ = kₜ m(xₜ₋₁) + oₜ + s √kₜ uₜ. The gains k and offsets o come from a backward information filter on the model made
/// linear and Gaussian around an anchor. Where that is a fair approximation, u is nearly independent of the parameters, which then
/// move almost as if the states were integrated out. Where it is not, they only move less: the map is one to one whatever k and
/// o are, and the density is the model's own with the map's Jacobian.
/// </summary>
internal sealed class Whitening
{
    private static readonly Expr Before = Symbol(Source.State, 0),
        Total = Symbol(Source.Sum, 0);
    private readonly CheckedModel model;
    private readonly Predictor? predictor;

    public Whitening(CheckedModel model)
    {
        (this.model, predictor) = (model, Predictor.Of(model, Before));
        var atFirstRow = Rewriter.AtFirstRow();
        // The backward pass leaves its last message in three lanes of results, and a gain, its root and an offset for each row.
        Expr precision = Symbol(Source.Sum, 1),
            pull = Symbol(Source.Sum, 2);
        var (later, message) = Absorb(model.Later, precision, pull);
        var first = Absorb(model.First, Symbol(Source.After, 1), Symbol(Source.After, 2)).Gains;
        Backward = new(
            new(
                Ports(-1),
                [.. StoresOf(Source.HoistedByRow, later), .. StoresOf(Source.After, [Total, precision, pull])],
                [new(Total, 0, Fma(Log(later[0]), 0.5, Total)), new(precision, 0, message.Precision), new(pull, 0, message.Pull)]
            )
        );

        var start = Forward(model.First, first).Rewritten(atFirstRow);
        var next = Forward(model.Later, [.. later.Select((_, slot) => Symbol(Source.HoistedByRow, slot))]);
        var prior = Term.Sum(model.Priors.SelectMany(prior => prior.Terms), Symbol(Source.After, 0));
        Carried coloured = new(Before, start.State, next.State),
            density = new(Total, prior + Log(atFirstRow[first[1]]) + start.LogDensity, Total + next.LogDensity);
        Density = new(new(Ports(1), [.. StoresOf(Source.Result, [Total])], [coloured, density]));
        Colour = new(new(Ports(1), Recorded(start.State, next.State), [coloured]));

        Expr draw = Symbol(Source.Draw, 0),
            firstDraw = atFirstRow[draw],
            rebuilt = Symbol(Source.State, 1);
        if (predictor is not null)
        {
            var seen = new Rewriter { [Before] = draw }[predictor.Value];
            Predict = new(new(Ports(1), Recorded(atFirstRow[seen], seen), []));
        }

        // Whitening also rebuilds the path, as a second state.
        Expr firstAgain = RoundTrip.Nudged(firstDraw),
            again = RoundTrip.Nudged(new Rewriter { [Before] = rebuilt, [draw] = next.Innovation }[next.State]);
        Whiten = new(
            RoundTrip.AddTo(
                new(Ports(1), Recorded(start.Innovation, next.Innovation), [new(Before, firstDraw, draw), new(rebuilt, firstAgain, again)]),
                RoundTrip.Of(value => new Rewriter { [firstDraw] = value }[start.Innovation], firstDraw, firstAgain),
                RoundTrip.Of(value => new Rewriter { [draw] = value }[next.Innovation], draw, again)
            )
        );
    }

    public Kernel Backward { get; }
    public Kernel Density { get; }
    public Kernel Whiten { get; }
    public Kernel Colour { get; }
    public Kernel? Predict { get; }

    private static Store[] Recorded(Expr first, Expr later) =>
        [.. StoresOf(Source.FirstOutput, [first]), .. StoresOf(Source.Output, [later])];

    private static Dictionary<Source, Access> Ports(int direction) =>
        new()
        {
            [Source.Parameter] = Access.Lanes,
            [Source.After] = Access.Lanes,
            [Source.Result] = Access.Lanes,
            [Source.Data] = Access.PerRow(direction),
            [Source.Draw] = Access.PerRow(1),
            [Source.Output] = Access.PerRow(1),
            [Source.HoistedByRow] = Access.LanesPerRow(direction * 3 * Simd.Lanes),
        };

    private static ForwardRow Forward(Step step, Expr[] gains)
    {
        var (site, (gain, root, offset)) = (step.Draws[0], (gains[0], gains[1], gains[2]));
        var (mean, sd) = (site.Arguments[0], site.Arguments[1]);
        var state = Fma(gain, mean, Fma(sd * root, site.Value, offset));

        // Not the state less its mean, which on an explosive path is all rounding.
        var residual = Fma(Fma(gain - 1, mean, offset), 1 / sd, root * site.Value);
        var given = step.Rewritten(new() { [site.Value] = state });
        Term[] terms =
        [
            .. site.Distribution.LogDensity(residual, [0, 1]).Select(value => new Term(value, True)),
            .. site.Guards,
            .. given.Guards,
            .. given.Observations.SelectMany(observation => observation.Terms),
        ];
        return new(state, Term.Sum(terms, 0), (site.Value - Fma(gain, mean, offset)) * (1 / (sd * root)));
    }

    /// <summary>
    /// Takes a message exp(pull d − precision d² / 2), in the state's distance d from its anchor, one row back. Slopes and curvature
    /// are differences over √3 sd on either side, which average them over the posterior as Gauss–Hermite quadrature would.
    /// </summary>
    private (Expr[] Gains, (Expr Precision, Expr Pull) Message) Absorb(Step step, Expr precision, Expr pull)
    {
        Expr Anchor(int column) => Symbol(Source.Data, model.Columns.Count + column);
        static Expr At(Expr value, Expr state) => new Rewriter { [Before] = state }[value];
        static Expr OrZero(Expr value) => IsFinite(value) & value;
        Expr here = Anchor(0),
            reach = Anchor(1) * Math.Sqrt(3),
            there = Anchor(2),
            reachThere = Anchor(3) * Math.Sqrt(3);
        var fit = Term.Sum(model.OfState.SelectMany(site => site.Terms).Where(term => term.Value.Reads(Source.State)), 0);

        // The data are looked at from wherever these parameters put the predictor's usual value.
        var viewpoint = here;
        if (predictor is not null)
        {
            var isKnown = Anchor(5) > 0;
            viewpoint = Select(isKnown, (Anchor(4) - predictor.Intercept) * (1 / predictor.Slope), here);
            reach = Select(isKnown, Anchor(5) * Math.Sqrt(3) * (1 / predictor.Slope), reach);
        }
        Expr above = At(fit, viewpoint + reach),
            below = At(fit, viewpoint - reach),
            bend = Greater(OrZero((At(fit, viewpoint) * 2 - above - below) * (1 / (reach * reach))), 0),
            rise = (above - below) * (0.5 / reach);
        precision += bend;
        pull += OrZero(predictor is null ? rise : Fma(bend, viewpoint - here, rise));

        var (mean, sd) = (step.Draws[0].Arguments[0], At(step.Draws[0].Arguments[1], there));
        var slope = Algebra.AsAffine(mean, Before.Equals)?.SlopeOf(Before)
            ?? OrZero((At(mean, there + reachThere) - At(mean, there - reachThere)) * (0.5 / reachThere));
        var gain = 1 / Fma(sd * sd, precision, 1);
        var miss = At(mean, there) - here;
        return (
            [gain, Sqrt(gain), Fma(gain, Fma(sd * sd, pull, -here), here)],
            (slope * slope * precision * gain, slope * (pull - precision * miss) * gain)
        );
    }

    /// <param name="State">Given that the draw is u.</param>
    /// <param name="LogDensity">The row's, in u, but for log √k.</param>
    /// <param name="Innovation">u, given that the draw is the state.</param>
    private sealed record ForwardRow(Expr State, Expr LogDensity, Expr Innovation)
    {
        public ForwardRow Rewritten(Rewriter rewriter) => new(rewriter[State], rewriter[LogDensity], rewriter[Innovation]);
    }
}
