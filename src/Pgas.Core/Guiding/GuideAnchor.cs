using Pgas.Learning;
using Pgas.Models;

namespace Pgas.Guiding;

/// <summary>Where the path usually lies: the means of the guides' landmarks over the latest window of the warm-up.</summary>
internal sealed class GuideAnchor
{
    private readonly GuidedUnit[] units;
    private readonly Memory<double> means,
        sums,
        count;
    private bool isOffered;

    public GuideAnchor(WhitenedPath whitened, ChainMemory memory)
    {
        units = whitened.Units;
        var length = units.Sum(unit => unit.Guide.Shape.Landmarks);
        (means, sums, count) = (memory.Reserve(length, lengthInFormat1: 0), memory.ReserveForWarmup(length), memory.ReserveForWarmup(1));
    }

    /// <inheritdoc cref="IGuide.Survey"/>
    public void Learn(ReadOnlySpan<double> parameters, Trajectory path, double damping = 0)
    {
        var rest = sums.Span;
        foreach (var each in units)
        {
            each.Guide.Survey(each.Unit.Pick(parameters), each.PartOf(path), damping, rest);
            rest = rest[each.Guide.Shape.Landmarks..];
        }
        count.Span[0]++;
    }

    /// <summary>Moves some share of the way to the mean of what was learnt, and starts a new window.</summary>
    public void Update(double share = 1)
    {
        if (count.Span[0] == 0)
            return;
        Span<double> anchor = means.Span,
            totals = sums.Span;
        for (var i = 0; i < anchor.Length; i++)
            anchor[i] = (1 - share) * anchor[i] + share * (totals[i] / count.Span[0]) is var mean && double.IsFinite(mean) ? mean : 0;
        totals.Clear();
        count.Span[0] = 0;
        Offer(again: true);
    }

    /// <summary>Tells the guides of an anchor that is new, or newly restored from a checkpoint.</summary>
    public void Offer(bool again = false)
    {
        if (isOffered && !again)
            return;
        var rest = means.Span;
        foreach (var guide in units.Select(each => each.Guide))
        {
            rest[..guide.Anchor.Length].CopyTo(guide.Anchor);
            rest = rest[guide.Anchor.Length..];
            guide.AnchorMoved();
        }
        isOffered = true;
    }
}
