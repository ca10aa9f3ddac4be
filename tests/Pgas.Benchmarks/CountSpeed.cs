namespace Pgas.Benchmarks;

/// <summary>A filter of binomial draws against plain C++. Set PGAS_MEASLES to a file of `week,cases` to use real reports.</summary>
internal static class CountSpeed
{
    private const int Particles = 2000,
        Filters = 200,
        Days = 7;
    private const double Contact = 3.629,
        Reported = 0.0557,
        Susceptible = 0.6126,
        Population = 38000;

    public static void Filter(Bench bench)
    {
        bench.Measure("g++", ["-O3", "-march=native", "-o", "sir_filter", Path.GetFullPath("tests/Pgas.Benchmarks/sir_filter.cpp")]);
        string[] lines = Environment.GetEnvironmentVariable("PGAS_MEASLES") is { } file ? File.ReadAllLines(file) : [.. MeanOutbreak()];
        File.WriteAllLines(bench["cases.csv"], lines);
        File.WriteAllText(bench["sir.yaml"], $"model: sir.pgas\ndata: cases.csv\nmethod: filter\nchains: 1\nparticles: {Particles}");
        File.WriteAllText(
            bench["sir.pgas"],
            $$"""
            initial(t = 0) {
              S = round({{Susceptible}} * {{Population}})
              I = 1
              recovered = 0
            }
            transition(substeps = {{Days}}) {
              infections ~ binomial(S, 1 - exp(-{{Contact}} * I / {{Population}} / {{Days}}))
              recoveries ~ binomial(I, 1 - exp(-2 / {{Days}}))
              S' = S - infections
              I' = I + infections - recoveries
              recovered' = if(substep == 1, 0, recovered) + recoveries
            }
            observation { cases ~ neg_binomial_2({{Reported}} * recovered, 10) }
            """
        );
        var command = $"echo {Contact} {Reported} {Susceptible} | ./sir_filter cases.csv {Particles}";
        double Baseline() => Bench.Number(bench.Measure("sh", ["-c", command]).Output.Split(' ')[1]);

        // The chain's own time: the report runs further filters, and more of them after a longer run.
        double Ours(Width width) => bench.Run("sir.yaml", $"--threads 1 iterations={Filters}", width.Setting).ChainSeconds / Filters;

        var perStep = 1e9 / Particles / Days / (lines.Length - 1);
        foreach (var (width, rounds) in Width.All.Zip(OneCore.Share(Width.All, 3, width => OneCore.Beside(() => Ours(width), Baseline))))
        {
            var ratios = rounds.ConvertAll(r => r.Yardstick / r.Job);
            Console.WriteLine(
                $"  {width}, N = {Particles}: {perStep * Bench.Median(rounds.Select(r => r.Job)):0.0} ns a particle-substep, "
                    + $"C++ {perStep * Bench.Median(rounds.Select(r => r.Yardstick)):0.0}; "
                    + $"{Bench.Ratios(ratios)} as fast {Target.AtLeast(Bench.Median(ratios), width.IsWide ? 3 : 2)}"
            );
        }
    }

    /// <summary>The model's reports over 42 weeks if every draw were its mean.</summary>
    private static IEnumerable<string> MeanOutbreak()
    {
        yield return "week,cases";
        var (susceptible, infected) = (Susceptible * Population, 1.0);
        for (var week = 1; week <= 42; week++)
        {
            var recovered = 0.0;
            for (var day = 0; day < Days; day++)
            {
                double infections = susceptible * (1 - Math.Exp(-Contact * infected / Population / Days)),
                    recoveries = infected * (1 - Math.Exp(-2.0 / Days));
                (susceptible, infected, recovered) = (susceptible - infections, infected + infections - recoveries, recovered + recoveries);
            }
            yield return $"{week},{Math.Round(Reported * recovered)}";
        }
    }
}
