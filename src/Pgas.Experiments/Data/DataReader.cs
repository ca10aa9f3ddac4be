using Pgas.Experiments.Files;
using Pgas.Experiments.Settings;
using Pgas.Language;

namespace Pgas.Experiments.Data;

/// <summary>What a model wants of its data, beside the columns.</summary>
/// <param name="Inputs">Those of the columns that the file of <c>data.inputs</c> may give.</param>
/// <param name="UsesTime">Whether it allows for the time between rows.</param>
internal sealed record Needs(IReadOnlyList<string> Inputs, bool UsesTime = false);

/// <summary>From a file as someone saved it to the columns that a model needs. The data keys apply in the order written here.</summary>
internal sealed class DataReader
{
    private readonly IReadOnlyList<string> names;
    private readonly ReadOptions options;
    private readonly Needs needs;
    private readonly Dictionary<string, Fill> fills = [];
    private readonly InputCurves? curves;
    private readonly DataFile file;

    private DataReader(InputFile source, IReadOnlyList<string> names, ReadOptions options, Needs needs, InputFile? inputs)
    {
        (this.names, this.options, this.needs) = (names, options, needs);
        foreach (var (key, written) in options.Fills.OrderBy(fill => Elements.IsNumbered(Elements.Tidy(fill.Name))))
        {
            foreach (var input in InputsCalled(key, written))
                fills[input] = Fill.Read(key, written);
        }
        curves = inputs is null ? null : new(inputs, needs.Inputs, fills, options);
        file = new(source, [.. names.Except(curves?.Names ?? [])], options);
        curves?.Periods.ShareWith(file.Periods);
    }

    /// <summary>One series or panel, or with <c>split</c> one for each group, in the order in which they first appear.</summary>
    /// <param name="inputs">The file of <c>data.inputs</c>.</param>
    public static IReadOnlyList<Dataset> Read(
        InputFile source,
        IReadOnlyList<string> names,
        ReadOptions options,
        Needs? needs = null,
        InputFile? inputs = null
    )
    {
        var reader = new DataReader(source, names, options, needs ?? new([]), inputs);
        var table = reader.file.Table;
        if (options.Split is null)
            return [reader.Read(table.Records, null)];
        var column = table.Require(options.Split, "It is named by `data.split`");
        var groups = table.Records.GroupBy(record => Labels.Printable(record[column].Text)).ToList();
        if (groups.Count > Limits.Cells)
            throw new InputException($"{source.Name}: `data.split` gives {groups.Count:N0} cells, above the limit of {Limits.Cells:N0}");
        return [.. groups.Select(reader.ReadOrRefuse)];
    }

    /// <summary>By its name, by its array's, or by its header.</summary>
    private List<string> InputsCalled(string key, Scalar written)
    {
        var found = needs.Inputs.Where(name => name == Elements.Tidy(key) || Elements.ArrayOf(name) == key).ToList();
        if (found.Count == 0)
            found = [.. needs.Inputs.Where(name => Headers.Match(key, name) || Headers.Match(key, options.HeaderOf(name)))];
        return found.Count > 0
            ? found
            : throw written.Error($"`data.fill` is for the model's inputs, and `{key}` is none.{Suggestions.OrList(key, needs.Inputs)}");
    }

    private Dataset ReadOrRefuse(IGrouping<string, Record> group)
    {
        try
        {
            return Read([.. group], group.Key);
        }
        catch (InputException error)
        {
            var empty = names.Distinct().ToDictionary(name => name, _ => (double[])[]);
            return new(empty, []) { Group = group.Key, Refusal = error.Message };
        }
    }

    private Dataset Read(List<Record> records, string? group)
    {
        List<string> notices = [.. file.Notices, .. curves?.Notices ?? []];
        if (names.Count > needs.Inputs.Count)
            notices.AddRange(file.Computed.Unused.Select(name => $"`data.compute` makes `{name}`, which the model does not use"));
        var units = options.Unit is null ? [Arrange(records)] : PanelReader.Arrange(file, records, options, needs, notices);
        var isTimed = needs.UsesTime || curves is not null || options.Start is not null || options.TimeUnit is not null;
        var clocks = isTimed ? new Clocks(units, options, notices) : null;
        var parts = units.ConvertAll(unit => unit.Named(() => Complete(unit, group, clocks)));
        notices.AddRange(options.Unit is null ? units[0].Notices : PanelReader.Notices(units, options));
        return Dataset.Joining(parts) with { Group = group, Notices = [.. notices.Select(Labels.Printable)] };
    }

    private SeriesReader Arrange(List<Record> records)
    {
        var series = new SeriesReader(file, records, options, needs);
        series.Arrange(series.ChooseTime(), needs.UsesTime);
        if (series.Timeline.Emptiness is { } error)
            throw error;
        Gaps.Warn([series], options, series.Notices);
        return series;
    }

    private Dataset Complete(SeriesReader series, string? group, Clocks? clocks)
    {
        var data = series.Read(fills) with { Group = group, Clock = clocks?.Of(series.Timeline) };
        data = curves?.AddTo(data, series.Timeline, clocks!.RulerOf(series.Timeline), series.Notices) ?? data;
        return data with { Columns = names.Distinct().ToDictionary(name => name, name => data.Columns[name]) };
    }
}
