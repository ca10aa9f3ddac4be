using System.Runtime.CompilerServices;

namespace Pgas.Experiments.Data;

/// <summary>
/// Where the cells of some lines lie in a file's text. A line is plain if its only quotation marks stand at both ends of a cell.
/// </summary>
internal sealed class PlainLines(string text, char delimiter, int capacity)
{
    private const int UsualCapacity = 1 << 15;

    /// <summary>For each line: its number of cells, where each begins, and where a further one would.</summary>
    private readonly int[] bounds = new int[capacity];
    private int used;

    /// <summary>These lines, or new ones if they might have no room for a line of this length.</summary>
    public PlainLines WithRoomFor(int length) =>
        used + length + 3 <= bounds.Length ? this : new(text, delimiter, 2 * length + Math.Min(2 * bounds.Length + 3, UsualCapacity));

    /// <returns>Null unless the line is plain.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Record? Add(int line, int start, int end)
    {
        if (text.AsSpan(start, end - start).IsWhiteSpace() && !text.AsSpan(start, end - start).Contains(delimiter))
            return new(line, []);
        var (place, next) = (used, used + 1);
        for (var at = start; at <= end; at++)
        {
            bounds[next++] = at;
            if (text[at] == '"')
            {
                var inner = text.AsSpan(at + 1, end - at - 1).IndexOf('"');
                if (inner < 0 || ((at += inner + 2) < end && text[at] != delimiter))
                    return null;
            }
            for (; at < end && text[at] != delimiter; at++)
            {
                if (text[at] == '"')
                    return null;
            }
        }
        (bounds[place], bounds[next], used) = (next - place - 1, end + 1, next + 1);
        return new(line, this, place);
    }

    public int WidthAt(int place) => bounds[place];

    /// <summary>Without its quotation marks and outer spaces. As in any other line, only the first cell counts as quoted.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Field FieldAt(int place, int column)
    {
        var (start, end) = (bounds[place + 1 + column], bounds[place + 2 + column] - 1);
        var isQuoted = text[start] == '"';
        if (isQuoted)
            (start, end) = (start + 1, end - 1);
        while (start < end && char.IsWhiteSpace(text[start]))
            start++;
        while (start < end && char.IsWhiteSpace(text[end - 1]))
            end--;
        return new(text, start, end - start, isQuoted && column == 0);
    }
}
