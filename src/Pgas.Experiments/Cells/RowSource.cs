using Pgas.Experiments.Data;
using Pgas.Experiments.Files;
using Pgas.Experiments.Settings;

namespace Pgas.Experiments.Cells;

/// <summary>What one combination of a sweep wants from its data file.</summary>
internal sealed record RowRequest(int Combination, CellSettings Settings, IReadOnlyList<string> Names, Needs Needs, InputFiles Files)
{
    /// <summary>The same for all that get the same rows.</summary>
    public string Key =>
        $"{string.Join(',', Names)} {Needs.Inputs.Count} {Needs.UsesTime} "
        + $"{(Settings["data"] as SettingMap)?.Without("simulate") ?? Settings["data"]}";

    public InputFile File() => Files.ReadData(Settings.DataFile!);

    public InputFile? InputsFile() => Settings.Reading.Inputs is { } path ? Files.ReadData(path, "file of inputs") : null;
}

/// <summary>Where an experiment's rows come from: its files, or what a stored run began with. Each is read once.</summary>
internal sealed class RowSource(Func<RowRequest, IReadOnlyList<Dataset>> read)
{
    private readonly Dictionary<string, IReadOnlyList<Dataset>> known = [];

    public RowSource()
        : this(request => DataReader.Read(request.File(), request.Names, request.Settings.Reading, request.Needs, request.InputsFile()))
    { }

    public static RowSource OfFormat1() => new(request => [Format1Reader.Read(request.File(), request.Names, request.Settings.Reading)]);

    /// <summary>One request for each combination that has a file.</summary>
    public static IEnumerable<RowRequest> RequestsOf(Experiment experiment) =>
        experiment
            .Cells.Where(cell => cell.Settings.DataFile is not null)
            .DistinctBy(cell => cell.Combination)
            .Select(cell => experiment.RequestOf(cell, cell.Settings.Simulation));

    /// <summary>Says of each file of a stored run that a new run would not get the same rows from it.</summary>
    public static IEnumerable<string> Differences(Experiment experiment) =>
        RequestsOf(experiment)
            .DistinctBy(request => request.Key)
            .Select(request =>
                Difference(experiment.Rows.Read(request), request) is { } difference
                    ? $"this run keeps the rows that it began with, but {request.File().Name} would now be {difference}"
                    : null
            )
            .OfType<string>()
            .Distinct();

    public IReadOnlyList<Dataset> Read(RowRequest request)
    {
        lock (known)
            return known.TryGetValue(request.Key, out var series) ? series : known[request.Key] = read(request);
    }

    private static string? Difference(IReadOnlyList<Dataset> kept, RowRequest request)
    {
        static bool HasSameValues(Dataset one, Dataset other) =>
            one.Group == other.Group
            && one.Columns.All(column => other.Columns[column.Key].SequenceEqual(column.Value))
            && one.Parts.Select(part => (part.Unit, part.Rows)).SequenceEqual(other.Parts.Select(part => (part.Unit, part.Rows)));
        static IEnumerable<double> Clocks(Dataset data) => data.Parts.SelectMany(part => part.Clock?.Times ?? []);
        static bool HasSameTimes(Dataset one, Dataset other) =>
            one.Times.SequenceEqual(other.Times) && Clocks(one).SequenceEqual(Clocks(other));
        try
        {
            var fresh = new RowSource().Read(request);
            var reasons = string.Concat(
                fresh.SelectMany(data => data.Notices).Except(kept.SelectMany(data => data.Notices)).Take(3).Select(notice => $". {notice}")
            );
            if (fresh.Count != kept.Count || !kept.Zip(fresh, HasSameValues).All(isSame => isSame))
                return $"read differently. To fit it as it is now read, start a new run{reasons}";
            return kept.Zip(fresh, HasSameTimes).All(isSame => isSame)
                ? null
                : "read differently, to the same values with other times";
        }
        catch (InputException error)
        {
            return $"refused: {error.Message}";
        }
    }
}
