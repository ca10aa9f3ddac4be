using Pgas.Chains;
using Pgas.Experiments.Data;
using Pgas.Experiments.Models;
using Pgas.Experiments.Settings;

namespace Pgas.Experiments.Cells;

/// <summary>All that a node needs to compute any chain of a cell.</summary>
internal sealed record Job(ModelSpec Model, IReadOnlyDictionary<string, double[]> Data, SamplerSettings Sampler, ulong Key, bool TracksRmse)
{
    public Chain NewChain(ModelCatalog catalog, int number)
    {
        var model = catalog.Resolve(Model).Create(Data);
        return new(model, Sampler, Chain.Key(Key, number), TracksRmse ? KalmanSampler.Smooth(model).Means : null);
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

    /// <summary>The rows of data proper. To forecast with covariates, unobserved rows at the end hold their future values.</summary>
    public int KnownRows => KnownRowsOf(Data);

    public int FittedRows => KnownRows - settings.Holdout;

    /// <summary>The rows that predictions reach, which may lie past the data.</summary>
    public int ForecastRows => KnownRows + (settings.AsksForForecast ? settings.Forecast?.Horizon ?? 0 : 0);

    public Job Job => new(Spec, Data.Resized(FittedRows), Sampler, StreamKeys.Of(settings, Spec), settings.TracksRmse);

    /// <summary>Cells with the same problem have the same posterior, whatever their method.</summary>
    public string Problem => $"{Spec.Identity} {settings["data"]} {settings.Holdout} {settings.Replicate} {series?.Group}";

    public IEnumerable<string> SweptValues =>
        experiment.SweptKeys.Select(key =>
            key == "iterations" && settings[key] is not null ? $"{Sampler.Iterations}" : settings[key]?.ToString() ?? ""
        );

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

    /// <summary>A row, counted from 0, as messages name it.</summary>
    public string DescribeRow(int row) =>
        Data.Label(row) is var label && label != $"{row + 1}" && label != "" ? $"row {row + 1} ({label})" : $"row {row + 1}";

    /// <inheritdoc cref="KnownRows"/>
    public int KnownRowsOf(Dataset data) =>
        settings.AsksForForecast && Factory.Inputs.Count > 0
            ? Factory.Observations.Max(name => Array.FindLastIndex(data.Columns[name], double.IsFinite)) + 1
            : data.Rows;

    public StateSpaceModel CreateModel() => Factory.Create(Data.Resized(FittedRows));
}
