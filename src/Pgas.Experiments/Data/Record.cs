namespace Pgas.Experiments.Data;

/// <summary>A row of cells. Those of a plain line stay in the file's text, since a file may have millions.</summary>
internal sealed class Record
{
    private readonly int place;

    /// <summary>Its own array, or the <see cref="PlainLines"/> in which it has a place.</summary>
    private object cells;

    public Record(int line, Field[] fields) => (Line, cells) = (line, fields);

    public Record(int line, PlainLines lines, int place) => (Line, cells, this.place) = (line, lines, place);

    /// <summary>The line of the file, or the row of the sheet.</summary>
    public int Line { get; }
    public int Width => cells is PlainLines lines ? lines.WidthAt(place) : ((Field[])cells).Length;
    public IReadOnlyList<Field> Fields => cells as Field[] ?? Copy();
    public bool IsEmpty => IsEmptyFrom(0);

    public Field this[int column]
    {
        get =>
            column >= Width ? new("")
            : cells is PlainLines lines ? lines.FieldAt(place, column)
            : ((Field[])cells)[column];
        set
        {
            var own = cells as Field[] ?? Copy();
            (own[column], cells) = (value, own);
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
