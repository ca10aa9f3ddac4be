namespace Pgas.Experiments.Results;

/// <summary>Tables that are filled side by side and appear together.</summary>
internal sealed class TableSet(string folder) : IDisposable
{
    private readonly List<TableWriter> tables = [];

    public TableWriter Add(string name, params IEnumerable<string> header)
    {
        tables.Add(new(Path.Combine(folder, name), header));
        return tables[^1];
    }

    public void Commit() => tables.ForEach(table => table.Commit());

    public void Dispose() => tables.ForEach(table => table.Dispose());
}
