using System.Globalization;

namespace Pgas.Tests.Generated.Sharp;

/// <summary>A model whose posterior can be had by quadrature, with all its data, which may hold what the model does not expect.</summary>
internal sealed class SharpProblem(int number) : IProblem
{
    /// <summary>The lowest model number that gives one.</summary>
    public const int First = 100_001;

    private readonly SharpGenerator model = new(number);

    public string Family => model.Family;
    public string Features => string.Join(", ", model.Features);
    public IEnumerable<string> Methods => ["auto", "pgas"];

    public string ModelFile
    {
        get
        {
            var rest = $"{model.Quantities.Text}{model.Latent.Text}observation {{\n  {model.Observation.Text}\n}}\n";
            string[] inputs = ["dose", "group", "season"];
            return string.Concat(inputs.Where(rest.Contains).Select(input => $"input {input}\n")) + rest;
        }
    }

    public string DataFile
    {
        get
        {
            static string Cell(double value) => double.IsNaN(value) ? "NA" : value.ToString("R", CultureInfo.InvariantCulture);
            var lines = model.Rows.Select(row =>
                $"{row.Group},{Cell(row.Time)},{Cell(row.Input)},{row.Group},{row.Season},{string.Join(',', row.Y.Select(Cell))}\n");
            return $"id,time,dose,group,season,{string.Join(',', model.Observation.Columns)}\n{string.Concat(lines)}";
        }
    }

    public bool IsSharp => (EffectiveShare ??= WeighSimulations(500)) < 0.1;

    public Quadrature Reference => field ??= new Quadrature(Integrate, negligible: model.Noise / 50);

    private double? EffectiveShare { get; set; }

    public IEnumerable<string> Settings(string method) => ["warmup=300", "iterations=800", .. model.Settings];

    public bool Suits(string method) => method is not ("kalman" or "ideal-gibbs" or "psaem" or "filter" or "ffbs");

    public List<string> Judge(string method, Results results) =>
        method.Split(' ')[0] is "psaem" or "if2" ? null : new Judge(results, Reference).Posterior();

    private Mixture Integrate(double fineness) =>
        model.Latent.Integrator(model.Observation, fineness) is { } integrator
            ? new Lattice(model.Quantities, integrator, fineness * model.Latent.Refinement).Integrate()
            : null;

    /// <returns>The share of the simulations from the prior that are effective, when weighted by the data.</returns>
    private double WeighSimulations(int count)
    {
        var random = new Random(~number);
        var logWeights = new double[count];
        for (var i = 0; i < count; i++)
        {
            var values = model.Quantities.Truth;
            foreach (var unknown in model.Quantities.Unknowns)
                values[unknown.Slot] = unknown.Draw(values, random);
            foreach (var (row, signal) in model.Rows.Zip(model.Latent.Simulate(values, random)))
            {
                values[Quantities.Signal] = signal;
                logWeights[i] += model.Observation.LogDensity(values, row.Fitted);
            }
        }
        var top = logWeights.Max();
        double[] weights = [.. logWeights.Select(log => Math.Exp(log - top))];
        return Math.Pow(weights.Sum(), 2) / weights.Sum(weight => weight * weight) / count;
    }
}
