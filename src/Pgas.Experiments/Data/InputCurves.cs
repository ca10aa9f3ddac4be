using Pgas.Experiments.Files;
using Pgas.Experiments.Settings;
using Pgas.Experiments.Times;
using Pgas.Language;

namespace Pgas.Experiments.Data;

/// <summary>
/// The file of <c>data.inputs</c>. If it has the columns that tell the data's series apart, each series has its own rows of it.
/// </summary>
internal sealed class InputCurves
{
    private readonly DataFile file;
    private readonly ReadOptions options;
    private readonly IReadOnlyDictionary<string, Fill> fills;
    private readonly ILookup<(string? Group, string? Unit), Record> records;
    private readonly Dictionary<(string? Group, string? Unit), (SeriesReader Reader, Dataset Values)> series = [];
    private readonly RecentCache<(SeriesReader, Ruler), Dictionary<string, Curve>> curves = new(4);

    /// <param name="wanted">The model's inputs.</param>
    public InputCurves(InputFile source, IReadOnlyList<string> wanted, IReadOnlyDictionary<string, Fill> fills, ReadOptions data)
    {
        this.fills = fills;
        if (wanted.Count == 0)
            throw data.Inputs!.Error("`data.inputs` is set, but the model has no `input`");
        var shared = new ReadOptions(data.Columns, data.Time, Decimal: data.Decimal, Encoding: data.Encoding, DateOrder: data.DateOrder)
        {
            Missing = data.Missing,
            Where = data.Where,
            Split = data.Split,
            Unit = data.Unit,
            Start = data.Start,
        };
        file = new(source, wanted, shared, areOptional: true);
        options = file.Options;
        Func<Record, string?> LabelIn(string? header) =>
            header is not null && file.Table.Find(header) is { } column ? record => Labels.Printable(record[column].Text) : _ => null;
        var (group, unit) = (LabelIn(options.Split), LabelIn(options.Unit));
        records = file.Table.Records.ToLookup(record => (group(record), unit(record)));
    }

    /// <summary>The inputs that it has.</summary>
    public IReadOnlyList<string> Names => file.Computed.Plain;

    public IReadOnlyList<string> Notices => file.Notices;

    public PeriodColumns Periods => file.Periods;

    /// <summary>Gives a series its curves, and their values at its rows.</summary>
    /// <param name="notices">Receives what was noticed in the rows that it has used.</param>
    public Dataset AddTo(Dataset data, Timeline timeline, Ruler ruler, List<string> notices)
    {
        if (timeline.Time.Columns.Length == 0)
            throw new InputException($"{file.Table.Name}: `data.inputs` needs the data to have a time column. Name it with `data.time`");
        var (reader, values) = SeriesOf((options.Split is null ? null : data.Group, options.Unit is null ? null : data.Unit));
        notices.AddRange(reader.Notices);
        var (own, rows) = (reader.Timeline, reader.Timeline.Rows);
        if (own.Scale.IsDated != timeline.Scale.IsDated)
        {
            throw reader.Error(
                rows[0],
                $"times such as `{values.Times[0]}` in {own.Title} cannot be set beside the data's, such as `{data.Times[0]}`: "
                    + "both files must have dates, or both numbers"
            );
        }
        var found = curves.Get((reader, ruler), () =>
        {
            double[] times = [.. rows.Select(row => ruler[own.Scale.MomentAt(row.Position)])];
            Curve CurveOf(string name) => CurveShapes.Through(times, values.Columns[name], fills.GetValueOrDefault(name));
            return Names.ToDictionary(name => name, CurveOf);
        });
        var (clock, columns) = (data.Clock!, data.Columns.ToDictionary());
        foreach (var (name, curve) in found)
        {
            var fill = fills.GetValueOrDefault(name);
            bool Covers(double time) => fill is { IsHeld: false } || Dataset.Covers(curve, time) || (fill is not null && IsPast(time));
            bool IsPast(double time) => curve.Times is [var first, ..] && time >= first;
            var uncovered = options.Start is { } start && !Covers(clock.Start) ? $"`data.start`, `{start}`"
                : Array.FindIndex(clock.Times, time => !Covers(time)) is >= 0 and var row
                    ? $"`{data.Times[row]}` at {data.Place(row)}"
                : null;
            if (uncovered is not null)
                throw new InputException($"{reader.Name}: the input `{name}` {Extent(values, name)}, so it does not cover {uncovered}");
            columns[name] = Array.ConvertAll(clock.Times, curve.At);
            if (fill is null && CurveShapes.FirstBetweenLevels(curve, columns[name]) is >= 0 and var between)
            {
                notices.Add(
                    $"{reader.Name}: the input `{name}` has only a few values, but is interpolated between them: it is "
                        + $"{columns[name][between]:G3} at `{data.Times[between]}`. To hold each value until the next, "
                        + $"set `data.fill: {{{YamlText.Of(name)}: previous}}`"
                );
            }
        }
        return data with { Columns = columns, Curves = found, Description = $"{data.Description}; inputs in {values.Description}" };
    }

    private static string Extent(Dataset values, string name) =>
        Array.FindIndex(values.Columns[name], double.IsFinite) is >= 0 and var first
            ? $"runs from `{values.Times[first]}` to `{values.Times[Array.FindLastIndex(values.Columns[name], double.IsFinite)]}`"
            : "has no values";

    private (SeriesReader Reader, Dataset Values) SeriesOf((string? Group, string? Unit) key)
    {
        if (series.TryGetValue(key, out var known))
            return known;
        if (!records.Contains(key))
        {
            var labels = new[] { (Header: options.Split, Label: key.Group), (Header: options.Unit, Label: key.Unit) }
                .Where(part => part.Header is not null)
                .Select(part => $"`{part.Label}` in `{part.Header}`");
            throw new InputException($"{file.Table.Name}: no row has {string.Join(" and ", labels)}, so this series has no inputs");
        }
        var reader = new SeriesReader(file, [.. records[key]], options, new Needs([]));
        var time = reader.ChooseTime()
            ?? throw new InputException(
                $"{reader.Name}: the file of `data.inputs` needs a time column. Call it `time`, or give it the header in `data.time`"
            );
        reader.Arrange(time, mayBeUneven: true);
        Clocks.RequireMeasurable(reader);
        return series[key] = (reader, reader.Read(new Dictionary<string, Fill>()));
    }
}
