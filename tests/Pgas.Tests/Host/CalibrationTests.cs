using Pgas.Statistics;

namespace Pgas.Tests.Host;

[Trait("Category", "Long")]
public sealed class CalibrationTests : IDisposable
{
    private const string Short = "warmup=200 iterations=300 chains=2";

    private readonly Sandbox box = new();

    public void Dispose() => box.Dispose();

    [Fact]
    public void The_default_method_passes_on_the_Nile()
    {
        var run = box.Run($"calibrate local-level.yaml {Short} --out run");
        Assert.Equal("variable,replicates,p_value,coverage50,coverage90", File.ReadLines(box["run/calibration.csv"]).First());
        var rows = box.Table("run/calibration.csv");
        Assert.Equal(
            ["level_sd", "noise_sd", "level[1]", "level[50]", "level[100]", "log_likelihood"],
            rows.Select(row => row["variable"])
        );
        Assert.All(
            rows,
            row => Fit.AssertNear(0.9, row.Number("coverage90"), Fit.Errors * Math.Sqrt(0.9 * 0.1 / row.Number("replicates")))
        );

        var unconverged =
            $"Of 200 replicates, {box.Table("run/cells.csv").Count(row => row["verdict"] == "not converged")} did not converge";
        Assert.All([run.Output, File.ReadAllText(box["run/report.html"])], (string text) => Assert.Contains(unconverged, text));
        Assert.Equal(6, Directory.GetFiles(box["run/figures"], "ranks-*.svg").Length);
    }

    [Fact]
    public void Plain_particle_Gibbs_with_two_particles_fails_on_the_Nile()
    {
        Assert.Contains(
            "Failed",
            box.Start($"calibrate local-level.yaml method=pg particles=2 {Short} --replicates 100 --out run").Exits(1).Output
        );
        box.Start("report run").Exits(1);
    }

    [Theory]
    [InlineData("switching.yaml"), InlineData("counts.yaml holdout=100")]
    [InlineData("local-level.yaml fixed.level_sd=40 fixed.noise_sd=120 method=kalman")]
    [InlineData("local-level.yaml fixed.level_sd=40 fixed.noise_sd=120 method=filter particles=200 holdout=80")]
    [InlineData("local-level.yaml model={name:linear-gaussian,order:3} data={simulate:{steps:10}} method=ideal-gibbs")]
    public void Discrete_states_inputs_and_other_methods_pass(string experiment) =>
        box.Start([.. $"calibrate {experiment} {Short} --replicates 40 --out run".Split(' ').Select(word => word.Replace(":", ": "))])
            .Exits(0);

    [Fact]
    public void A_replicate_has_the_real_gaps_and_inputs_and_its_own_truth()
    {
        box.Write("d.csv", "month,cases,law\n1,3,0\n2,NA,1\n3,5,0.5\n");
        var cells = box.Plan("model: models/counts.pgas\ndata: d.csv").Cells[0].Cell.Experiment.ToCalibration(30).Cells;
        Assert.All(cells, cell => Assert.Equal([0, 1, 0.5], cell.Data.Columns["law"]));
        Assert.All(cells, cell => Assert.Equal([false, true, false], cell.Data.Columns["cases"].Select(double.IsNaN)));
        Assert.Equal(30, cells.DistinctBy(cell => cell.Data.TrueValues["base"]).Count());
    }

    [Fact]
    public void A_model_in_C_sharp_is_drawn_from_its_prior_by_a_walk()
    {
        var model = new Switching.ShiftingLevel([0.0], 2, 0, 1);
        var shares = Enumerable.Range(0, 200).Select(key => 1 - Math.Pow(1 - new Pgas.Chains.PriorWalk(model).Draw((ulong)key)[0], 10));
        Assert.True(new RankTest(200).PValue([.. shares]) > 1e-5);
    }

    [Fact]
    public void It_is_lengthened_and_shared_among_threads_like_any_sweep()
    {
        const string Small = "calibrate local-level.yaml warmup=20 chains=2 --replicates 6";
        box.Run($"{Small} iterations=2500 --threads 1 --out plain");
        box.Run($"{Small} iterations=300 --out run");
        box.Run("resume run iterations=2500");
        Assert.All(["calibration.csv", "details/ranks.csv"], (string table) =>
            Assert.Equal(File.ReadAllText(box[$"plain/{table}"]), File.ReadAllText(box[$"run/{table}"]))
        );
    }

    [Theory]
    [InlineData("paper/5-sir.yaml", "sir.pgas:6:15: `calibrate` draws each parameter from its prior, and `gamma` cannot be drawn")]
    [InlineData("local-level.yaml method=psaem", "no posterior"), InlineData("local-level.yaml method=pg,pgas", "as in `method=pg`")]
    [InlineData("local-level.yaml --replicates 0", "--replicates must be")]
    public void What_cannot_be_calibrated_is_refused_with_the_cause(string experiment, string message)
    {
        Assert.Contains(message, box.Start($"calibrate {experiment}").Exits(2).Errors);
        Assert.False(Directory.Exists(box["runs"]));
    }

    [Theory, InlineData(20), InlineData(200)]
    public void The_test_of_ranks_fails_uniform_ones_as_often_as_it_says_and_just_when_they_leave_the_band(int count)
    {
        const int Trials = 4000;
        var (test, random, failures) = (new RankTest(count), new Random(1), 0);
        var band = test.Band(0.1);
        for (var trial = 0; trial < Trials; trial++)
        {
            double[] ranks = [.. Enumerable.Range(0, count).Select(_ => random.NextDouble())];
            var leaves = RankTest
                .CountsBelow(ranks)
                .Zip(band)
                .Any(point => point.First < point.Second.Least || point.First > point.Second.Most);
            Assert.Equal(leaves, test.PValue(ranks) < 0.1);
            failures += leaves ? 1 : 0;
        }
        Fit.AssertNear(0.1, (double)failures / Trials, Fit.Errors * Math.Sqrt(0.1 * 0.9 / Trials));
    }
}
