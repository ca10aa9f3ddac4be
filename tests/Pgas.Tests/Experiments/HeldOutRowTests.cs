using MathNet.Numerics.Distributions;
using Pgas.Experiments.Cells;
using Pgas.Experiments.Models;

namespace Pgas.Tests.Experiments;

/// <summary>Which rows a <c>holdout</c> takes when the data end in empty ones.</summary>
public sealed class HeldOutRowTests : IDisposable
{
    private const string Walk = "initial { x ~ normal(0, 1) }\ntransition { x' ~ normal(x, 1) }\nobservation { y ~ normal(x, 1) }",
        Panel = "id,t,y\nA,1,1\nA,2,1\nA,3,1\nA,4,1\nA,5,1\nB,1,0\nB,2,2\nB,3,\nB,4,\nB,5,\nC,1,1\nC,2,\nC,3,\nC,4,\nC,5,\n";

    private readonly Sandbox box = new();

    public void Dispose() => box.Dispose();

    [Fact]
    public void Each_units_last_observations_are_scored()
    {
        var plan = box.PlanOf(Walk, Panel, "method=kalman data.unit=id holdout=2");
        Assert.Equal([3, 1, 3], plan.Cell.Rows.Units.Select(unit => unit.Fitted));
        var scored = plan.Run().Forecast.Scored.ToList();
        Assert.Equal([("A", 3), ("A", 4), ("B", 1)], scored.Select(at => (at.Data.Unit, at.Row)));
        Fit.AssertNear(Normal.PDFLn(0, Math.Sqrt(2.5), 2), scored[2].Prediction.Surprise.LogScore, 1e-12);
    }

    [Theory, InlineData("holdout=1", 3), InlineData("holdout=1 forecast.horizon=2", 7)]
    public void So_are_a_single_series_and_its_forecast_still_goes_past_the_last_row(string settings, int reach)
    {
        var unit = box.PlanOf(Walk, "t,y\n1,1\n2,0\n3,2\n4,\n5,\n", $"method=kalman {settings}").Cell.Rows.Units.Single();
        Assert.Equal((2, reach), (unit.Fitted, unit.Reach));
    }

    [Fact]
    public void A_run_of_format_2_keeps_the_rows_that_it_was_fitted_to()
    {
        var cell = box.PlanOf(Walk, Panel, "method=kalman data.unit=id holdout=2").Cell;
        Assert.Equal([3, 3, 3], new RowPlan(cell.Data, cell.Factory, cell.Settings, firstFormat: 2).Units.Select(unit => unit.Fitted));
    }

    [Fact]
    public void More_draws_for_a_holdout_need_no_future_inputs_but_a_horizon_does()
    {
        CellPlan Plan(string key) => box.PlanOf("input u\nobservation { y ~ normal(u, 1) }", "y,u\n1,0\n2,1\n", $"holdout=1 {key}");
        Assert.Equal(2, Plan("forecast.draws=400").Cell.Rows.Units[0].Reach);
        Assert.Throws<InputException>(() => Plan("forecast.horizon=1"));
    }

    [Fact, Trait("Category", "Long")]
    public void A_unit_with_nothing_to_score_is_named()
    {
        box.PlanOf(Walk, Panel, "data.unit=id");
        var errors = box.Run("run planned.yaml method=kalman data.unit=id holdout=2 --out run").Errors;
        Assert.Contains("the held-out rows have no observation of id=C, so it has no part in the scores", errors);
    }
}
