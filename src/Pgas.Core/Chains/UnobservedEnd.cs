using Pgas.Models;
using Pgas.Vectors;

namespace Pgas.Chains;

/// <summary>Simulates the states of the rows after the last observation, onward from a sampled path.</summary>
internal sealed class UnobservedEnd(StateSpaceModel whole, int firstRow)
{
    private const int MostBatches = 16;

    private readonly int width = whole.Shape.Carried;
    private readonly Rollout rollout = new(whole, Simd.Lanes);
    private readonly double[] lanes = new double[checked((whole.Shape.Rows - firstRow) * whole.Shape.Carried * Simd.Lanes)];

    /// <summary>Eight paths cost no more than one, so the first of them that stays finite is taken.</summary>
    /// <param name="states">Row after row, filled in up to the last observation. The model has no hidden state.</param>
    /// <returns>Whether that was the very first.</returns>
    public bool Fill(ReadOnlySpan<double> parameters, Span<double> states, RandomStream random)
    {
        whole.SetParameters(parameters);
        for (var batch = 0; batch < MostBatches; batch++)
        {
            if (FirstSurvivor(states, random) is { } lane)
                return batch + lane == 0;
        }
        return false;
    }

    private int? FirstSurvivor(Span<double> states, RandomStream random)
    {
        rollout.Start(firstRow);
        rollout.States.Broadcast(states.Slice((firstRow - 1) * width, width));
        for (var row = firstRow; row < whole.Shape.Rows; row++)
        {
            rollout.Advance(random);
            rollout.States.Padded.CopyTo(lanes.AsSpan((row - firstRow) * width * Simd.Lanes));
        }

        var end = states[(firstRow * width)..];
        for (var lane = 0; lane < Simd.Lanes; lane++)
        {
            var isFinite = true;
            for (var i = 0; i < end.Length; i++)
                isFinite &= double.IsFinite(end[i] = lanes[i * Simd.Lanes + lane]);
            if (isFinite)
                return lane;
        }
        return null;
    }
}
