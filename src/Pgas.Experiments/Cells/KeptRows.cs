using System.IO.Compression;
using System.Text.Json;
using System.Text.Json.Serialization;
using Pgas.Experiments.Data;
using Pgas.Experiments.Files;
using Pgas.Experiments.Settings;
using Pgas.Language;

namespace Pgas.Experiments.Cells;

/// <summary>
/// The rows that a run began with, stored so that no later reader can change them. Its shape is part of the stored format.
/// </summary>
/// <param name="ReadingOf">For each combination of the sweep that has a file, its place among the readings.</param>
/// <param name="Readings">Each has one series, or one for each group.</param>
internal sealed record KeptRows(Dictionary<int, int> ReadingOf, List<KeptSeries[]> Readings)
{
    public static byte[] Pack(Experiment experiment)
    {
        var kept = new KeptRows([], []);
        foreach (var requests in RowSource.RequestsOf(experiment).GroupBy(request => request.Key))
        {
            var reach = requests.Max(request => (request.Settings.Forecast?.Horizon ?? 0) + (request.Settings.Simulation?.Steps ?? 0));
            foreach (var request in requests)
                kept.ReadingOf[request.Combination] = kept.Readings.Count;
            kept.Readings.Add([.. experiment.Rows.Read(requests.First()).Select(data => KeptSeries.Of(data, reach))]);
        }
        return Gzip.Pack(stream => JsonSerializer.Serialize(stream, kept, KeptRowsJson.Default.KeptRows));
    }

    public static RowSource Unpack(InputFile file)
    {
        using var stream = new GZipStream(new MemoryStream(file.Bytes), CompressionMode.Decompress);
        var kept = JsonSerializer.Deserialize(stream, KeptRowsJson.Default.KeptRows)!;
        return new(request => [.. kept.Readings[kept.ReadingOf[request.Combination]].Select(series => series.ToDataset())]);
    }
}

/// <param name="Later">The labels past the last row, as far as the run's forecasts and simulations reach.</param>
internal sealed record KeptSeries(
    string? Group,
    string? Refusal,
    Dictionary<string, double[]> Columns,
    string TimeName,
    string[] Times,
    string[] Later,
    Origin? Origin,
    string Description,
    string[] Notices
)
{
    /// <summary>The start, the time of each row, and then of each later one.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double[]? Clock { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public Dictionary<string, Curve>? Curves { get; init; }

    /// <summary>Null for an input that is held.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public Dictionary<string, double?>? Fills { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Unit { get; init; }

    /// <summary>A panel keeps its rows in these alone.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public KeptSeries[]? Units { get; init; }

    public static KeptSeries Of(Dataset data, int reach) =>
        data.Units is { } units
            ? new(data.Group, null, [], data.TimeName, [], [], null, data.Description, [.. data.Notices])
            {
                Units = [.. units.Select(unit => Of(unit with { Description = "" }, reach))],
            }
            : new(
                data.Group,
                data.Refusal,
                data.Columns.ToDictionary(),
                data.TimeName,
                [.. data.Times],
                [.. Enumerable.Range(data.Rows, reach).Select(data.Label)],
                data.Origin,
                data.Description,
                [.. data.Notices]
            )
            {
                Clock = data.Clock is { } clock ? [clock.Start, .. clock.Resized(data.Rows + reach).Times] : null,
                Curves = data.Curves.Count == 0 ? null : data.CurvesFor(data.Rows + reach),
                Fills = data.Fills.Count == 0 ? null : data.Fills.ToDictionary(fill => fill.Key, fill => fill.Value.Value),
                Unit = data.Unit,
            };

    public Dataset ToDataset() =>
        (Units is null ? ToSeries() : Dataset.Joining([.. Units.Select(unit => unit.ToDataset())])) with
        {
            Group = Group,
            Refusal = Refusal,
            Description = Description,
            Notices = Notices,
        };

    private Dataset ToSeries() =>
        new(Columns, Times)
        {
            TimeName = TimeName,
            LabelAfter = ahead => Later.ElementAtOrDefault(ahead - 1) ?? "",
            Origin = Origin,
            Clock = Clock is null ? null : new(Clock[0], Clock[1..(Times.Length + 1)], ahead => Clock[Times.Length + ahead]),
            Curves = Curves ?? [],
            Fills = (Fills ?? []).ToDictionary(fill => fill.Key, fill => new Fill(fill.Value)),
            Unit = Unit,
        };
}

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower,
    NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals
)]
[JsonSerializable(typeof(KeptRows))]
internal sealed partial class KeptRowsJson : JsonSerializerContext;
