using Pgas.Experiments.Cells;
using Pgas.Experiments.Results;
using Pgas.Host.Output;

namespace Pgas.Host.Commands;

/// <summary><c>simulate</c>: the series that <c>data.simulate</c> describes, or one as long as the data file.</summary>
internal static class SimulateCommand
{
    public static int Run(Experiment experiment)
    {
        var cell = experiment.Cells[0];
        if (experiment.Cells.Any(other => other.Problem != cell.Problem))
        {
            Terminal.Warning(
                $"the sweep has several models or data sets, and this is the first ({cell.Label}). Choose another with key=value"
            );
        }
        var data = Planner.CheckedData(cell, cell.Settings.Simulation ?? new(null, cell.Sampler.Seed, new Dictionary<string, double>()));
        foreach (var notice in data.Notices)
            Terminal.Warning(notice);
        var columns = data.Columns.Concat(data.TrueStates).ToList();
        var time = data.TimeName == "t" || columns.Exists(column => column.Key == data.TimeName) ? "t" : data.TimeName;
        using var table = new TableWriter(
            new StreamWriter(Console.OpenStandardOutput()),
            columns.Select(column => column.Key).Prepend(Terminal.Clean(time))
        );
        for (var row = 0; row < data.Rows; row++)
            table.Row([Terminal.Clean(data.Times[row]), .. columns.Select(column => (object)column.Value[row])]);
        table.Commit();
        return ExitStatus.Done;
    }
}
