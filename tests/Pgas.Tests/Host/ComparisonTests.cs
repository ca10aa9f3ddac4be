using MathNet.Numerics.RootFinding;
using Pgas.Likelihoods;
using static MathNet.Numerics.FindMinimum;

namespace Pgas.Tests.Host;

/// <summary>Evidence, comparisons and profiles, through the real command.</summary>
[Trait("Category", "Long")]
public sealed class ComparisonTests : IDisposable
{
    private readonly Sandbox box = new();

    public void Dispose() => box.Dispose();

    [Fact]
    public void Only_cells_with_the_same_numbers_are_ranked()
    {
        box.Write("mean.pgas", "param m ~ normal(900, 200)\nobservation { y ~ normal(m, 170) }");
        box.Write("lagged.pgas", "param a ~ normal(0, 1)\nobservation { flow ~ normal(900 + a * (lag(flow, 2) - 900), 170) }");
        box.Write(
            "compare.yaml",
            """
            data: {file: data/nile.csv}
            method: pgas
            chains: 2
            warmup: 100
            iterations: 1000
            evidence: true
            holdout: 8
            sweep:
              - {model: mean.pgas, data.columns.y: flow, seed: [1, 2]}
              - {model: models/local-level.pgas, method: kalman, fixed.level_sd: 38, fixed.noise_sd: 123}
              - {model: lagged.pgas}
              - {model: mean.pgas, data.compute.y: flow + 1}
              - {model: mean.pgas, data.columns.y: flow, holdout: 0}
            """
        );
        var output = box.Run("run compare.yaml --out run").Output;
        Assert.Equal(
            [
                "1 1 ",
                "1 1 ",
                "1 1 ",
                "2 0 fitted to rows 3 to 92, and cell 1 to rows 1 to 92",
                "3 0 fitted to other numbers than cell 1 in the same rows: another column, file or transform",
                "4 0 fitted to rows 1 to 100, and cell 1 to rows 1 to 92",
            ],
            box.Table("run/details/comparison.csv").Select(row => $"{row["group"]} {row["comparable"]} {row["reason"]}")
        );
        Assert.Equal(box.Table("run/likelihood.csv").Single()["log_likelihood"], box.Table("run/evidence.csv")[2]["log_evidence"]);
        Assert.Matches(@"log_evidence.*\n3 .* best .*\n[12] .* worse .*\n[12] .* worse .*\n\n", output.ReplaceLineEndings("\n"));
        Assert.Matches(@"log_score(.*\n)+.* within its error of the best", output);
        Assert.Contains("cell 4 cannot be compared with the others: it was fitted to rows 3 to 92", output);
    }

    [Fact]
    public void The_profile_of_the_Nile_has_the_exact_interval()
    {
        var model = box.Plan(File.ReadAllText(box["local-level.yaml"])).Cells[0].Cell.CreateModel();
        double Exact(double level, double noise) => PointLikelihood.At(model, [level, noise], null).Estimate.LogLikelihood;
        double Profile(double level) => Exact(level, OfScalarFunctionConstrained(noise => -Exact(level, noise), 50, 200));
        var top = OfScalarFunctionConstrained(level => -Profile(level), 10, 100);
        double End(double from, double to) => Brent.FindRoot(level => Profile(level) - Profile(top) + 1.920729, from, to, 1e-4);

        const string Sweep = "fixed.level_sd=10,14,20,30,45,65,90";
        var run = box.Run($"run local-level.yaml method=if2 chains=2 warmup=40 iterations=100 {Sweep} --out run");
        var found = box.Table("run/profile.csv").Single();
        Fit.AssertNear(top, found.Number("estimate"), 0.5);
        Fit.AssertNear(End(10, top), found.Number("lower"), 0.2);
        Fit.AssertNear(End(top, 100), found.Number("upper"), 0.2);
        Assert.Contains("profile of level_sd: highest at 3", run.Output);
        Assert.Equal(7, box.Table("run/details/profile_points.csv").Count);
        Assert.All(
            box.Table("run/details/profile.csv").Where((_, i) => i % 20 == 10),
            row => Fit.AssertNear(Profile(row.Number("value")), row.Number("log_likelihood"), 0.03)
        );
    }

    [SkippableFact]
    public void Threads_vector_width_a_kill_and_lengthening_change_no_byte()
    {
        box.Write(
            "both.yaml",
            """
            chains: 2
            warmup: 40
            iterations: 200
            sweep:
              - {model: {name: test}, data: few.csv, method: pgas, fixed.a: 0.5, evidence: true}
              - {model: models/local-level.pgas, data: data/nile.csv, method: pgas, evidence: true}
              - {model: hidden.pgas, data: few.csv, method: if2, particles: 64}
            """
        );
        box.Write("few.csv", "y\n1\n3\n0\n2\n2\n");
        box.Write(
            "hidden.pgas",
            "param m ~ gamma(2, 1)\ninitial { n ~ poisson(m) }\ntransition { n' ~ poisson(m) }\nobservation { y ~ binomial(n, 0.5) }"
        );
        box.Run("run both.yaml --plugin PLUGIN --threads 2 --out plain");
        var victim = box.Start(
            "run both.yaml iterations=150 --plugin PLUGIN --threads 1 --out run",
            TestModels.Paced,
            ("DOTNET_EnableAVX512", "0")
        );
        box.UntilMoreIsStored("run");
        victim.Signal("KILL").Kill();
        box.Run("resume run iterations=200");
        Assert.Equal(2, box.Table("run/evidence.csv").Count);
        box.AssertSameTables("plain", "run");
    }
}
