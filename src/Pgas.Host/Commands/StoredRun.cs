using Pgas.Actors.Storage;
using Pgas.Experiments.Cells;

namespace Pgas.Host.Commands;

/// <summary>A run's folder with its store, opened for any command that takes <c>DIR</c>.</summary>
internal sealed class StoredRun
{
    private readonly IReadOnlyList<string> plugins;

    public StoredRun(string path, string? connection, IReadOnlyList<string> plugins)
    {
        (Folder, this.plugins) = (RunFolder.Open(path), plugins);
        Store = Store.Of(Folder, connection);
    }

    public RunFolder Folder { get; }
    public Store Store { get; }

    public Planner Plan() => Plan(Folder.Manifest.Iterations);

    /// <param name="iterations">The length of every cell, or null for the run's first plan.</param>
    public Planner Plan(int? iterations)
    {
        Store.RequireRun();
        return new(Folder.Load(plugins, iterations), hasBegun: true);
    }
}
