using System.Runtime.CompilerServices;
using Pgas.Models;
using Pgas.Statistics;
using Pgas.Vectors;

namespace Pgas.Chains;

/// <summary>Adds paths to the running sums: their states, and where they differ from the path before.</summary>
internal sealed class PathReporter(StateSpaceModel model)
{
    private readonly AlignedBuffer<double> states = new(model.Shape.Rows * model.Shape.States.Count);
    private readonly Trajectory previous = new(model.Shape);
    private readonly int[] firstDrawOf = DrawsOf(model, 0), drawOf = DrawsOf(model, 1);

    /// <summary>For the path kernel to fill in.</summary>
    public bool[] Renewed { get; } = new bool[model.Shape.Rows];

    public void Remember(Trajectory path) => previous.CopyFrom(path);

    /// <summary>A state that is itself a draw counts as updated when that draw changes; any other, when a draw of its row does.</summary>
    [MethodImpl(Hot.Loop)]
    public void AddChanges(Trajectory path, StateSums sums)
    {
        var (updates, renewals, renewed) = (sums.Updates, sums.Renewals, Renewed);
        for (int row = 0, at = 0; row < renewed.Length; row++)
        {
            Span<double> before = previous[row], after = path[row];
            var any = false;
            for (var j = 0; j < after.Length; j++) any |= before[j] != after[j];
            foreach (var draw in row == 0 ? firstDrawOf : drawOf) updates[at++] += (draw < 0 ? any : before[draw] != after[draw]) ? 1 : 0;
            renewals[row] += renewed[row] ? 1 : 0;
        }
    }

    public void AddStates(Trajectory path, StateSums sums)
    {
        model.Trace(path, states);
        sums.Add(states.Span);
    }

    private static int[] DrawsOf(StateSpaceModel model, int row) => [.. model.Shape.States.Select((_, state) => model.Structure.DrawOf(row, state))];
}
