using Pgas.Experiments.Data;
using Pgas.Experiments.Files;
using Pgas.Experiments.Models;
using Pgas.Experiments.Settings;
using Pgas.Language;

namespace Pgas.Experiments.Cells;

/// <summary>An experiment file with its overrides, expanded into cells.</summary>
internal sealed class Experiment
{
    private readonly RecentCache<string, Dataset> datasets = new(16);

    /// <param name="iterations">A length from <c>resume</c>, for every cell.</param>
    /// <param name="replicates">Makes it a calibration, whose cells fit the one setting to so many simulated data sets.</param>
    public Experiment(
        InputFile file,
        IReadOnlyList<string> overrides,
        InputFiles files,
        ModelCatalog catalog,
        int? iterations = null,
        int? replicates = null
    )
    {
        (File, Overrides, Files, Catalog, Replicates) = (file, overrides, files, catalog, replicates);
        var sweep = new Sweep(file.Text, overrides);
        SweptKeys = replicates is null ? sweep.Keys : [];
        var maps = replicates is { } count ? Enumerable.Repeat(sweep.Cells.Single(), count) : sweep.Cells;
        Cells = [.. maps.Select((map, i) => new Cell(this, i + 1, new(map, iterations, replicates is null ? null : i + 1)))];
        if (Cells.Sum(cell => (long)cell.Sampler.Chains) > 10 * Limits.Chains)
        {
            throw Cells[0].Settings.Error("chains", $"the sweep has more than the limit of {10 * Limits.Chains:N0} `chains` in all");
        }
    }

    public InputFile File { get; }
    public IReadOnlyList<string> Overrides { get; }
    public InputFiles Files { get; }
    public ModelCatalog Catalog { get; }
    public int? Replicates { get; }
    public IReadOnlyList<string> SweptKeys { get; }
    public IReadOnlyList<Cell> Cells { get; }

    public static Experiment Load(string path, IReadOnlyList<string> overrides, ModelCatalog catalog)
    {
        var file = InputFile.Load(path, "experiment file", Limits.TextFileBytes);
        if (Path.GetExtension(path) == ".pgas")
            throw new InputException(
                $"{file.Name} is a model. Give an experiment file that names it, as in `model: {Path.GetFileName(path)}`"
            );
        return new(file, overrides, new(Path.GetDirectoryName(Path.GetFullPath(path))!), catalog);
    }

    public Experiment ToCalibration(int replicates)
    {
        var settings = Cells[0].Settings;
        if (Cells.Count > 1)
        {
            throw settings.Error(
                SweptKeys[0],
                $"`calibrate` tests one setting, and this sweep has {Cells.Count}. Choose one, as in `{SweptKeys[0]}={Cells[0].SweptValues.First()}`"
            );
        }
        if (settings.Sampler.Method == Method.Psaem)
            throw settings.Error("method", "psaem gives a maximum and no posterior, so there is nothing to calibrate. Choose another `method`");

        // Mistakes in the real data are found on the real data.
        _ = new Planner(this);
        return new(File, Overrides, Files, Catalog, null, replicates);
    }

    public ModelSpec SpecOf(CellSettings settings)
    {
        var map = settings.Model as SettingMap;
        var name =
            (map is null ? settings.Model : map["name"]) as Scalar
            ?? throw settings.Model.Error("`model` is a file, or a map with the `name` of a C# model");
        if (Catalog.Names.Contains(name.Text))
            return new(false, name.Text, map?.Without("name").ToJson().ToJsonString() ?? "{}", settings.Fixed);
        if (map is not null && !name.Text.Contains('.', StringComparison.Ordinal))
        {
            throw name.Error($"there is no C# model `{name}`.{Suggestions.OrList(name.Text, Catalog.Names)} Load others with --plugin");
        }
        if (map?.Without("name").Entries is [var (extra, _), ..])
            throw extra.Error($"a model file has no setting `{extra}`. To set a constant, use `fixed.{extra}`");
        var file = Files.Read(name, "model file", Limits.TextFileBytes);
        return new(true, file.Name, file.Text.Text, settings.Fixed);
    }

    public Dataset DataOf(Cell cell, SimulationSettings? simulation)
    {
        var given = GivenData(cell, simulation);
        return cell.Settings.Replicate is { } replicate
            ? datasets.Get($"replicate {replicate}", () => ReplicateData.Draw(cell.Factory, cell.Settings, given, cell.KnownRowsOf(given) - cell.Settings.Holdout))
            : given;
    }

    private Dataset GivenData(Cell cell, SimulationSettings? simulation)
    {
        var (settings, factory) = (cell.Settings, cell.Factory);
        var names = simulation is null ? factory.Columns : factory.Inputs;
        if (simulation is null)
            return ReadFile(settings, names);
        var key = $"{cell.Spec.Identity} {settings["data"]} {simulation.Seed}";
        var covariates = settings.DataFile is null ? null : ReadFile(settings, names.Count > 0 ? names : factory.Columns);
        return datasets.Get(key, () => Simulator.Run(Catalog, cell.Spec, settings, simulation, covariates));
    }

    private Dataset ReadFile(CellSettings settings, IReadOnlyList<string> names) =>
        datasets.Get($"{string.Join(',', names)} {settings["data"]}", () =>
            DataReader.Read(Files.Read(settings.DataFile!, "data file", Limits.DataFileBytes), names, settings.Reading)
        );
}
