using Pgas.Experiments.Cells;
using Pgas.Experiments.Data;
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
        static IEnumerable<KeyValuePair<string, double[]>> Columns(Dataset series) => series.Columns.Concat(series.TrueStates);
        var names = Columns(data).Select(column => column.Key).ToList();
        string Unless(string header, string other) => names.Contains(header) ? other : Terminal.Clean(header);

        // A panel's units come under the file's own header, so that the same experiment can read what is printed.
        string[] unit = cell.Settings.Reading.Unit is { } header ? [Unless(header, "unit")] : [];
        using var table = new TableWriter(new StreamWriter(Console.OpenStandardOutput()), [Unless(data.TimeName, "t"), .. names, .. unit]);
        foreach (var series in data.Parts)
        {
            var columns = Columns(series).Select(column => column.Value).ToList();
            string[] label = series.Unit is null ? [] : [Terminal.Clean(series.Unit)];
            for (var row = 0; row < series.Rows; row++)
                table.Row([Terminal.Clean(series.Times[row]), .. columns.Select(column => (object)column[row]), .. label]);
        }
        table.Commit();
        return ExitStatus.Done;
    }
}
