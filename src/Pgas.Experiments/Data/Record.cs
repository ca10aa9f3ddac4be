namespace Pgas.Experiments.Data;

/// <summary>A row of cells. Those of a plain line stay in the file's text, since a file may have millions.</summary>
internal sealed class Record
{
    private readonly int place;

    /// <summary>Its own array, or the <see cref="PlainLines"/> or the columns in which it has a place.</summary>
    private object cells;

    public Record(int line, Field[] fields) => (Line, cells) = (line, fields);

    public Record(int line, PlainLines lines, int place) => (Line, cells, this.place) = (line, lines, place);

    public Record(int line, Func<int, Field>[] columns, int row)
    {
        Line = line;
        cells = columns;
        place = row;
    }

    /// <summary>The line of the file, or the row of the sheet.</summary>
    public int Line { get; }
    public int Width => cells is PlainLines lines ? lines.WidthAt(place) : ((Array)cells).Length;
    public IReadOnlyList<Field> Fields => cells as Field[] ?? Copy();
    public bool IsEmpty => IsEmptyFrom(0);

    public Field this[int column]
    {
        get =>
            column >= Width ? new("")
            : cells is PlainLines lines ? lines.FieldAt(place, column)
            : cells is Field[] own ? own[column]
            : ((Func<int, Field>[])cells)[column](place);
        set
        {
            var fields = cells as Field[] ?? Copy();
            fields[column] = value;
            cells = fields;
        }
    }

    /// <summary>A header that the file lacks.</summary>
    public static Record Naming(IEnumerable<string> names) => new(0, [.. names.Select(name => new Field(name))]);

    public bool IsEmptyFrom(int column)
    {
        for (; column < Width; column++)
        {
            if (!this[column].IsEmpty)
                return false;
        }
        return true;
    }

    /// <summary>The same line with other cells.</summary>
    public Record With(IEnumerable<Field> fields) => new(Line, [.. fields]);

    private Field[] Copy()
    {
        var fields = new Field[Width];
        for (var column = 0; column < fields.Length; column++)
            fields[column] = this[column];
        return fields;
    }
}
