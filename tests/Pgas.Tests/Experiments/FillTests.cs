using Pgas.Experiments.Cells;
using Pgas.Experiments.Data;

namespace Pgas.Tests.Experiments;

/// <summary>Inputs that are empty. A bar stands for a new line.</summary>
public sealed class FillTests : IDisposable
{
    private const string Level = "initial { x ~ normal(0, 3) }\ntransition { x' ~ normal(x, 1) }\n";
    private const string Covariate = "observation { y ~ normal(x + log(z), 1) }";

    private readonly Sandbox box = new();

    public void Dispose() => box.Dispose();

    /// <param name="expected">At each row, and one more.</param>
    [Theory]
    [InlineData("t,y,z|1,1,5|2,1,.|3,1,7", "fill: {z: 0}", null, "5 0 7 0")]
    [InlineData("t,y,z|3,1,|2,1,6|1,1,", "fill: {z: previous}", null, "NaN 6 6 6")]
    [InlineData("t,y,AMT|1,1,|2,1,4", "columns: {z: AMT}, fill: {AMT: -1}", null, "-1 4 -1")]
    [InlineData("t,y,z|1,1,5|4,1,7", "step: 1, from: 3, fill: {Z: previous}", null, "5 7 7")]
    [InlineData("t,y,a|1,1,4|2,1,|3,1,", "compute: {z: sqrt(a)}, from: 2, fill: {z: previous}", null, "2 2 2")]
    [InlineData("id,t,y,z|a,1,1,5|b,1,1,|a,2,1,|b,2,1,6", "unit: id, fill: {z: previous}", null, "5 5 5; NaN 6 6")]
    [InlineData("t,y|1,1|2,1|3,1|4,1", "fill: {z: previous}", "t,z|0,0|2,|3,8", "0 0 8 8 8")]
    [InlineData("t,y|0.7,1|0.9,1", "step: 0.1, fill: {z: previous}", "t,z|0,0|0.8,1", "0 1 1 1")]
    [InlineData("t,y|1,1|2,1|3,1|4,1|5,1", "fill: {z: 1}", "t,z|2,3|4,|5,9", "1 3 2 1 9 1")]
    public void An_empty_input_is_filled_in_the_data_and_past_it(string text, string keys, string? inputs, string expected)
    {
        static string Inputs(Dataset data) =>
            string.Join("; ", data.Parts.Select(part => string.Join(' ', part.Resized(part.Rows + 1)["z"])));
        var data = Read(text, keys, inputs);
        Assert.Equal(expected, Inputs(data));
        Assert.Equal(expected, Inputs(KeptSeries.Of(data, 1).ToDataset()));
    }

    [Fact]
    public void A_held_input_is_held_between_the_rows_too()
    {
        var curve = Read("t,y|1,1|4,1", "fill: {z: previous}", "t,z|0,2|3,8").CurvesFor(2)["z"];
        Assert.Equal([2, 2, 8, 8], new[] { 1.5, 2.999, 3, 3.5 }.Select(curve.At));
    }

    [Theory]
    [InlineData("fill: {y: 0}", null, "`data.fill` is for the model's inputs, and `y` is none")]
    [InlineData("fill: {z: next}", null, "`data.fill.z` must be a number or `previous`, not `next`")]
    [InlineData("fill: {z: previous}", "t,z|2,0", "does not cover `1`")]
    public void A_fill_that_cannot_be_made_is_refused(string keys, string? inputs, string message) =>
        Assert.Contains(message, Assert.Throws<InputException>(() => Read("t,y,z|1,1,1", keys, inputs)).Message);

    /// <summary>The likelihood is that of any value in the gap.</summary>
    [Theory]
    [InlineData(Level + Covariate, "y,z|1,2|,?|2,3")]
    [InlineData("initial { x ~ normal(z, 3) }\ntransition { x' ~ normal(x, 1) }\nobservation { y ~ normal(x, 1) }", "y,z|1,2|0,?|2,?")]
    [InlineData("initial { x ~ normal(0, 3) }\ntransition(substeps = 40) { x' ~ normal(x, z) }\n" + Covariate, "y,z|,?|1,2|2,3")]
    public void An_input_may_be_missing_where_nothing_reads_it(string model, string text)
    {
        double LogLikelihood(string gap) =>
            Plan(model, text.Replace("?", gap), "method=kalman").Run().Likelihood.Value.Estimate.LogLikelihood;
        Assert.Equal(LogLikelihood("7"), LogLikelihood("NA"), 1e-12);
    }

    [Theory]
    [InlineData(Level + Covariate, "y,z|1,2|0,|2,3", "seed=1"), InlineData(Level + Covariate, "y,z|1,2|NA,|2,3", "holdout=2")]
    [InlineData(Level + Covariate + "\nreport { r = z }", "y,z|1,2|NA,|2,3", "seed=1")]
    [InlineData(Level + Covariate, "y,z|1,2|NA,|2,3", "prior_only=true")]
    [InlineData(Level + "observation { y ~ normal(x + interpolate(z), 1) }", "y,z|1,2|NA,|2,3", "seed=1")]
    [InlineData("initial { x = 0 }\ntransition { x' ~ normal(x + z, 1) }\nobservation { y ~ normal(x, 1) }", "y,z|1,2|NA,|2,3", "seed=1")]
    [InlineData("initial { x = 0 }\ntransition { deriv(x) = z - x }\nobservation { y ~ normal(x, 1) }", "y,z|1,2|NA,|2,3", "seed=1")]
    public void It_may_not_be_missing_where_a_result_would_rest_on_it(string model, string text, string setting) =>
        Assert.Contains("fitted.csv:3: the input `z` is missing", Assert.Throws<InputException>(() => Plan(model, text, setting)).Message);

    [Theory, InlineData("(max_step = 0.5)"), InlineData("(substeps = 2)"), InlineData("")]
    public void A_held_input_that_jumps_at_the_end_of_a_step_is_integrated_exactly(string option)
    {
        box.Write("policy.csv", "time,z\n0,1\n1.5,3\n2,2\n");
        var model = $"initial {{ x = 0 }}\ntransition{option} {{ deriv(x) = interpolate(z) }}\nobservation {{ y ~ normal(x, 1) }}";
        var plan = Plan(model, "time,y|0,0|1,1|2,3|3,5", "method=kalman data.inputs=policy.csv data.fill.z=previous");
        Assert.All(plan.Run().Posterior.States.Zip([0.0, 1, 3, 5]), each => Assert.Equal(each.Second, each.First.Mean, 1e-8));
    }

    private static Dataset Read(string text, string keys, string? inputs) =>
        DataReader.Read(
            Reading.Text(text.Replace('|', '\n')),
            ["y", "z"],
            Reading.Options(keys),
            new Needs(["z"], UsesTime: true),
            inputs is null ? null : Reading.Text(inputs.Replace('|', '\n'))
        )[0];

    private CellPlan Plan(string model, string text, string setting) => box.PlanOf("input z\n" + model, text.Replace('|', '\n'), setting);
}
