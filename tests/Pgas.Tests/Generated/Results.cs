using Pgas.Reports;

namespace Pgas.Tests.Generated;

/// <summary>A run of one cell, as a user would read it from the tables.</summary>
internal sealed class Results(string folder)
{
    public string Verdict => Table("cells").Single()["verdict"];
    public bool HasFailed => Table("cells").Single()["status"] == "failed";
    public List<Row> Warnings => Table("details/warnings");
    public bool HasRoughScores => Table("details/caveats").Exists(caveat => caveat["figure"] == "scores");

    public Dictionary<string, double> Means => Table("summary").ToDictionary(row => row["variable"], row => row.Number("mean"));

    /// <summary>Empty if the run has no such table.</summary>
    public List<Row> Table(string name) => [.. Row.Read(Path.Combine(folder, $"{name}.csv"))];

    /// <summary>By variable, and then by chain.</summary>
    public Dictionary<string, double[][]> Draws()
    {
        var chains = Table("draws/1").GroupBy(row => row[".chain"]).ToList();
        double[][] Of(string name) => [.. chains.Select(chain => chain.Select(row => row.Number(name)).ToArray())];
        return chains.Count == 0 ? [] : Means.Keys.ToDictionary(name => name, Of);
    }
}
