using MathNet.Numerics.Distributions;

namespace Pgas.Tests.Host;

/// <summary>What the residuals are said to show, on counts that were simulated with a known flaw.</summary>
public sealed class FitCheckTests : IDisposable
{
    private const int Rows = 400;
    private readonly Sandbox box = new();

    public void Dispose() => box.Dispose();

    [Fact]
    public void An_outlier_beyond_all_simulations_is_named_and_an_angle_may_be_in_any_turn()
    {
        var random = new Random(2);
        var rows = Enumerable.Range(1, 60).Select(t =>
            FormattableString.Invariant(
                $"{(t == 21 ? 45 : Poisson.Sample(random, 5))},{(Normal.Sample(random, 0, 0.1) + Math.Tau) % Math.Tau}\n"
            )
        );
        box.Write("d.csv", "count,angle\n" + string.Concat(rows));
        box.Write("m.pgas", "observation {\n count ~ poisson(5)\n angle ~ von_mises(0, 100)\n}");
        box.Write("e.yaml", "model: m.pgas\ndata: {file: d.csv, time: none}\nmethod: filter\niterations: 2");
        Assert.Contains("the worst at row 21", box.Run("run e.yaml --out run").Output);
        Assert.Equal(["outliers", "fine"], box.Table("run/details/checks.csv").Select(row => row["kind"]));
    }

    [Fact]
    public void Each_flaw_is_named_and_a_right_model_has_a_uniform_PIT()
    {
        var random = new Random(1);
        var flaws = new Dictionary<string, Func<int, double, double>>
        {
            ["fine"] = (_, rate) => rate,
            ["narrow"] = (_, rate) => rate * Gamma.Sample(random, 3, 3),
            ["season"] = (t, rate) => rate * Math.Exp(0.4 * Math.Sin(2 * Math.PI * t / 7)),
            ["bias"] = (_, rate) => 2 * rate,
        };
        const int RightSeries = 12;
        var lines = flaws.Concat(
            Enumerable.Range(1, RightSeries).Select(i => KeyValuePair.Create($"right {i}", flaws["fine"]))
        ).SelectMany(flaw =>
        {
            var x = Normal.Sample(random, 0, 0.1 / 0.6);
            return Enumerable.Range(1, Rows).Select(t =>
                $"{flaw.Key},{t},{Poisson.Sample(random, flaw.Value(t, 6 * Math.Exp(x = Normal.Sample(random, 0.8 * x, 0.1))))}\n"
            );
        });
        box.Write("flawed.csv", "flaw,t,y\n" + string.Concat(lines));
        box.Write(
            "ar.pgas",
            "initial { x ~ normal(0, 0.1 / 0.6) }\ntransition { x' ~ normal(0.8 * x, 0.1) }\nobservation { y ~ poisson(6 * exp(x)) }"
        );
        box.Write("flawed.yaml", "model: ar.pgas\ndata: {file: flawed.csv, split: flaw}\nmethod: filter\nchains: 1\niterations: 10\n");
        Assert.Contains("overdispersed", box.Run("run flawed.yaml --out run").Output);

        var names = box.Table("run/cells.csv").ToDictionary(row => row.Cell, row => row["data.split"]);
        var findings = box.Table("run/details/checks.csv").ToLookup(row => names[row.Cell]);
        Assert.All(flaws.Keys, flaw => Assert.Contains(flaw, findings[flaw].Select(row => row["kind"])));
        Assert.Contains(findings["season"], row => row["message"].Contains("7 rows apart"));

        // At 2% each, three false alarms in twelve come once in 600.
        Assert.InRange(
            findings.Count(cell => cell.Key.StartsWith("right", StringComparison.Ordinal) && cell.Any(row => row["kind"] != "fine")),
            0,
            2
        );
        double[] pits =
        [
            .. box.Table("run/residuals.csv").Where(row => names[row.Cell][0] == 'r').Select(row => row.Number("pit")).Order(),
        ];
        Assert.Equal(RightSeries * Rows, pits.Length);
        Assert.InRange(pits.Select((pit, i) => Math.Abs(pit - (i + 0.5) / pits.Length)).Max(), 0, 1.95 / Math.Sqrt(pits.Length));
    }
}
