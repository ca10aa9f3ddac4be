using System.Text.Json.Nodes;
using Microsoft.Data.Sqlite;
using Pgas.Experiments.Cells;
using Pgas.Reports;

namespace Pgas.Tests.Host;

/// <summary>One seed, one answer, whatever happens to the run.</summary>
[Trait("Category", "Long")]
public sealed class OneAnswerTests : IDisposable
{
    public const string Paced =
        "model: {name: test}\ndata: {file: data/switching.csv, columns: {y: growth}}\n"
        + "method: pgas\nparticles: 4\nchains: 2\nwarmup: 50\niterations: 550\n";

    private const string EveryMethod = """
        chains: 2
        warmup: 40
        iterations: 60
        particles: 37
        sweep:
          - {model: models/volatility.pgas, data: {file: data/dax.csv, to: 300}, method: pgas, particles: [5, 16], iterations: 60}
          - {model: models/volatility.pgas, data: {file: data/dax.csv, to: 60}, method: auto, particles: 16}
          - {model: many.pgas, data: {file: data/dax.csv, to: 20}, method: auto}
          - {model: models/binomial-sir.pgas, data: data/binomial-sir.csv, method: auto, warmup: 2, chains: 1}
          - {model: models/local-level.pgas, data: data/nile.csv, method: [pg, pgbs, pmmh, psaem, ideal-gibbs], holdout: 3, thin: 7}
          - {model: models/binomial-sir.pgas, data: data/binomial-sir.csv, ancestor_move: [forced, corrected], lookahead: adaptive}
          - {model: models/counts.pgas, data: data/counts.csv, method: pgas}
          - {model: {name: linear-gaussian, order: 5}, data: {simulate: {steps: 40}}, method: [pgas, ffbs, filter, kalman], reference: exact, paths: 20}
        """;

    private readonly Sandbox box = new();

    public void Dispose() => box.Dispose();

    [Fact]
    public void Threads_vector_width_locale_and_lengthening_change_no_byte()
    {
        box.Write("all.yaml", EveryMethod);
        box.Write("many.pgas", "param b[i in 1:13] ~ normal(0, 1)\nobservation { y ~ normal(sum(j in 1:13, b[j] * cos(j * t)), 1) }");
        box.Run("run all.yaml --threads 1 --out plain");
        box.Run(
            "run all.yaml --threads 2 --out avx2",
            ("DOTNET_EnableAVX512", "0"),
            ("LC_ALL", "de_DE.UTF-8"),
            ("DOTNET_SYSTEM_GLOBALIZATION_INVARIANT", "0")
        );
        box.AssertSameTables("plain", "avx2");
        box.Run("run all.yaml --threads 3 --out two-lanes", ("DOTNET_EnableAVX2", "0"));
        box.AssertSameTables("plain", "two-lanes");
        box.Run("run all.yaml iterations=25 --out lengthened");
        box.Run("resume lengthened iterations=60");
        box.AssertSameTables("plain", "lengthened");
    }

    [Fact]
    public void The_portable_path_gives_the_same_bytes()
    {
        box.Write("short.yaml", "model: models/counts.pgas\ndata: {file: data/counts.csv, to: 2009-12}");
        const string Small = "run short.yaml method=pgas warmup=20 iterations=10 chains=1 particles=5,40 holdout=1 --out";
        box.Run($"{Small} plain");
        box.Run($"{Small} portable", ("DOTNET_EnableHWIntrinsic", "0"));
        box.AssertSameTables("plain", "portable");
    }

    [SkippableFact]
    public void Three_kills_and_an_interruption_change_no_byte()
    {
        box.Write("paced.yaml", Paced);
        box.Run("run paced.yaml --plugin PLUGIN --out plain");
        for (var kill = 0; kill < 3; kill++)
        {
            var victim = box.Start(
                kill == 0 ? "run paced.yaml --plugin PLUGIN --threads 1 --out run" : "resume run --threads 1",
                TestModels.Paced
            );
            box.UntilMoreIsStored("run");
            victim.Signal("KILL").Kill();
        }

        var live = box.Start("resume run --threads 1", ("PACE", "100"));
        Sandbox.Until(() => File.Exists(box["run/.nodes.json"]) && live.Errors.Contains("running"), "the run to be live");
        Assert.Contains("another coordinator is already running", box.Start("resume run").Exits(2).Errors);
        Assert.Contains("pgas resume run", box.Start("run paced.yaml --plugin PLUGIN --out run").Exits(2).Errors);
        Assert.Equal("running", (string)JsonNode.Parse(box.Run("status run --json").Output)["state"]);
        var before = box.Stored("run");
        Assert.Contains("To continue: pgas resume run", live.Signal("TERM").Exits(130).Errors);
        Assert.True(box.Stored("run") > before);
        box.Run("report run");
        Assert.Equal("unfinished", box.Table("run/cells.csv").Single()["status"]);

        // A resume needs only the folder.
        File.Delete(box["paced.yaml"]);
        Directory.Delete(box["data"], recursive: true);
        Directory.Move(box["run"], box["moved"]);
        box.Run("resume moved");
        box.AssertSameTables("plain", "moved");
        Assert.Contains("not shortened", box.Start("resume moved iterations=5").Exits(2).Errors);
    }

    [Theory, InlineData(1), InlineData(2), InlineData(3)]
    public void A_finished_run_of_any_format_opens_with_the_numbers_that_it_had(int format)
    {
        Sandbox.Copy(Repository.Fixture($"format-{format}/finished"), box["run"]);
        Assert.Equal("done", (string)JsonNode.Parse(box.Run("status run --json").Output)["state"]);
        Assert.DoesNotContain("may differ", box.Run("resume run").Errors);
        Assert.Equal(format, RunFolder.Open(box["run"]).Manifest.Format);
        var expected = Repository.Fixture($"format-{format}/expected");
        foreach (var table in Directory.GetFiles(expected, "*.csv", SearchOption.AllDirectories))
        {
            // Later releases may add columns at the end.
            var (lines, found) = (
                File.ReadAllLines(table),
                File.ReadAllLines(Path.Combine(box["run"], Path.GetRelativePath(expected, table)))
            );
            Assert.Equal(lines, found.Select(line => string.Join(',', line.Split(',').Take(lines[0].Split(',').Length))));
        }
    }

    [Theory, InlineData(1), InlineData(2), InlineData(3)]
    public void An_unfinished_run_of_any_format_keeps_its_draws_and_goes_on_to_the_same_posterior(int format)
    {
        Sandbox.Copy(Repository.Fixture($"format-{format}/unfinished"), box["run"]);
        var isOlder = RunFolder.Open(box["run"]).Manifest.Version != RunFolder.Version;
        box.Run("report run");
        var stored = Directory.GetFiles(box["run/draws"]).ToDictionary(file => file, File.ReadAllText);
        Assert.Contains(stored.Values, text => text.Count('\n') > 1);

        Assert.Equal(isOlder, box.Run("resume run").Errors.Contains("may differ"));
        Assert.Equal(RunFolder.Format, RunFolder.Open(box["run"]).Manifest.Format);
        Assert.All(stored, table => Assert.StartsWith(table.Value, File.ReadAllText(table.Key)));
        var expected = Row.Read(Repository.Fixture($"format-{format}/expected/states.csv")).ToList();
        Assert.Equal(expected.Count, box.Table("run/states.csv").Count);
        foreach (var (then, now) in expected.Zip(box.Table("run/states.csv")))
        {
            foreach (var column in new[] { "mean", "sd", "q5", "q95" })
                Fit.AssertNear(
                    then.Number(column),
                    now.Number(column),
                    0.15 * then.Number("sd"),
                    $"{column} at {now["t"]} in cell {now.Cell}"
                );
        }
    }

    /// <summary>One chain of each family, whose checkpoints hold all that its warm-up tuned.</summary>
    [Fact]
    public void A_stored_run_of_auto_keeps_its_draws_and_goes_on()
    {
        Sandbox.Copy(Repository.Fixture("format-2-auto/run"), box["run"]);
        box.Run("resume run iterations=60");
        Assert.All(box.Table("run/cells.csv"), cell => Assert.Equal("done", cell["status"]));
        foreach (var stored in Directory.GetFiles(Repository.Fixture("format-2-auto/draws")))
        {
            var lines = File.ReadAllLines(box[$"run/draws/{Path.GetFileName(stored)}"]);
            Assert.Equal(File.ReadAllLines(stored), lines[..21]);
            Assert.InRange(lines[21..].Select(line => line.Split(',')[^1]).Distinct().Count(), 5, 40);
        }
    }

    [Fact]
    public void A_stored_run_keeps_its_paths_its_evidence_and_its_climb_and_goes_on()
    {
        Sandbox.Copy(Repository.Fixture("format-2-outputs/run"), box["run"]);
        box.Run("report run");
        foreach (var table in (string[])["paths/1.csv", "draws/1.csv", "draws/2.csv"])
            Assert.Equal(File.ReadAllLines(Repository.Fixture($"format-2-outputs/{table}")), File.ReadAllLines(box[$"run/{table}"]));
        var stored = Row.Read(Repository.Fixture("format-2-outputs/evidence.csv")).Single();
        Assert.Equal(stored.Number("log_evidence"), box.Table("run/evidence.csv").Single().Number("log_evidence"), 1e-9);

        box.Run("resume run iterations=400");
        Assert.All(box.Table("run/cells.csv"), cell => Assert.Equal("done", cell["status"]));
        Assert.Contains(box.Table("run/paths/1.csv"), row => row.Number(".iteration") > 200);
        Fit.AssertNear(
            stored.Number("log_evidence"),
            box.Table("run/evidence.csv").Single().Number("log_evidence"),
            Fit.Errors * stored.Number("se")
        );
    }

    [Fact]
    public void A_released_run_that_names_no_method_stays_pgas_when_it_is_upgraded()
    {
        Sandbox.Copy(Repository.Fixture("format-1-substeps/run"), box["run"]);
        box.Run("resume run iterations=40");
        var folder = RunFolder.Open(box["run"]);
        Assert.Equal((RunFolder.Format, Method.Pgas), (folder.Manifest.Format, folder.Load([]).Cells[0].Sampler.Method));
        Assert.Equal("pgas", box.Table("run/details/cells.csv").Single()["method"]);
    }

    [Theory]
    [InlineData("update pgas_runs set format = 99", "has the newer format 99")]
    [InlineData(
        "update pgas_journal set message = cast(substr(message, 1, 100) || x'55aa' || substr(message, 103) as blob) where length(message) > 200",
        "is damaged (a record does not match its checksum)"
    )]
    [InlineData("update pgas_runs set id = 'another'", "does not hold this run")]
    [
        InlineData("garbage", "is damaged"),
        InlineData("truncated", "is damaged"),
        InlineData("manifest", "has the newer format 99"),
        InlineData("data", "has changed since the run began")
    ]
    public void A_damaged_or_newer_run_is_named_as_such_and_left_untouched(string harm, string message)
    {
        Sandbox.Copy(Repository.Fixture("format-1/unfinished"), box["run"]);
        var store = box["run/store.sqlite"];
        if (harm == "garbage")
            File.WriteAllText(store, new string('x', 5000));
        else if (harm == "truncated")
            File.WriteAllBytes(store, File.ReadAllBytes(store)[..^40_000]);
        else if (harm == "manifest")
            box.Write("run/run.json", File.ReadAllText(box["run/run.json"]).Replace("\"format\": 1", "\"format\": 99"));
        else if (harm == "data")
            File.AppendAllText(Directory.GetFiles(box["run/inputs"], "*.csv")[0], "\n");
        else
        {
            using var connection = new SqliteConnection($"Data Source={store};Pooling=False");
            connection.Open();
            new SqliteCommand(harm, connection).ExecuteNonQuery();
        }
        var before = File.ReadAllBytes(store);
        Assert.Contains(message, box.Start("resume run iterations=1000000").Exits(2).Errors);
        Assert.Equal(before, File.ReadAllBytes(store));
        Assert.DoesNotContain("1000000", File.ReadAllText(box["run/run.json"]));
    }

    [SkippableFact]
    public void A_store_that_cannot_grow_stops_the_run_with_the_reason_and_it_resumes()
    {
        Skip.IfNot(OperatingSystem.IsLinux(), "This limits the size of files, as Linux does it.");
        const string Run = "run volatility.yaml warmup=20 iterations=20 chains=12 --out";
        box.Run($"{Run} plain");
        var script = $"trap '' XFSZ; ulimit -f 4000; exec \"$@\" {Run} run";
        var full = box.Launch("sh", ["-c", script, "sh", .. Sandbox.Command], ("DOTNET_EnableWriteXorExecute", "0")).Exits(130);
        Assert.Contains("because the disk is full", full.Errors);
        box.Run("resume run");
        box.AssertSameTables("plain", "run");
    }
}
