using Pgas.Experiments.Files;
using Pgas.Experiments.Settings;

namespace Pgas.Experiments.Data;

/// <summary>A file's rows of data under their header, with <c>names</c>, <c>missing</c> and <c>where</c> applied.</summary>
internal sealed class DataFile
{
    private readonly ReadOptions options;
    private readonly IReadOnlyList<string> names;
    private readonly Dictionary<string, int> columns;
    private readonly List<string> notices = [];
    private readonly Dictionary<string, DecimalMark?> marks;

    /// <param name="wanted">The model's columns.</param>
    /// <param name="areOptional">Takes only those that the file has, and only the keys whose columns it has.</param>
    public DataFile(InputFile packed, IReadOnlyList<string> wanted, ReadOptions given, bool areOptional = false)
    {
        (var file, Computed) = (Gzip.Unpack(packed), new(wanted, given));
        var table = Open(file, [.. Computed.Plain, .. Computed.Mentioned], given);
        string? IfPresent(string? header) => header is not null && table.Find(header) is not null ? header : null;
        options = areOptional
            ? given with
            {
                Time = IfPresent(given.Time),
                Where = [.. given.Where.Where(filter => IfPresent(filter.Header) is not null)],
                Split = IfPresent(given.Split),
                Unit = IfPresent(given.Unit),
            }
            : given;
        if (options.Layout == Layout.Wide)
            Wide = WideLayout.Of(table.Header)?.WithoutLabels(table, options)
                ?? throw table.Error(table.Header, "`data.layout: wide` needs times across the header, and it has none");
        var lengthened = Wide?.Lengthen(table with { Records = [] }) ?? table;
        Computed.Parse(lengthened);
        if (areOptional)
            Computed = new([.. wanted.Where(name => IfPresent(options.HeaderOf(name)) is not null)], options);
        if (areOptional && Computed.Plain.Count == 0)
            table.Require(options.HeaderOf(wanted[0]), "The file of `data.inputs` must have a column for one of the model's inputs");
        names = [.. Computed.Plain.Union(Computed.Operands)];
        columns = names.ToDictionary(name => name, name => ColumnOf(lengthened, name));
        var used = Wide?.Columns ?? [.. columns.Values];
        if (Wide is null)
            table = new SeveralTables(new OtherTables(table, used, options).LeaveOut(notices), used, options).Choose(notices);
        RequireComputed(table, used);
        if (
            WorkbookTable.IsBinary(file)
            && table.Records.Find(record => !record.IsEmpty && used.Any(column => record[column].IsEmpty)) is { } gap
        )
            notices.Add(
                $"{table.Place(gap)}: in an .xls file an error such as #DIV/0! looks like an empty cell, and both count as missing"
            );

        Values.MarkMissing(table, used, options);
        var margins = new Margins(table, used);
        margins.DropText(notices);
        if (Wide is null)
            margins.DropTotals(notices);
        TableTidier.Settle(table, used, options.BlankLines, notices);
        DecimalMark? Shown(IEnumerable<int> among) =>
            among.Select(column => NumberReader.Evidence(table, column)).FirstOrDefault(mark => mark is not null);
        marks = names.ToDictionary(name => name, name => options.Decimal ?? Shown(Wide?.Columns ?? [columns[name]]));
        if (Wide is null)
            RowFilters.WarnOfSparseLabels(table, options, notices);
        Periods = new PeriodColumns(table, Wide, options);
        Table = RowFilters.Where(table, options);
    }

    public ReadOptions Options => options;
    public ComputedColumns Computed { get; }
    public Table Table { get; }
    public WideLayout? Wide { get; }
    public PeriodColumns Periods { get; }
    public IReadOnlyList<string> Notices => notices;

    /// <summary>Where the model's plain columns and the formulas' operands are; in a wide file, once it has been lengthened.</summary>
    public IReadOnlyDictionary<string, int> Columns => columns;

    /// <summary>As far as its header, which is the line with the most of these names.</summary>
    private Table Open(InputFile file, IEnumerable<string> headers, ReadOptions given)
    {
        var sign =
            given.Names is not null ? new(_ => 1, 1)
            : given.Layout == Layout.Wide ? WideLayout.Sign([.. given.Selectors])
            : HeaderSign.Naming([.. headers.Select(given.HeaderOf), .. given.Selectors]);
        if (ParquetTable.IsParquet(file))
            return ParquetTable.Read(file, sign, given, notices);
        var table = WorkbookTable.IsWorkbook(file) ? WorkbookTable.Read(file, sign, given) : TextTable.Read(file, sign, given, notices);
        return TableTidier.Align(given.Names is [_] ? Upright(table) : table);
    }

    /// <summary>By the whole file, which may settle what one series of it leaves in doubt.</summary>
    public DecimalMark? MarkOf(string name) => marks[name];

    /// <summary>For each of the model's columns but these, the file's that it is made of. If that leaves none, for these.</summary>
    public List<int[]> ColumnsBehind(IReadOnlyList<string> inputs)
    {
        var observations = Computed.Names.Except(inputs).ToList();
        var chosen = observations.Count > 0 ? observations : Computed.Names;
        return [.. chosen.Select(name => Computed.OperandsOf(name).Select(operand => columns[operand]).ToArray())];
    }

    /// <summary>The column of one of the model's names. In a wide file, a model's only column is the values.</summary>
    private int ColumnOf(Table table, string name)
    {
        var header = options.HeaderOf(name);
        if (table.Find(header) is { } column)
            return column;
        if (Wide is not null && names.Count == 1 && header == name)
            return table.Find(WideLayout.Value)!.Value;
        if (Wide is null && options.Names is null && MisreadHeader(table, name) is { } error)
            throw error;
        var example = Elements.IsNumbered(name) ? $"{Elements.ArrayOf(name)}: [HEADER, ...]" : $"{name}: HEADER";
        return table.Require(header, $"To use another, set `data.columns: {{{example}}}`");
    }

    /// <summary>A missing column may mean that the first row is no list of names at all.</summary>
    private InputException? MisreadHeader(Table table, string name)
    {
        var cells = table.Header.Fields.Where(cell => !cell.IsEmpty).ToList();
        var (width, below) = (table.Header.Width, table.Records.Find(record => !record.IsEmpty));
        if (below is not null && WideLayout.Of(table.Header) is { } wide && wide.IsPlainAbove(below))
        {
            return table.Error(
                table.Header,
                $"there is no column `{options.HeaderOf(name)}`, and the times run across the header, from {wide.Span}. "
                    + $"Set `data.layout: wide`, which makes each row a series and its numbers the column `{WideLayout.Value}`"
            );
        }
        // Prose above the rows is not as wide as they are, and a first row of data is like the second.
        var typical = table.Records.Skip(table.Records.Count / 2).FirstOrDefault(record => !record.IsEmpty);
        var isProse = typical is not null && typical.Fields.Any(Values.IsNumber) && Math.Abs(typical.Width - width) > 1;
        var isComment = cells is [{ Text: ['#', ..] }, ..] && below?.Width != width;
        var isData = cells.Exists(Values.IsNumber) && table.Besides([]).All(column => IsLike(table.Header[column], below?[column]));
        if (!isData && !isComment && !(isProse && cells.Exists(cell => cell.Text.Count(' ') > 5)))
            return null;
        var others = typical is null ? 0 : Math.Max(0, typical.Width - names.Count);
        var example = Enumerable.Range(1, others).Select(column => $"column{column}").Concat(names.Select(options.HeaderOf));
        return table.Error(
            table.Header,
            $"the file has no header. Name all its columns in their order, `{options.HeaderOf(name)}` among them, "
                + $"as in `data.names: {YamlText.List(example)}`"
        );
    }

    private static bool IsLike(Field header, Field? below) =>
        Values.IsNumber(header) || Values.IsMissing(header) || (below is { } cell && !Values.IsNumber(cell));

    /// <summary>One series written along a single line.</summary>
    private static Table Upright(Table table) =>
        table.Records.Where(record => !record.IsEmpty).Take(2).ToList() is [{ Width: > 1 } line]
            ? table with { Records = [.. line.Fields.Select(cell => new Record(line.Line, [cell]))] }
            : table;

    private void RequireComputed(Table table, IReadOnlyList<int> used)
    {
        if (table.Delimiter is not null)
            return;
        var needed = used.Concat(table.Besides(used).Where((column, i) => i == 0 || TimeNames.MentionsTime(table.Header[column])))
            .Concat(options.Selectors.Append(options.Time).OfType<string>().Select(table.Find).OfType<int>());
        foreach (var column in needed)
        {
            // A row of totals is left out, whatever it holds.
            if (
                table.Records.Find(record =>
                    record[column].Text == WorkbookRepairs.Uncomputed && !record.Fields.Any(Margins.NamesTotal)
                ) is not { } record
            )
                continue;
            throw table.Error(
                record,
                $"{table.Title(column)} has a formula saved without its value, since it was never computed. "
                    + "Open the file in a spreadsheet program and save it"
            );
        }
    }
}
