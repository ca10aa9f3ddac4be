using CsCheck;
using Pgas.Models;
using static Pgas.Tests.Support.Generators;

namespace Pgas.Tests.Language;

/// <summary>Writes each random model twice: with arrays, and as the scalars that a script would have generated.</summary>
public class ArrayExpansionTests
{
    private const int Rows = 5;

    [Fact]
    public void A_model_with_arrays_has_the_density_and_the_states_of_its_scalar_expansion()
    {
        var (random, compared) = (new RandomStream(1), 0);
        var sizes = Gen.Frequency((8, Gen.Int[2, 5]), (1, Gen.Int[20, 30]));
        foreach (var (size, substeps, step, shift, seen) in Cases(Gen.Select(sizes, Gen.Int[1, 3], Terms(2), Terms(1), Terms(2)), 60))
        {
            double[][] data = [.. Enumerable.Range(0, 2 * size).Select(k => Column(random))];
            var scalar = Fit.Compile(Expanded(size, $"substeps = {substeps}", step, shift, seen)).On(data);
            double[] parameters = [.. scalar.Shape.Parameters.Select(_ => 0.2 + 0.6 * random.Uniform())];
            var path = scalar.PriorPath(parameters, random);
            var expected = scalar.LogDensity(path) + scalar.LogPrior(parameters);
            Assert.True(double.IsFinite(expected));

            // With `max_step` the substeps stay a loop, whatever their number.
            foreach (var option in new[] { $"substeps = {substeps}", $"max_step = 1 / {substeps}" })
            {
                var text = WithArrays(size, option, step, shift, seen);
                var model = Fit.Compile(text).On(data);
                var same = new Trajectory(model.Shape);
                path.Values.CopyTo(same.Values);
                model.SetParameters(parameters);
                Fit.AssertNear(expected, model.LogDensity(same) + model.LogPrior(parameters), 1e-9 * (1 + Math.Abs(expected)), text);
                Assert.All(scalar.StatesAlong(path).Zip(model.StatesAlong(same)), pair => Assert.Equal(pair.First, pair.Second, 1e-10));
                Assert.Equal(
                    DensityChange(scalar, path, parameters),
                    DensityChange(model, same, parameters),
                    1e-9 * (1 + Math.Abs(expected))
                );
                compared++;
            }
        }
        Assert.Equal(120, compared);
    }

    private static double[] Column(RandomStream random) => [.. Enumerable.Range(0, Rows).Select(_ => random.Normal())];

    /// <summary>What a move of the last parameter sees, with the innovations held.</summary>
    private static double DensityChange(StateSpaceModel model, Trajectory path, double[] parameters)
    {
        var (form, converted, candidates, results) = (
            model.Structure.Innovations,
            new Trajectory(model.Shape),
            new Particles(parameters.Length, 8),
            new double[8]
        );
        form.Convert(parameters, path, converted);
        candidates.Broadcast(parameters);
        candidates[parameters.Length - 1][1] *= 1.1;
        form.Density([parameters.Length - 1], withPrior: true)(candidates, converted, results);
        return results[1] - results[0];
    }

    private static string WithArrays(int size, string option, Term step, Term shift, Term seen) =>
        $$"""
            const K = {{size}}
            const A[i in 1:K, j in 1:K] = (i - 2 * j) / (3 * K * K)
            input u[i in 1:K]
            function hill(v, k) = v / (k + abs(v))
            param b[1] ~ normal(0, 1)
            param b[i in 2:K] ~ normal(b[i - 1], 1)
            param s ~ half_normal(1)
            initial {
              z ~ categorical([0.5, 0.5])
              x[i in 1:K] ~ normal(b[i], 1)
              w[i in 1:K] = i / K
            }
            transition({{option}}) {
              z' ~ categorical([[0.7, 0.3], [0.4, 0.6]][z])
              mean[i in 1:K] = tanh({{step.WithArrays}})
              x'[i in 1:K] ~ normal(mean[i], s * sqrt(dt))
              w'[i in 1:K] = x'[i] / substep + tanh({{shift.WithArrays}})
            }
            observation { y[i in 1:K] ~ student_t(4, {{seen.WithArrays}}, s) }
            """;

    private static string Expanded(int size, string option, Term step, Term shift, Term seen)
    {
        string Each(Func<int, string> line) => string.Join('\n', Enumerable.Range(1, size).Select(line));
        return $$"""
            {{Each(i => $"input u{i}")}}
            {{Each(i => $"param b{i} ~ normal({(i == 1 ? "0" : $"b{i - 1}")}, 1)")}}
            param s ~ half_normal(1)
            initial {
              z ~ categorical(0.5, 0.5)
              {{Each(i => $"x{i} ~ normal(b{i}, 1)")}}
              {{Each(i => $"w{i} = {i} / {size}")}}
            }
            transition({{option}}) {
              z' ~ categorical(if(z == 1, 0.7, 0.4), if(z == 1, 0.3, 0.6))
              {{Each(i => $"x{i}' ~ normal(tanh({step.Expanded(i, size)}), s * sqrt(1 / {option[^1]}))")}}
              {{Each(i => $"w{i}' = x{i}' / substep + tanh({shift.Expanded(i, size)})")}}
            }
            observation {
              {{Each(i => $"y{i} ~ student_t(4, {seen.Expanded(i, size)}, s)")}}
            }
            """;
    }

    private static Gen<Term> Terms(int depth)
    {
        static string Join(string by, int from, int to, Func<int, string> part, string empty) =>
            to < from ? empty : $"({string.Join(by, Enumerable.Range(from, to - from + 1).Select(part))})";
        var leaves = Among<Term>(
            new("x[i]", (i, _) => $"x{i}"),
            new("w[K + 1 - i]", (i, size) => $"w{size + 1 - i}"),
            new("x[mod(i, K) + 1]", (i, size) => $"x{i % size + 1}"),
            new("b[i] * u[i]", (i, _) => $"b{i} * u{i}"),
            new("b[z]", (_, _) => "if(z == 1, b1, b2)"),
            new("[x, w][z, i]", (i, _) => $"if(z == 1, x{i}, w{i})"),
            new("x[1 + (u[1] > 0)]", (_, _) => "if(u1 > 0, x2, x1)"),
            new("if(i > 1, x[i - 1], 0.5)", (i, _) => i > 1 ? $"x{i - 1}" : "0.5"),
            new("(i < K and w[i + 1] > 0)", (i, size) => i < size ? $"(w{i + 1} > 0)" : "0"),
            new("sum(x)", (_, size) => Join(" + ", 1, size, j => $"x{j}", "")),
            new("sum(A[i])", (i, size) => Join(" + ", 1, size, j => $"({i} - 2 * {j}) / {3 * size * size}", "")),
            new("sum(j in 1:K, A[i, j] * w[j])", (i, size) => Join(" + ", 1, size, j => $"({i} - 2 * {j}) / {3 * size * size} * w{j}", "")),
            new("sum(j in i + 1:K, b[j])", (i, size) => Join(" + ", i + 1, size, j => $"b{j}", "0")),
            new("product(j in 2:i, b[j])", (i, _) => Join(" * ", 2, i, j => $"b{j}", "1")),
            new("max(x)", (_, size) => $"max{Join(", ", 1, size, j => $"x{j}", "")}"),
            new("log_sum_exp(w)", (_, size) => $"log{Join(" + ", 1, size, j => $"exp(w{j})", "")}"),
            new("hill(x[i], b[1])", (i, _) => $"(x{i} / (b1 + abs(x{i})))"),
            new("lag(y[i], 2, b[1])", (i, _) => $"lag(y{i}, 2, b1)")
        );
        return depth == 0
            ? leaves
            : Gen.Select(Terms(depth - 1), Among(" + ", " - ", " * "), Terms(depth - 1), (a, sign, b) =>
                new Term($"({a.WithArrays}){sign}({b.WithArrays})", (i, size) => $"({a.Expanded(i, size)}){sign}({b.Expanded(i, size)})"));
    }

    /// <param name="Expanded">Takes the index and the arrays' size.</param>
    private sealed record Term(string WithArrays, Func<int, int, string> Expanded);
}
