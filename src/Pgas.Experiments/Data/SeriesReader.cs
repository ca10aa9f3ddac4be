using Pgas.Experiments.Settings;

namespace Pgas.Experiments.Data;

/// <summary>Reads one series or unit. It sees only its own rows, so that a group is read just as it would be alone.</summary>
internal sealed class SeriesReader
{
    private readonly DataFile file;
    private readonly ReadOptions options;
    private readonly Needs needs;
    private readonly Table table,
        timed;

    /// <summary>The columns that are not the time. A formula may use one that is.</summary>
    private readonly int[] used;

    /// <param name="unit">Its label in a panel.</param>
    public SeriesReader(DataFile file, List<Record> records, ReadOptions options, Needs needs, string? unit = null)
    {
        this.file = file;
        this.options = options;
        this.needs = needs;
        Unit = unit;
        var own = file.Table with { Records = records };
        own = file.Wide?.Lengthen(own) ?? own;
        var plain = file.Computed.Plain.Select(name => file.Columns[name]);
        used = [.. plain.Union(file.Columns.Values.Where(column => !TimeNames.IsTime(own.Header[column])))];
        var mayBeTime = options.Time is null ? own.Besides(used) : own.Find(options.Time) is { } declared ? [declared] : [];
        table = Named(() => RowFilters.Frequency(own, mayBeTime, options.Frequency));
        timed = table.Records.Exists(record => record.IsEmpty)
            ? table with { Records = table.Records.FindAll(record => !record.IsEmpty) }
            : table;
    }

    public string? Unit { get; }
    public string Name => table.Name;
    public int TimedRows => timed.Records.Count;
    public List<string> Notices { get; } = [];

    /// <summary>Once it has been arranged.</summary>
    public Timeline Timeline { get; private set; } = null!;

    public InputException Error(TimedRow row, string cause) => table.Error(table.Records[row.Record], cause);

    /// <summary>Has any error name the unit.</summary>
    public T Named<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (InputException error) when (Unit is not null)
        {
            throw new InputException($"{options.Unit}={Unit}: {error.Message}");
        }
    }

    /// <inheritdoc cref="Named{T}"/>
    public void Named(Action read) =>
        Named(() =>
        {
            read();
            return 0;
        });

    public IReadOnlyList<string> Texts(int column) => timed.Texts(column);

    public TimeColumn? ChooseTime() => TimedRows == 0 ? null : Choice(options).Choose(Notices);

    public TimeColumn? LikeliestTime() => Choice(options).Likeliest(Notices);

    /// <param name="settled">The options, with what the whole panel has shown.</param>
    public TimeColumn TimeLike(TimeColumn other, ReadOptions settled) => Choice(settled).Like(other, Notices);

    public void Arrange(TimeColumn? time, bool mayBeUneven)
    {
        if (time?.Notice is { } notice)
            Notices.Add(notice);
        Timeline = new Timeline(table, time ?? TimeColumn.Numbering(table.Records.Count), options, mayBeUneven, Notices);
    }

    public Dataset Read(IReadOnlyDictionary<string, Fill> fills)
    {
        var rows = Timeline.Rows;
        return new(Computed(fills), Projection.Of(rows.Count, row => Labels.Printable(rows[row].Label)))
        {
            Unit = Unit,
            Fills = fills,
            TimeName = Dataset.TimeNameOf(table, Timeline.Time.Columns),
            LabelAfter = Timeline.LabelAfter,
            Origin = new(table.PlacePrefix, [.. rows.Select(row => table.Records[row.Record].Line)]),
            Description = table.Describe(file.Columns) + file.Computed.Description,
        };
    }

    private TimeChoice Choice(ReadOptions given) => new(file, timed, used, given, needs);

    private Dictionary<string, double[]> Computed(IReadOnlyDictionary<string, Fill> fills)
    {
        var (all, kept, computed) = (Timeline.All, Timeline.Rows, file.Computed);
        var first = all.IndexOf(kept[0]);
        var rows = first + kept.Count == all.Count ? all : all.GetRange(0, first + kept.Count);
        var held = computed.Names.Where(name => fills.GetValueOrDefault(name) is { IsHeld: true });
        var recalled = held.SelectMany(computed.OperandsOf).Concat(computed.LooksBack ? computed.Operands : []).ToHashSet();
        var read = ValuesAt(rows, name => recalled.Contains(name) ? 0 : first);
        var columns = computed.Apply(read, rows.Count, first, row => table.Place(table.Records[rows[row].Record]));
        return columns.ToDictionary(column => column.Key, column =>
        {
            var values = fills.GetValueOrDefault(column.Key)?.Apply(column.Value) ?? column.Value;
            return first == 0 ? values : values[first..];
        });
    }

    /// <summary>Values are read only where they are kept, and in the file's order, so that its first mistake is the one named.</summary>
    /// <param name="firstOf">The first row that is needed of a column. Those before it count as missing.</param>
    private Dictionary<string, double[]> ValuesAt(List<TimedRow> rows, Func<string, int> firstOf)
    {
        var columns = new Dictionary<string, double[]>();
        foreach (var names in file.Columns.Keys.GroupBy(firstOf))
        {
            var places = new List<int>(rows.Count);
            for (var place = names.Key; place < rows.Count; place++)
            {
                if (!rows[place].IsAdded)
                    places.Add(place);
            }
            if (Timeline.IsTurned)
                places.Reverse();
            var isWhole = places.Count == table.Records.Count;
            var read = isWhole ? table : table with { Records = places.ConvertAll(place => table.Records[rows[place].Record]) };
            foreach (var name in names)
            {
                var values = Values.Read(read, file.Columns[name], file.MarkOf(name), Notices);
                columns[name] = places.Count == rows.Count && !Timeline.IsTurned ? values : Spread(values, places, rows.Count);
            }
        }
        return columns;
    }

    private static double[] Spread(double[] values, List<int> places, int rows)
    {
        var column = new double[rows];
        Array.Fill(column, double.NaN);
        for (var i = 0; i < values.Length; i++)
            column[places[i]] = values[i];
        return column;
    }
}
