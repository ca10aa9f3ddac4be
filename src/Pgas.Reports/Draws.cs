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
        var (stride, line) = (1 + (File.ReadLines(path).Count() - headerLines - 1) / most, 0);
        foreach (var text in File.ReadLines(path).Skip(headerLines).Where(_ => line++ % stride == 0))
        {
            var place = 0;
            foreach (var field in text.AsSpan().Split(','))
                wanted[place++]?.Add(Row.Parse(text.AsSpan(field)));
        }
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
}
