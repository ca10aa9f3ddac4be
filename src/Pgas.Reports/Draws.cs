using System.Globalization;

namespace Pgas.Reports;

/// <summary>An evenly spaced sample of a cell's draws, by column.</summary>
internal sealed class Draws
{
    private readonly Dictionary<string, List<double>> columns;

    /// <summary>Below its header the table holds only numbers, so its lines are simply split.</summary>
    public Draws(string path, IEnumerable<string> variables, int most)
    {
        columns = variables.Union([".chain", ".iteration"]).ToDictionary(name => name, _ => new List<double>());
        if (Row.Read(path).FirstOrDefault() is not { } first)
            return;
        var wanted = new List<double>?[first.Width];
        foreach (var (name, column) in columns)
            wanted[first.PlaceOf(name)] = column;
        var headerLines = 1 + first.Columns.Sum(name => name.Count('\n'));
        var (stride, line) = (1 + (ForEachLine(path, _ => { }) - headerLines - 1) / most, -headerLines);
        ForEachLine(path, text =>
        {
            if (line++ < 0 || (line - 1) % stride != 0)
                return;
            var place = 0;
            foreach (var field in text.Split((byte)','))
                wanted[place++]?.Add(double.TryParse(text[field], CultureInfo.InvariantCulture, out var number) ? number : double.NaN);
        });
    }

    public int Count => this[".chain"].Count;

    public List<double> this[string variable] => columns[variable];

    /// <summary>NaN if either does not vary.</summary>
    public double Correlation(string first, string second)
    {
        var (x, y) = (this[first], this[second]);
        var (centreX, centreY, xx, xy, yy) = (x.Average(), y.Average(), 0.0, 0.0, 0.0);
        for (var i = 0; i < Count; i += 1 + Count / 2000)
        {
            var (dx, dy) = (x[i] - centreX, y[i] - centreY);
            (xx, xy, yy) = (xx + dx * dx, xy + dx * dy, yy + dy * dy);
        }
        return xy / Math.Sqrt(xx) / Math.Sqrt(yy);
    }

    /// <summary>Makes no strings, of which a large table would need hundreds of megabytes.</summary>
    /// <returns>The number of lines.</returns>
    private static int ForEachLine(string path, Action<ReadOnlySpan<byte>> take)
    {
        using var file = File.OpenRead(path);
        var (buffer, filled, lines) = (new byte[1 << 16], 0, 0);
        for (int read; (read = file.Read(buffer.AsSpan(filled))) > 0;)
        {
            var rest = buffer.AsSpan(0, filled + read);
            for (int end; (end = rest.IndexOf((byte)'\n')) >= 0; rest = rest[(end + 1)..], lines++)
                take(rest[..end]);
            rest.CopyTo(buffer);
            if ((filled = rest.Length) == buffer.Length)
                Array.Resize(ref buffer, 2 * filled);
        }
        return lines;
    }
}
