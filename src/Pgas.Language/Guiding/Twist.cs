using Pgas.Language.Symbolic;
using Pgas.Vectors;
using static Pgas.Language.Symbolic.Expr;

namespace Pgas.Language.Guiding;

/// <param name="Value">Given that its noise is the normal of its own slot.</param>
/// <param name="LogRatio">The terms of the transition's log density less the guide's.</param>
/// <param name="HasHeavierTails">Whether the transition's tails may be heavier than any normal's.</param>
internal sealed record TwistedDraw(Expr Value, IReadOnlyList<Expr> LogRatio, bool HasHeavierTails);

/// <summary>
/// A guide as one step of a twisted filter (Guarniero, Johansen and Lee, 2017), in the model's own symbols. Each draw comes from the
/// guide, and the weight gains the message after the step and loses that before it. The tape holds the one and then the other.
/// </summary>
/// <param name="Before">The logarithm of the message that the ancestors' weights hold.</param>
internal sealed record Twist(IReadOnlyList<TwistedDraw> Draws, Expr Before, Expr After)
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
        var written = guide.Model.AsWritten(isFirst);
        TwistedDraw Twisted(GuidedDraw draw, int slot)
        {
            var (noise, own) = (draw.Noise(draw.Site.Value), draw.Terms(draw.Bell.Standardised(draw.Site.Value)));
            return new(
                written[draw.Bell.Value(draw.Standardised(Symbol(Source.Normal, slot)))],
                written.All([Log(draw.Root) + GammaFunction.HalfLogTwoPi, noise * 0.5 * noise, .. own.Select(term => term.Value)]),
                !draw.Bell.IsNormal
            );
        }
        return new(
            [.. step.Draws.Skip(latent).Cast<GuidedDraw>().Select(Twisted)],
            isFirst ? 0 : written[LogMessage(0, 0)],
            written[LogMessage(guide.MessageLength, expansion.FirstAfter)]
        );
    }
}
