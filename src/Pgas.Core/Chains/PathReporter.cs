using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Pgas.Models;
using Pgas.Statistics;
using Pgas.Vectors;

namespace Pgas.Chains;

/// <summary>Adds paths to the running sums: their states, and where they differ from the path before.</summary>
internal sealed class PathReporter(StateSpaceModel model)
{
    private readonly AlignedBuffer<double> states = new(model.Shape.Rows * model.Shape.States.Count);
    private readonly Trajectory previous = new(model.Shape);
    private readonly int[] firstDrawOf = DrawsOf(model, 0),
        drawOf = DrawsOf(model, 1);

    /// <summary>For the path kernel to fill in.</summary>
    public bool[] Renewed { get; } = new bool[model.Shape.Rows];

    public void Remember(Trajectory path) => previous.CopyFrom(path);

    /// <summary>A state that is itself a draw counts as updated when that draw changes; any other, when a draw of its row does.</summary>
    [MethodImpl(Hot.Loop)]
    public void AddChanges(Trajectory path, StateSums sums)
    {
        // As integers the comparisons need no branch, which here could not be predicted.
        Span<long> before = MemoryMarshal.Cast<double, long>(previous.Values),
            after = MemoryMarshal.Cast<double, long>(path.Values);
        var (updates, renewals, renewed) = (sums.Updates, sums.Renewals, Renewed);
        var (drawsOf, width, laterWidth) = (firstDrawOf, model.Shape.InitialDraws, model.Shape.Draws);
        for (int row = 0, start = 0, at = 0; row < renewed.Length; row++, start += width, (drawsOf, width) = (drawOf, laterWidth))
        {
            foreach (var draw in drawsOf)
            {
                var difference = draw < 0 ? 0 : before[start + draw] ^ after[start + draw];
                for (var j = start; draw < 0 && j < start + width; j++)
                    difference |= before[j] ^ after[j];
                updates[at++] += (int)((ulong)(difference | -difference) >> 63);
            }
            renewals[row] += Unsafe.BitCast<bool, byte>(renewed[row]);
        }
    }

    public void AddStates(Trajectory path, StateSums sums)
    {
        model.Trace(path, states);
        sums.Add(states.Span);
    }

    private static int[] DrawsOf(StateSpaceModel model, int row) =>
        [.. model.Shape.States.Select((_, state) => model.Structure.DrawOf(row, state))];
}
