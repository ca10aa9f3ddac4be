using Pgas.Chains;
using Pgas.Experiments.Data;
using Pgas.Experiments.Models;
using Pgas.Experiments.Settings;
using Pgas.Language;

namespace Pgas.Experiments.Cells;

/// <summary>All that a node needs to compute any chain of a cell.</summary>
internal sealed record Job(ModelSpec Model, IReadOnlyList<Series> Data, SamplerSettings Sampler, ulong Key, bool TracksRmse, bool Evidence)
{
    public Chain NewChain(ModelCatalog catalog, int number)
    {
        var factory = catalog.Resolve(Model);
        var (model, sampler) = (factory.Create(Data), UnitNames.SpreadInit(Sampler, factory.Source, Data.Select(series => series.Unit)));
        var twin = Evidence ? factory.Create(Data) : null;
        return new(model, sampler, Chain.Key(Key, number), TracksRmse ? KalmanSampler.ExactMeans(model) : null, twin);
    }
}

/// <summary>One combination of a sweep, or one group of it. It holds only its settings: models and data are made when asked for.</summary>
/// <param name="combination">Counts from 0.</param>
/// <param name="series">With <c>data.split</c>, its group's rows.</param>
internal sealed class Cell(Experiment experiment, int number, CellSettings settings, int combination, Dataset? series = null)
{
    public Experiment Experiment => experiment;

    /// <summary>Counts from 1.</summary>
    public int Number => number;
    public CellSettings Settings => settings;
    public int Combination => combination;
    public Dataset? Series => series;

    /// <summary>A value under <c>fixed</c> wins over one under <c>init</c>, so that fixing a parameter needs no other change.</summary>
    public SamplerSettings Sampler { get; } =
        settings.Sampler with
        {
            Init = settings.Sampler.Init.Where(pair => !settings.Fixed.ContainsKey(pair.Key)).ToDictionary(),
        };

    public ModelSpec Spec => field ??= experiment.SpecOf(settings);
    public ModelFactory Factory => experiment.Catalog.Resolve(Spec);
    public Dataset Data => experiment.DataOf(this, settings.Simulation);

    public RowPlan Rows => new(Data, Factory, settings, experiment.FirstFormat);
    public ulong Key => StreamKeys.Of(settings, Spec);
    public Job Job => new(Spec, Rows.Fitted, Sampler, Key, settings.TracksRmse, settings.SamplesEvidence);

    /// <summary>Cells with the same problem have the same posterior, whatever their method.</summary>
    public string Problem => $"{Spec.Identity} {settings["data"]} {settings.Holdout} {settings.Replicate} {series?.Group}";

    public IEnumerable<string> SweptValues => SweptValuesAt(Sampler.Iterations);

    /// <summary>For <see cref="Experiment.ShownKeys"/>.</summary>
    public IEnumerable<string> ShownValues => SweptValues.Append(series?.Group ?? "").Take(experiment.ShownKeys.Count);

    public string Label =>
        string.Join(
            ", ",
            experiment
                .SweptKeys.Zip(SweptValues)
                .Where(pair => pair.Second.Length > 0)
                .Select(pair => $"{pair.First}={pair.Second}")
                .Concat(series is null ? [] : [$"{settings.Reading.Split}={series.Group}"])
        );

    /// <param name="iterations">The length that it has grown to.</param>
    public IEnumerable<string> SweptValuesAt(int iterations) =>
        experiment.SweptKeys.Select(key =>
            key == "iterations" && settings[key] is not null ? $"{iterations}" : settings[key]?.ToString() ?? ""
        );

    /// <summary>A row of the model, counted from 0, as messages name it.</summary>
    public string DescribeRow(int row)
    {
        var (data, place) = Rows.Locate(row);
        return DescribeRow(data, place);
    }

    /// <summary>A row of one series or unit.</summary>
    public string DescribeRow(Dataset data, int row) =>
        $"row {row + 1}"
        + (data.Label(row) is var label && label != $"{row + 1}" && label != "" ? $" ({label})" : "")
        + (data.Unit is null ? "" : $" of {UnitName(data)}");

    public string UnitName(Dataset unit) => $"{settings.Reading.Unit}={unit.Unit}";

    public StateSpaceModel CreateModel() => Factory.Create(Rows.Fitted);
}
