using Pgas.Experiments.Data;
using Pgas.Models;

namespace Pgas.Experiments.Models;

/// <summary>One pass of simulation through a model's rows, and the data that it makes.</summary>
/// <param name="units">What the model is bound to. It may lack the last rows of the last.</param>
/// <param name="keepsGaps">Whether an observation that the units lack stays missing, and so need not be possible.</param>
internal sealed class SimulatedRows(StateSpaceModel model, IReadOnlyList<Extent> units, bool keepsGaps)
{
    private readonly string[] names = [.. model.Shape.Observations, .. model.Shape.Summarised];
    private readonly List<Dataset> parts = [];

    /// <summary>At the model's current parameters.</summary>
    /// <returns>What was first not finite, at which it stopped; or null.</returns>
    public string? Draw(RandomStream random)
    {
        var (rollout, observed, left) = (new Rollout(model, 1), model.Shape.Observations.Count, model.Shape.Rows);
        parts.Clear();
        rollout.Start(0);
        foreach (var (data, leadIn, fitted, _, _) in units)
        {
            double[][] columns =
            [
                .. names.Select((name, i) => i < observed ? [.. data.Columns[name]] : Enumerable.Repeat(double.NaN, data.Rows).ToArray()),
            ];
            for (var row = leadIn; row < fitted && left-- > 0; row++)
            {
                rollout.Advance(random);
                for (var i = 0; i < names.Length; i++)
                {
                    // States first, since a broken one is the cause of a broken observation. A report may be anything.
                    var k = (i + observed) % names.Length;
                    if (k < observed && keepsGaps && double.IsNaN(columns[k][row]))
                        continue;
                    if (!double.IsFinite(columns[k][row] = rollout[k][0]) && k < observed + model.Shape.States.Count)
                        return $"`{names[k]}` is not a finite number at row {row + 1}{(data.Unit is null ? "" : $" of `{data.Unit}`")}";
                }
            }
            var drawn = names.Zip(columns).Take(observed).ToDictionary();
            parts.Add(
                data with
                {
                    Columns = data.Columns.ToDictionary(column => column.Key, column => drawn.GetValueOrDefault(column.Key, column.Value)),
                    TrueStates = names.Zip(columns).Skip(observed).ToDictionary(),
                }
            );
        }
        return null;
    }

    public Dataset ToDataset() => Dataset.Joining(parts);
}
