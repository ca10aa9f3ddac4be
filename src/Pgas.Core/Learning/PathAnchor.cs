using Pgas.Models;

namespace Pgas.Learning;

/// <summary>
/// Where the path usually lies: each landmark's mean and sd over the latest of the warm-up's doubling windows. The whitened form is
/// built around it.
/// </summary>
internal sealed class PathAnchor(int landmarks, int drawsInFormat1, ChainMemory memory)
{
    private const int FirstWindowEnd = 16;

    private readonly Memory<double> means = memory.Reserve(landmarks, drawsInFormat1),
        spreads = memory.Reserve(landmarks, drawsInFormat1),
        windowEnd = memory.Reserve(1);
    private readonly Memory<double> runningMeans = memory.Reserve(landmarks, drawsInFormat1),
        runningSquares = memory.Reserve(landmarks, drawsInFormat1);
    private double offered;

    public void Learn(ReadOnlySpan<double> values, int tuningStep)
    {
        var end = (int)System.Numerics.BitOperations.RoundUpToPowerOf2((uint)Math.Max(tuningStep, FirstWindowEnd));
        var count = tuningStep - end / 2;
        if (count < 1)
            return;
        Span<double> centres = runningMeans.Span,
            squares = runningSquares.Span;
        for (var i = 0; i < values.Length; i++)
        {
            var gap = values[i] - centres[i];
            centres[i] += gap / count;
            squares[i] = count == 1 ? 0 : squares[i] + gap * (values[i] - centres[i]);
        }
        if (tuningStep < end)
            return;
        centres.CopyTo(means.Span);
        for (var i = 0; i < values.Length; i++)
            spreads.Span[i] = Math.Sqrt(squares[i] / count);
        windowEnd.Span[0] = end;
    }

    /// <summary>Tells the model of an anchor that is new, or newly restored from a checkpoint.</summary>
    public void OfferTo(IWhitenedForm form)
    {
        if (offered == windowEnd.Span[0])
            return;
        form.Anchor(means.Span, spreads.Span);
        offered = windowEnd.Span[0];
    }
}
