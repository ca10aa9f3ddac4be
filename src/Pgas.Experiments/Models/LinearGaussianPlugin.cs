using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using MathNet.Numerics.LinearAlgebra;
using Pgas.Language;
using Pgas.Models;
using Complex = System.Numerics.Complex;

namespace Pgas.Experiments.Models;

/// <summary>Reads the settings of the built-in model <c>linear-gaussian</c>: given matrices, given poles, or a random system.</summary>
internal sealed partial class LinearGaussianPlugin : IModelPlugin
{
    public const string ModelName = "linear-gaussian";
    public static readonly string[] Keys = ["A", "C", "Q", "R", "initial_mean", "initial_covariance", "poles", "order", "outputs", "seed"];
    private const int LargestOrder = 200;
    private static readonly MatrixBuilder<double> Build = Matrix<double>.Build;

    public string Name => ModelName;

    public IReadOnlyList<string> Observations(JsonObject settings) => Names(Read(settings));

    public StateSpaceModel Create(JsonObject settings, IReadOnlyDictionary<string, double[]> data)
    {
        var system = Read(settings);
        return new LinearGaussianModel(system, Names(system), [.. Names(system).Select(name => data[name])]);
    }

    private static string[] Names(LinearGaussianMatrices system) =>
        system.C.RowCount == 1 ? ["y"] : [.. Enumerable.Range(1, system.C.RowCount).Select(i => $"y{i}")];

    private static LinearGaussianMatrices Read(JsonObject settings)
    {
        foreach (var (key, _) in settings.Where(pair => !Keys.Contains(pair.Key)))
        {
            throw new ArgumentException($"unknown key `model.{key}`.{Suggestions.OrList(key, Keys)}");
        }
        if (((string[])["A", "poles", "order"]).Count(settings.ContainsKey) != 1)
            throw new ArgumentException("give just one of `A`, `poles` and `order`");
        var random = new RandomStream(Whole(settings, "seed", int.MinValue, int.MaxValue) ?? 1);
        var a = MatrixAt(settings, "A")
            ?? RandomSystems.WithPoles(
                settings["poles"] is { } poles
                    ? Poles(poles)
                    : RandomSystems.Poles(Whole(settings, "order", 1, LargestOrder)!.Value, random),
                random
            );
        var order = a.RowCount;
        var c = MatrixAt(settings, "C")
            ?? (
                settings.ContainsKey("A")
                    ? throw new ArgumentException("with `A`, give `C` too")
                    : RandomSystems.StandardNormal(Whole(settings, "outputs", 1, LargestOrder) ?? 1, order, random)
            );
        var r = MatrixAt(settings, "R") ?? Build.Dense(1, 1, 0.1);
        if (r is { RowCount: 1, ColumnCount: 1 })
            r = Build.DenseIdentity(c.RowCount) * r[0, 0];
        var mean = MatrixAt(settings, "initial_mean") ?? Build.Dense(1, order);
        foreach (
            var (name, matrix, rows, columns) in new[]
            {
                ("A", a, order, order),
                ("C", c, c.RowCount, order),
                ("R", r, c.RowCount, c.RowCount),
                ("initial_mean", mean, 1, order),
            }
        )
        {
            if (matrix.RowCount == rows && matrix.ColumnCount == columns)
                continue;
            throw new ArgumentException($"`{name}` must be {rows} by {columns}, not {matrix.RowCount} by {matrix.ColumnCount}");
        }
        var q = LeadingBlock("Q", MatrixAt(settings, "Q") ?? Build.Dense(1, 1, 0.1), order);
        return new(a, c, q, r, mean.Row(0), LeadingBlock("initial_covariance", MatrixAt(settings, "initial_covariance") ?? q, order));
    }

    /// <summary>A smaller covariance belongs to the first states, and the others get no noise.</summary>
    private static Matrix<double> LeadingBlock(string name, Matrix<double> block, int order) =>
        block.RowCount == block.ColumnCount && block.RowCount <= order
            ? Build.Dense(order, order, (i, j) => Math.Max(i, j) < block.RowCount ? block[i, j] : 0)
            : throw new ArgumentException($"`{name}` must be square, and at most {order} by {order}");

    private static Matrix<double>? MatrixAt(JsonObject settings, string key)
    {
        if (settings[key] is not { } value)
            return null;
        double[] Row(JsonNode? row) =>
            [
                .. Items(row)
                    .Select(entry => Number(entry) ?? throw new ArgumentException($"`{key}` holds `{entry}`, which is not a number")),
            ];
        double[][] rows = value is JsonArray { Count: > 0 } list && list[0] is JsonArray ? [.. list.Select(Row)] : [Row(value)];
        return rows.All(row => row.Length == rows[0].Length) && rows[0].Length is > 0 and <= LargestOrder && rows.Length <= LargestOrder
            ? Build.DenseOfRowArrays(rows)
            : throw new ArgumentException($"the rows of `{key}` must have one length, from 1 to {LargestOrder}");
    }

    private static List<Complex> Poles(JsonNode written)
    {
        List<Complex> poles = [.. Items(written).Select(Pole)];
        if (poles.Count is 0 or > LargestOrder)
            throw new ArgumentException($"`poles` must list from 1 to {LargestOrder} poles");
        foreach (var pole in poles.Where(pole => poles.Count(pole.Equals) != poles.Count(Complex.Conjugate(pole).Equals)))
        {
            throw new ArgumentException($"`poles` has {pole.Real}{pole.Imaginary:+0.###;-0.###}i without its conjugate");
        }
        return poles;
    }

    private static Complex Pole(JsonNode? written)
    {
        if (Number(written) is { } real)
            return real;
        var match = ComplexNumber().Match($"{written}".Replace(" ", "", StringComparison.Ordinal));
        double Part(int group) => match.Groups[group].Success ? double.Parse(match.Groups[group].Value, CultureInfo.InvariantCulture) : 0;
        return match.Success
            ? new(Part(1), Part(2))
            : throw new ArgumentException($"`{written}` is not a pole, such as -0.65 or 0.22+0.1i");
    }

    private static IEnumerable<JsonNode?> Items(JsonNode? node) => node as JsonArray ?? (IEnumerable<JsonNode?>)[node];

    private static double? Number(JsonNode? node) => node?.GetValueKind() == JsonValueKind.Number ? (double)node : null;

    private static int? Whole(JsonObject settings, string key, int least, int most) =>
        settings[key] is not { } value ? null
        : Number(value) is { } number && double.IsInteger(number) && number >= least && number <= most ? (int)number
        : throw new ArgumentException($"`{key}` must be a whole number from {least} to {most}");

    [GeneratedRegex(@"^([+-]?[0-9]*\.?[0-9]+(?=[+-]))?([+-]?[0-9]*\.?[0-9]+)[ij]$")]
    private static partial Regex ComplexNumber();
}
