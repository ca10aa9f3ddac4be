namespace Pgas.Benchmarks;

/// <summary>How checking and sampling grow with a model's substeps, states and units.</summary>
internal static class ModelSize
{
    private const string Diffusion = """
            const n = 10
            param rate ~ lognormal(0, 1)
            param sd ~ half_normal(1)
            initial(t = 0) { x ~ normal(0, 1) }
            transition(substeps = n) { x' ~ normal(x - rate * sin(x) * dt, sd * sqrt(dt)) }
            observation { y ~ normal(x, 0.5) }
            """,
        Ring = """
            const n = 4
            param keep ~ uniform(0, 0.9)
            param sd ~ half_normal(1)
            initial { x[i in 1:n] ~ normal(0, 1) }
            transition { x'[i in 1:n] ~ normal(keep * x[i] + 0.1 * tanh(x[mod(i, n) + 1]), sd) }
            observation { y ~ normal(sum(x) / sqrt(n), 1) }
            """,
        Panel = """
            param centre ~ normal(0, 1)
            param spread ~ half_normal(1)
            param sd ~ half_normal(1)
            param slope[unit] ~ normal(centre, spread)
            initial { x ~ normal(0, 1) }
            transition { x' ~ normal(x + slope[unit], sd) }
            observation { y ~ normal(x, 1) }
            """;

    public static void Growth(Bench bench)
    {
        var random = new Random(1);
        string Row() => $"{4 * random.NextDouble() - 2:0.000}";
        File.WriteAllLines(bench["series.csv"], Enumerable.Range(0, 100).Select(_ => Row()).Prepend("y"));
        foreach (var units in new[] { 100, 1000 })
            File.WriteAllLines(
                bench[$"units-{units}.csv"],
                Enumerable.Range(0, 12 * units).Select(i => $"u{i / 12},{Row()}").Prepend("id,y")
            );
        foreach (var (name, model) in new[] { ("diffusion", Diffusion), ("ring", Ring), ("panel", Panel) })
        {
            var data = name == "panel" ? "{file: units-100.csv, unit: id}" : "series.csv";
            File.WriteAllText(bench[$"{name}.pgas"], model);
            File.WriteAllText(bench[$"{name}.yaml"], $"model: {name}.pgas\ndata: {data}\nmethod: pgas\nchains: 1\nwarmup: 100");
        }

        string Checking(string experiment, int small, int large)
        {
            double Cpu(int size) => bench.Measure(bench.Tool, ["check", experiment, "method=auto", $"fixed.n={size}"]).Cpu;
            return Bench.Ratios(Bench.Rounds(3, () => Cpu(large) / Cpu(small)));
        }
        Console.WriteLine($"  checking 1,000 substeps takes {Checking("diffusion.yaml", 10, 1000)} as long as 10");
        Console.WriteLine($"  checking 400 states takes {Checking("ring.yaml", 4, 400)} as long as 4");
        Tenfold(bench, "40 to 400 states", "ring.yaml", "fixed.n=40", "fixed.n=400");
        Tenfold(bench, "100 to 1,000 units", "panel.yaml", "data.file=units-100.csv", "data.file=units-1000.csv");
    }

    /// <summary>Whole commands too, so that anything quadratic in the tables or the report shows.</summary>
    private static void Tenfold(Bench bench, string what, string experiment, string small, string large)
    {
        var iterations = Bench.Rounds(3, () =>
        {
            var (before, after) = OneCore.Both(bench.PerIteration(experiment, small, 6000), bench.PerIteration(experiment, large, 600));
            return after / before;
        });
        var (few, many) = (bench.Run(experiment, $"{small} iterations=1000"), bench.Run(experiment, $"{large} iterations=1000"));
        Console.WriteLine(
            $"  from {what}: an iteration takes {Bench.Ratios(iterations, "0.0")} as long; a whole run of 1,100 goes from "
                + $"{few.Cpu:0.0} CPU seconds and {few.PeakMegabytes:0} MB to {many.Cpu:0.0} and {many.PeakMegabytes:0} MB"
        );
    }
}
