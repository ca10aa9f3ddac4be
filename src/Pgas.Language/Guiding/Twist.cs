using Pgas.Language.Checking;
using Pgas.Language.Symbolic;
using Pgas.Vectors;
using static Pgas.Language.Symbolic.Expr;

namespace Pgas.Language.Guiding;

/// <summary>
/// A guide as one step of a twisted filter (Guarniero, Johansen and Lee, 2017), in the model's own symbols. Each draw comes from the
/// guide, and the weight gains the message after the step and loses that before it. The tape holds the one and then the other.
/// </summary>
/// <param name="Draws">Each draw's value, given that its noise is the normal of its own slot.</param>
/// <param name="Terms">What the log weight has beside the observations.</param>
/// <param name="Before">The logarithm of the message that the ancestors' weights hold.</param>
internal sealed record Twist(IReadOnlyList<Expr> Draws, IReadOnlyList<Term> Terms, Expr Before)
{
    /// <param name="step">It must hold no draw as it is.</param>
    /// <param name="latent">How many of its first draws are parameters.</param>
    public static Twist Of(Guide guide, GuidedStep step, int latent)
    {
        var (isFirst, expansion) = (step == guide.First, step.Expansion);
        Expr LogMessage(int firstSlot, int firstVariable) =>
            guide.LogMessage(
                slot => Symbol(Source.Tape, firstSlot + slot),
                state => expansion.Positions[firstVariable + state] - Expansion.Anchor(firstVariable + state)
            );
        var (draws, written) = (step.Draws.Skip(latent).Cast<GuidedDraw>().ToList(), guide.Model.AsWritten(isFirst));
        var before = isFirst ? 0 : LogMessage(0, 0);
        Expr[] ratios =
        [
            LogMessage(guide.MessageLength, expansion.FirstAfter) - before,
            GuidedStep.LogOfProduct(draws.Where(draw => draw.IsSettled).Select(draw => draw.Root), draws.Count * GammaFunction.HalfLogTwoPi),
            GuidedStep.LogOfProduct(draws.Where(draw => !draw.IsSettled).Select(draw => draw.Root), 0),
            .. draws.Select(draw => draw.Noise(draw.Site.Value)).Select(noise => noise * 0.5 * noise),
        ];
        var terms = draws.SelectMany(draw => draw.Terms(draw.Bell.Standardised(draw.Site.Value))).Select(term => term.Value);
        return new(
            written.All(draws.Select((draw, k) => draw.Bell.Value(draw.Standardised(Symbol(Source.Normal, k))))),
            [.. written.All(ratios.Concat(terms)).Select(value => new Term(value, True))],
            written[before]
        );
    }
}
