using Pgas.Experiments.Cells;
using Pgas.Experiments.Models;

namespace Pgas.Tests.Host;

/// <summary>Many series from one file, and the rows that a run keeps.</summary>
public sealed class DataRunTests : IDisposable
{
    private const string Split = "model: counts.pgas\ndata: {file: shops.csv, split: shop}\nchains: 1\nwarmup: 10\niterations: 20\n";
    private readonly Sandbox box = new();

    public DataRunTests()
    {
        box.Write(
            "counts.pgas",
            "param s ~ half_normal(1)\ninitial { x ~ normal(0, 2) }\ntransition { x' ~ normal(x, s) }\nobservation { y ~ poisson(exp(x)) }"
        );
        (string Shop, string Counts)[] shops =
        [
            ("typo", "1 two 3 4"),
            ("north", "1 2 4 3"),
            ("negative", "1 -2 3 4"),
            ("closed", "NA NA NA NA"),
            ("=<b>south", "9 1 20 2"),
        ];
        var rows = shops.SelectMany(shop => shop.Counts.Split(' ').Select((count, i) => $"{shop.Shop},{2020 + i},{count}\n"));
        box.Write("shops.csv", "shop,year,y\n" + string.Concat(rows));
        box.Write("split.yaml", Split);
    }

    public void Dispose() => box.Dispose();

    [Fact]
    public void Each_group_is_fitted_as_it_would_be_alone_and_a_bad_one_fails_alone()
    {
        box.Start("run split.yaml seed=1,2 --out run").Exits(1);
        Assert.DoesNotContain("keeps the rows", box.Start("resume run iterations=30").Exits(1).Errors);
        var cells = box.Table("run/cells.csv");
        Assert.Equal(["data.split", "method_used"], cells[0].Columns.TakeLast(2));
        Assert.Equal(
            ["2 typo failed", "2 north done", "2 negative failed", "2 closed failed", "2 =<b>south done"],
            cells[5..].Select(cell => $"{cell["seed"]} {cell["data.split"]} {cell["status"]}")
        );
        Assert.Contains(",'=<b>south", File.ReadAllText(box["run/cells.csv"]));

        var page = File.ReadAllText(box["run/report.html"]);
        string[] shown =
        [
            "Series in trouble",
            "shops.csv:3: row 2 of ",
            "shops.csv:11: ",
            "ranked: seed = 2",
            "=&lt;b&gt;south",
        ];
        Assert.All(shown, text => Assert.Contains(text, page));
        Assert.DoesNotContain("<b>", page);
        Assert.Contains("Failed (6 of 10 cells)", page);
        Assert.Contains("Not converged (4 of 10 cells)", page);

        box.Write("alone.yaml", Split.Replace("split: shop", "where: {shop: north}"));
        box.Run("run alone.yaml seed=2 iterations=30 --out alone");
        Assert.Equal(File.ReadAllText(box["alone/draws/1.csv"]), File.ReadAllText(box["run/draws/7.csv"]));
    }

    [Fact]
    public void A_split_is_refused_if_no_group_can_be_fitted_and_cannot_be_calibrated()
    {
        Assert.Contains("none of the 5 series can be fitted", Assert.Throws<InputException>(() => box.Plan(Split, "holdout=4")).Message);
        Experiment Load(params string[] overrides) => Experiment.Load(box["split.yaml"], overrides, new ModelCatalog([]));
        Assert.Contains("`data.where: {shop: ", Assert.Throws<InputException>(() => Load().ToCalibration(5)).Message);
        Assert.Equal(5, new Planner(Load("data.where.shop=north").ToCalibration(5)).Runnable.Count);
    }

    [Fact]
    public void A_run_keeps_its_rows_whatever_a_reader_would_now_make_of_its_file()
    {
        var experiment = box.Plan(Split, "forecast.horizon=2").Cells[0].Cell.Experiment;
        var kept = KeptRows.Unpack(new("rows", KeptRows.Pack(experiment)));
        var files = experiment.Files.Loaded.ToDictionary();
        files["shops.csv"] = Reading.Text("shop,year,y\nnorth,2020,7\n");
        var stored = new Experiment(experiment.File, experiment.Overrides, new(null, files), experiment.Catalog, rows: kept);
        Assert.Equal(("2020=1 2021=2 2022=4 2023=3", "2025"), (stored.Cells[1].Data.Rows(), stored.Cells[1].Data.Label(5)));
        Assert.Contains("would now be read differently", Assert.Single(RowSource.Differences(stored)));
    }

    [Fact]
    public void A_run_of_format_1_whose_substeps_were_unrolled_goes_on_as_a_loop()
    {
        Sandbox.Copy(Repository.Fixture("format-1-substeps/run"), box["run"]);
        string[] Expected(string table) => File.ReadAllLines(Repository.Fixture($"format-1-substeps/expected/{table}"));
        box.Run("resume run iterations=4000");
        Assert.Equal(Expected("series.csv"), File.ReadLines(box["run/details/series.csv"]));
        Assert.Empty(Expected("1.csv").Except(File.ReadLines(box["run/draws/1.csv"])));

        box.Run("run run/inputs/rel.yaml method=ideal-gibbs warmup=500 iterations=4000 --out fresh");
        foreach (var (resumed, fresh) in box.Table("run/summary.csv").Zip(box.Table("fresh/summary.csv")))
        {
            var error = double.Hypot(resumed.Number("mcse_mean"), fresh.Number("mcse_mean"));
            Fit.AssertNear(fresh.Number("mean"), resumed.Number("mean"), Fit.Errors * error, fresh["variable"]);
        }
    }

    [Fact]
    public void A_run_of_format_1_goes_on_with_the_rows_that_it_began_with_and_says_so()
    {
        Sandbox.Copy(Repository.Fixture("format-1-misread/run"), box["run"]);
        string[] Expected(string table) => File.ReadAllLines(Repository.Fixture($"format-1-misread/expected/{table}"));
        box.Run("report run");
        Assert.Equal(Expected("states.csv"), File.ReadLines(box["run/states.csv"]).Select(line => line[..line.LastIndexOf(',')]));

        var said = box.Run("resume run iterations=40").Errors;
        Assert.Equal(4, said.Split("keeps the rows that it began with").Length - 1);
        Assert.Contains("id-before-date.csv would now be read differently", said);
        Assert.Contains("years-out-of-order.csv would now be refused", said);
        Assert.Equal(Expected("series.csv"), File.ReadLines(box["run/details/series.csv"]));

        var upgraded = RunFolder.Open(box["run"]);
        Assert.NotNull(upgraded.Manifest.Rows);
        Assert.EndsWith("6=6 7=21", upgraded.Load([]).Cells[1].Data.Rows());
    }

    [SkippableFact]
    public void Standard_input_is_read_once_and_kept()
    {
        Skip.If(OperatingSystem.IsWindows(), "This pipes through a POSIX shell.");
        const string Script = "cat shops.csv | \"$@\" run split.yaml data.file=- data.where.shop=north seed=1,2 --out run";
        box.Launch("sh", ["-c", Script, "sh", .. Sandbox.Command]).Exits(0);
        Assert.All(RunFolder.Open(box["run"]).Load([]).Cells, cell => Assert.Equal([1, 2, 4, 3], cell.Data.Columns["y"]));
    }
}
