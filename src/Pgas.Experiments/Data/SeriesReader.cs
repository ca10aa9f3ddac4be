using Pgas.Experiments.Settings;

namespace Pgas.Experiments.Data;

/// <summary>Reads one series or unit. It sees only its own rows, so that a group is read just as it would be alone.</summary>
internal sealed class SeriesReader
{
    private readonly DataFile file;
    private readonly ReadOptions options;
    private readonly Table table,
        timed;

    /// <param name="unit">Its label in a panel.</param>
    public SeriesReader(DataFile file, List<Record> records, ReadOptions options, string? unit = null)
    {
        (this.file, this.options, Unit) = (file, options, unit);
        var own = file.Table with { Records = records };
        own = file.Wide?.Lengthen(own) ?? own;
        var mayBeTime = options.Time is null ? own.Besides(file.Columns.Values) : own.Find(options.Time) is { } declared ? [declared] : [];
        table = Named(() => RowFilters.Frequency(own, mayBeTime, options.Frequency));
        timed = table with { Records = table.Records.FindAll(record => !record.IsEmpty) };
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

    public IReadOnlyList<string> Texts(int column) => timed.Records.ConvertAll(record => record[column].Text);

    public TimeColumn? ChooseTime() => TimedRows == 0 ? null : Choice(options).Choose(Notices);

    public TimeColumn? LikeliestTime() => Choice(options).Likeliest(Notices);

    /// <param name="settled">The options, with what the whole panel has shown.</param>
    public TimeColumn TimeLike(TimeColumn other, ReadOptions settled) => Choice(settled).Like(other);

    public void Arrange(TimeColumn? time, bool mayBeUneven) =>
        Timeline = new(table, time ?? TimeColumn.Numbering(table.Records.Count), options, mayBeUneven, Notices);

    public Dataset Read()
    {
        var rows = Timeline.Rows;
        return new(ValuesAt(rows), [.. rows.Select(row => Labels.Printable(row.Label))])
        {
            Unit = Unit,
            TimeName = Dataset.TimeNameOf(table, Timeline.Time.Columns),
            LabelAfter = Timeline.LabelAfter,
            Origin = new(table.PlacePrefix, [.. rows.Select(row => table.Records[row.Record].Line)]),
            Description = table.Describe(file.Columns),
        };
    }

    private TimeChoice Choice(ReadOptions given) => new(timed, [.. file.Columns.Values], given);

    /// <summary>Values are read only where they are kept, and in the file's order, so that its first mistake is the one named.</summary>
    private Dictionary<string, double[]> ValuesAt(List<TimedRow> rows)
    {
        int[] kept = [.. rows.Where(row => !row.IsAdded).Select(row => row.Record).Order()];
        var read = table with { Records = [.. kept.Select(record => table.Records[record])] };
        double[] Column(string name)
        {
            var values = Values.Read(read, file.Columns[name], file.MarkOf(name), Notices);
            return [.. rows.Select(row => row.IsAdded ? double.NaN : values[Array.BinarySearch(kept, row.Record)])];
        }
        return file.Columns.Keys.ToDictionary(name => name, Column);
    }
}
