namespace Pgas.Tests.Generated.Sharp;

/// <summary>A posterior, as it is added up over the nodes of a quadrature.</summary>
internal sealed class Mixture(double logEvidence)
{
    private readonly Dictionary<(string Variable, DataRow Row), double> predictions = [];

    public double LogEvidence => logEvidence;
    public Dictionary<string, Marginal> Marginals { get; } = [];

    public Dictionary<string, double> Scores =>
        predictions.GroupBy(each => each.Key.Variable).ToDictionary(same => same.Key, same => same.Average(each => Math.Log(each.Value)));

    public Marginal this[string name] => Marginals.TryGetValue(name, out var known) ? known : Marginals[name] = new Marginal();

    public void AddPrediction(string variable, DataRow row, double weightedDensity) =>
        predictions[(variable, row)] = predictions.GetValueOrDefault((variable, row)) + weightedDensity;

    /// <summary>Predicts a held-out row from one value of its signal.</summary>
    public void Predict(Observation observation, double[] values, DataRow row, double weight)
    {
        foreach (var (k, column) in observation.Columns.Index())
            AddPrediction(column, row, weight * Density(observation.Marginals[k](values, row.Y[k])));
        if (row.Y.Length > 1)
            AddPrediction("(joint)", row, weight * Density(observation.Joint(values, row.Y)));
    }

    private static double Density(double log) => double.IsNaN(log) ? 0 : Math.Exp(log);
}
