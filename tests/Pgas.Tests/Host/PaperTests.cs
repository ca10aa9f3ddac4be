using Pgas.Reports;

namespace Pgas.Tests.Host;

/// <summary>The paper's experiment files, made small by overrides, must show the paper's orderings.</summary>
[Trait("Category", "Long")]
public sealed class PaperTests : IDisposable
{
    private readonly Sandbox box = new();

    public void Dispose() => box.Dispose();

    [Fact]
    public void PGAS_moves_early_states_nearly_as_often_as_can_be_and_PG_hardly_ever()
    {
        box.Run("run paper/1-volatility.yaml iterations=300 --out run");
        double[] early =
        [
            .. box.Table("run/states.csv")
                .Where(row => row.Cell <= 8 && row.Number("t") <= 100)
                .GroupBy(row => row.Cell, (_, rows) => rows.Average(row => row.Number("update_rate"))),
        ];
        Assert.All(early[..2], rate => Assert.InRange(rate, 0, 0.02));
        Assert.All(early[4..].Zip([5, 20, 100, 1000]), cell =>
            Assert.InRange(cell.First, 1 - 2.0 / cell.Second - 0.002, 1 - 1.0 / cell.Second + 0.002)
        );
        Assert.All(early[..4].Zip(early[4..]), pair => Assert.True(pair.First < pair.Second));
        Assert.Equal(2 * 20 * 50, box.Table("run/details/genealogy.csv").Count);
    }

    [Fact]
    public void PGAS_with_few_particles_mixes_like_the_ideal_sampler_and_PG_does_not()
    {
        box.Run("run paper/2-first-order.yaml data.simulate.steps=100 particles=5 warmup=1000 iterations=20000 --out run");
        var acf = box.Table("run/acf.csv")
            .Where(row => row["variable"] == "q" && row["lag"] == "50")
            .ToDictionary(row => row.Cell, row => row.Number("acf"));
        Assert.InRange(acf[1], 0.8, 1);
        Assert.InRange(acf[2] - acf[3], -0.2, 0.2);
    }

    [Fact]
    public void At_a_lookahead_of_one_PGAS_is_closer_to_the_exact_smoother_than_PGBS()
    {
        box.Write(
            "paper/small.yaml",
            File.ReadAllText(box["paper/3-degenerate.yaml"]).Replace("particles: 10000, paths: 1000", "particles: 200, paths: 100")
        );
        box.Run("run paper/small.yaml iterations=3000 warmup=300 --out run");
        var final = box.Table("run/rmse.csv")
            .GroupBy(row => (row.Cell, row["chain"]), (_, rows) => rows.Last())
            .ToLookup(row => row.Cell, row => row.Number("rmse"));
        Assert.True(final[1].Max() < final[2].Min());
        Assert.True(final[1].Max() < final[3].Single());
    }

    [Fact]
    public void Over_random_systems_a_longer_or_adaptive_lookahead_helps_and_PGAS_suffers_less_from_a_short_one()
    {
        box.Run("run paper/4-random-systems.yaml model.seed=1..9 data.simulate.steps=50 warmup=100 iterations=1000 --out run");
        var cells = box.Table("run/cells.csv");
        double Typical(string lookahead, string method) =>
            cells.Where(cell => cell["lookahead"] == lookahead && cell["method"] == method).Average(cell => Math.Log(cell.Number("rmse")));
        Assert.True(Typical("1", "pgas") < Typical("1", "pgbs"));
        Assert.All(["pgas", "pgbs"], (string method) => Assert.True(Typical("adaptive", method) < Typical("1", method)));
        Assert.All(cells.Where(cell => cell["lookahead"] == "adaptive"), cell => Assert.InRange(cell.Number("mean_lookahead"), 1, 25));

        box.Run("run paper/4-ancestor-weights.yaml iterations=20 --out weights");
        var levels = box.Table("weights/details/ancestors.csv").GroupBy(row => (row.Cell, row["lookahead"]));
        Assert.All(levels, level => Assert.Equal(1, level.Sum(row => row.Number("probability")), 9));
    }

    [Fact]
    public void The_SIR_fit_finds_the_observation_model_and_its_forecasts_cover_the_held_out_weeks()
    {
        box.Run("run paper/5-sir.yaml warmup=1500 iterations=1500 forecast.draws=50 --out run");
        Row Of(string name) => box.Table("run/summary.csv").Single(row => row["variable"] == name);
        Fit.AssertNear(1.1, Of("rho").Number("mean"), 0.05);
        Fit.AssertNear(0.224, Of("sigma").Number("mean"), Fit.Errors * Of("sigma").Number("sd"));
        var monthAhead = box.Table("run/forecast.csv")
            .Where(row => row["variable"] == "y" && row.Number("t") == row.Number("origin") + 4 && row["actual"] != "")
            .ToList();
        Assert.Equal(202, monthAhead.Count);
        Assert.InRange(
            monthAhead.Count(row => row.Number("actual") > row.Number("q2.5") && row.Number("actual") < row.Number("q97.5")) / 202.0,
            0.88,
            1
        );
    }
}
