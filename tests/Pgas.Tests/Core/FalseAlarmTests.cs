using Pgas.Chains;
using Pgas.Experiments.Cells;
using Pgas.Experiments.Results;
using Pgas.Language.Analysis;

namespace Pgas.Tests.Core;

/// <summary>Sound fits and models that look like troubled ones.</summary>
public sealed class FalseAlarmTests : IDisposable
{
    private readonly Sandbox box = new();

    public void Dispose() => box.Dispose();

    [Fact]
    public void A_discrete_parameter_that_the_data_make_certain_is_not_stuck()
    {
        Sandbox.Copy(Repository.Fixture("faults/certain-discrete"), box.Root);
        var result = box.Plan(File.ReadAllText(box["experiment.yaml"]), "warmup=200", "iterations=500", "target_ess=400").Cells[0].Run();
        Assert.Equal(Verdict.Converged, Verdicts.Reach(result).Verdict);
        Assert.Equal((12, 0), (result.Posterior.Of("tau").Mean, result.Posterior.Of("tau").Sd));
        result.Posterior.AssertMatches("m2", (7.728633, 0.2356368));
    }

    [Fact]
    public void Only_continuous_parameters_must_vary_in_a_panel_too()
    {
        var model = "param k[unit] ~ bernoulli(0.5)\nparam m ~ normal(0, 1)\nd = 2 * m\nobservation { y ~ normal(m + k[unit], 1) }";
        var plan = box.PlanOf(model, "id,y\na,1\nb,2\n", "data.unit=id");
        Assert.Equal(["m"], plan.Variables.Where((_, i) => plan.Stages.MustVary[i]));
    }

    [Theory, InlineData(-1.0, false), InlineData(-1e4, true)]
    public void A_start_among_the_draws_is_no_other_mode_under_an_upper_bound(double rival, bool isFar)
    {
        var model = "param a ~ normal(-1, 0.2) in (-inf, 0)\nobservation { y ~ normal(a, 1) }";
        var fitted = box.PlanOf(model, "y\n-1\n", "warmup=50 iterations=200 chains=1").Run();
        var (segment, aggregate) = (fitted.Aggregate.Condensed.Single(), new CellAggregate());
        aggregate.Add(segment with { State = segment.State with { Choices = new Choices(Route.Guided, 0) { Rivals = [[rival]] } } });
        Assert.Equal(isFar, RivalModes.Find(new CellResult(fitted.Plan, aggregate)) is not null);
    }

    [Theory]
    [InlineData("if(flag == 1, normal_lpdf(y, m, s), student_t_lpdf(y, 4, m, s))", "")]
    [InlineData("gamma_lpdf(y, s, exp(m)) + weibull_lpdf(y, s, s) + beta_lpdf(y, s, s) + lognormal_lpdf(y, m, s)", "")]
    [InlineData("poisson_lpmf(y, s) + binomial_lpmf(y, 9, inv_logit(m)) + neg_binomial_2_lpmf(y, s, s)", "")]
    [InlineData("beta_binomial_lpmf(y, 9, s, s) + student_t_lpdf(y, s, m, 1) + inv_gamma_lpdf(y, s, s)", "")]
    [InlineData("if(flag > m, normal_lpdf(y, 0, s), normal_lpdf(y, 1, s))", "m")]
    [InlineData("normal_lpdf(y, m, 1 + floor(s))", "s")]
    public void The_ends_of_a_densitys_domain_are_no_jumps(string density, string rough)
    {
        var text = $"input flag\nparam m ~ normal(0, 5)\nparam s ~ half_normal(2)\nobservation {{ y ~ log_density({density}) }}";
        var model = Fit.Compile(text).Model;
        Assert.Equal(rough, string.Join(',', ParameterRoles.Rough(model).Select(i => model.Priors[i].Range.Name)));
    }

    [Fact]
    public void An_ess_that_falls_short_is_never_shown_as_the_target()
    {
        const string Model = "param a ~ normal(0, 1)\nobservation { y ~ normal(a, 1) }", Settings = "warmup=50 iterations=300 chains=1";
        var ess = Convergence.Ess(box.PlanOf(Model, "y\n1\n", Settings).Run().Posterior.Of("a"));
        var result = box.PlanOf(Model, "y\n1\n", $"{Settings} max_iterations=300 target_ess={Math.Ceiling(ess)}").Run();
        Assert.Contains(Verdicts.Reach(result).Warnings, warning => warning.Message.Contains($"the ESS is {Math.Floor(ess)} for a"));
    }
}
