using Pgas.Experiments.Data;
using Pgas.Experiments.Files;
using Pgas.Experiments.Models;
using Pgas.Experiments.Settings;
using Pgas.Language;

namespace Pgas.Experiments.Cells;

/// <summary>An experiment file with its overrides, expanded into cells.</summary>
internal sealed class Experiment
{
    public const string SplitKey = "data.split";

    private readonly RecentCache<string, Dataset> datasets = new(16);

    /// <param name="iterations">A length from <c>resume</c>, for every cell.</param>
    /// <param name="replicates">Makes it a calibration, whose cells fit the one setting to so many simulated data sets.</param>
    /// <param name="rows">The rows of a stored run, where they are not to be read from its files.</param>
    /// <param name="firstFormat">That in which a stored run began. It keeps the defaults of that release.</param>
    public Experiment(
        InputFile file,
        IReadOnlyList<string> overrides,
        InputFiles files,
        ModelCatalog catalog,
        int? iterations = null,
        int? replicates = null,
        RowSource? rows = null,
        int firstFormat = Chains.ChainState.LatestFormat
    )
    {
        (File, Overrides, Files, Catalog, Replicates) = (file, overrides, files, catalog, replicates);
        Rows = rows ?? new();
        FirstFormat = firstFormat;
        var sweep = new Sweep(file.Text, overrides);
        SweptKeys = replicates is null ? sweep.Keys : [];
        var maps = replicates is { } count ? Enumerable.Repeat(sweep.Cells.Single(), count) : sweep.Cells;
        var method = firstFormat == 1 || sweep.Cells.Any(CellSettings.SpeaksOfPgas) ? Method.Pgas : Method.Auto;
        var cells = new List<Cell>();
        foreach (var (i, map) in maps.Index())
        {
            var whole = new Cell(
                this,
                cells.Count + 1,
                new(map, method, iterations, replicates is null ? null : i + 1),
                replicates is null ? i : 0
            );
            cells.AddRange(whole.Settings.Reading.Split is null ? [whole] : Split(whole));
            if (cells.Count > Limits.Cells)
                throw whole.Settings.Error(SplitKey, $"with `data.split`, the sweep has more than the limit of {Limits.Cells:N0} cells");
        }
        (Cells, IsSplit) = (cells, replicates is null && cells.Exists(cell => cell.Series is not null));
        if (Cells.Sum(cell => (long)cell.Sampler.Chains) > 10 * Limits.Chains)
        {
            throw Cells[0].Settings.Error("chains", $"the sweep has more than the limit of {10 * Limits.Chains:N0} `chains` in all");
        }
    }

    public InputFile File { get; }
    public IReadOnlyList<string> Overrides { get; }
    public InputFiles Files { get; }
    public ModelCatalog Catalog { get; }
    public RowSource Rows { get; }
    public int FirstFormat { get; }
    public int? Replicates { get; }
    public IReadOnlyList<string> SweptKeys { get; }
    public IReadOnlyList<Cell> Cells { get; }

    /// <summary>Whether its cells are groups of a file's rows. A calibration's are replicates, whatever their data.</summary>
    public bool IsSplit { get; }

    public bool HasPanel => Cells.Any(cell => cell.Settings.Reading.Unit is not null);

    /// <summary>All that tells one cell from another.</summary>
    public IReadOnlyList<string> ShownKeys => IsSplit ? [.. SweptKeys, SplitKey] : SweptKeys;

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
        if (Cells.Count > 1 && Cells[^1].Combination == 0)
        {
            throw settings.Error(
                SplitKey,
                $"`calibrate` tests one series, and `data.split` gives {Cells.Count}. "
                    + $"Choose one, as in `data.where: {{{YamlText.Of(settings.Reading.Split!)}: {YamlText.Of(Cells[0].Series!.Group!)}}}`"
            );
        }
        if (Cells.Count > 1)
        {
            throw settings.Error(
                SweptKeys[0],
                $"`calibrate` tests one setting, and this sweep has {Cells.Count}. Choose one, "
                    + $"as in `{SweptKeys[0]}={Cells[0].SweptValues.First()}`"
            );
        }
        if (settings.Sampler.Maximises)
            throw settings.Error(
                "method",
                $"{MapReader.Spelling(settings.Sampler.Method)} gives a maximum and no posterior, so there is nothing to calibrate. "
                    + "Choose another `method`"
            );
        if (settings.Sampler.PriorOnly)
            throw settings.Error("prior_only", "`prior_only` fits nothing, so there is nothing to calibrate");

        // Mistakes in the real data are found on the real data.
        _ = new Planner(this);
        return new(File, Overrides, Files, Catalog, null, replicates, Rows);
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
        return new(true, file.Name, file.Text.Text, settings.Fixed) { Integration = new() { IsOfFormat2 = FirstFormat <= 2 } };
    }

    public Dataset DataOf(Cell cell, SimulationSettings? simulation)
    {
        var given = GivenData(cell, simulation);
        return cell.Settings.Replicate is { } replicate
            ? datasets.Get(
                $"replicate {replicate}",
                () => ReplicateData.Draw(cell.Factory, cell.Settings, given, FirstFormat)
            )
            : given;
    }

    /// <summary>
    /// What a cell takes from its file: all the model's columns; or for a simulation just its inputs, if it has any and needs no
    /// observations to begin from.
    /// </summary>
    public RowRequest RequestOf(Cell cell, SimulationSettings? simulation)
    {
        var factory = cell.Factory;
        var needsOnlyInputs =
            simulation is not null && factory.Inputs.Count > 0 && factory.Source is not { LeadIn: > 0, Recalled.Count: > 0 };
        var names = needsOnlyInputs ? factory.Inputs : factory.Columns;
        return new(cell.Combination, cell.Settings, names, new(factory.Inputs, factory.UsesTime), Files);
    }

    private IEnumerable<Cell> Split(Cell whole)
    {
        var settings = whole.Settings;
        if (SweptKeys.Contains(SplitKey))
            throw settings.Error(SplitKey, "`data.split` cannot be swept. It names one column, and makes a cell of each group in it");
        var groups = Planner.Checked(whole, settings.Simulation, () => Rows.Read(RequestOf(whole, settings.Simulation)));
        return groups.Select((series, i) => new Cell(this, whole.Number + i, settings, whole.Combination, series));
    }

    private Dataset GivenData(Cell cell, SimulationSettings? simulation)
    {
        var settings = cell.Settings;
        var read = cell.Series ?? (settings.DataFile is null ? null : Rows.Read(RequestOf(cell, simulation))[0]);
        if (simulation is null || read?.Refusal is not null)
            return read!;
        var key = $"{cell.Spec.Identity} {settings["data"]} {simulation.Seed} {read?.Group}";
        return datasets.Get(key, () => Simulator.Run(Catalog, cell.Spec, settings, simulation, read));
    }
}
