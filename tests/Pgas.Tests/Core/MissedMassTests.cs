using System.Globalization;
using System.Text.RegularExpressions;
using Pgas.Experiments.Results;

namespace Pgas.Tests.Core;

/// <summary>Posteriors with mass that the chains never reach. The exact values are from grids, beside each case.</summary>
[Trait("Category", "Long")]
public sealed class MissedMassTests : IDisposable
{
    private const string Brief = "warmup=300 iterations=1000",
        RobustLevel = "initial { x ~ normal(0, 1) }\ntransition { x' ~ student_t(3, x, 0.06) }\nobservation { y ~ student_t(3, x, 0.1) }";

    private readonly Sandbox box = new();

    public void Dispose() => box.Dispose();

    [Theory]
    [InlineData("method=auto"), InlineData("method=pgas"), InlineData("method=filter fixed.s=0.1 iterations=20")]
    [InlineData("method=if2 warmup=40 iterations=30 chains=2")]
    public void A_shift_that_is_taken_for_outliers_is_named_under_any_method(string settings)
    {
        var (verdict, mode) = Warned(Run("level-shift", $"{Brief} evidence=false {settings}"), "modes");
        Assert.Equal(Verdict.NotConverged, verdict);
        Assert.Matches(@"`x` at row 2[1-4], where it has 5\.0", mode);
    }

    [Theory, InlineData("level-shift-or-outliers", "`x` at row 2[12]", 0.5), InlineData("one-unit-two-modes", @"`b\[u17\]`", 0.045)]
    public void A_second_mode_is_named_with_about_its_weight(string fault, string place, double share)
    {
        var (_, mode) = Warned(Run(fault, $"{Brief} evidence=false"), "modes");
        Assert.Matches(place, mode);
        Assert.InRange(ShareIn(mode), share / 1.5, share * 1.5);
    }

    /// <summary>Each has a mode of most of the mass in which the state follows rows 11 to 16 of the second unit.</summary>
    [Theory]
    [InlineData("transition(max_step = 0.5) { x' ~ student_t(3, x, 0.04) }", "y ~ student_t(3, x, 0.1)")]
    [InlineData("transition(substeps = 2) { e ~ student_t(3, 0, 0.04)\n x' = x + e }", "y ~ student_t(3, x, 0.1)")]
    [InlineData("transition { x' ~ student_t(3, x, 0.002) }", "y ~ student_t(4, x, 0.1)")]
    [InlineData("transition { x' ~ student_t(3, x, 0.06) }", "y ~ log_density(student_t_lpdf(y, 3, x, 0.1))")]
    public void A_shift_is_sampled_or_named_in_a_panel_with_gaps_and_substeps(string transition, string observation)
    {
        var random = new RandomStream(1);
        var rows =
            from unit in (string[])["a", "b"]
            from row in Enumerable.Range(1, 30)
            let level = unit == "b" && row is >= 11 and <= 16 ? 8 : 0
            select row % 7 == 0 ? $"{unit},NA\n" : $"{unit},{level + 0.1 * random.Normal()}\n";
        var model = $"initial {{ x ~ normal(0, 1) }}\n{transition}\nobservation {{ {observation} }}";
        var result = box.PlanOf(model, "id,y\n" + string.Concat(rows), $"data.unit=id {Brief} chains=1").Run();
        if (Math.Abs(result.Posterior.States[30 + 12].Mean - 8) > 0.2)
            Assert.Matches(@"`x` at row 1[1-6] of id=b, where it has (7\.[89]|8\.[01])", Warned(result, "modes").Message);
    }

    /// <summary>By symmetry the level may as well jump before the gap as after it.</summary>
    [Fact]
    public void A_jump_that_could_lie_on_either_side_of_a_gap_is_named()
    {
        var data = Series(row => row == 15 ? double.NaN : row > 15 ? 5 : 0);
        var (_, mode) = Warned(box.PlanOf(RobustLevel.Replace("y ~ student_t(3, ", "y ~ normal("), data, $"{Brief} chains=1").Run(), "modes");
        Assert.Contains("`x` at row 15", mode);
        Assert.InRange(ShareIn(mode), 0.35, 0.65);
    }

    /// <summary>By a grid, the first has a third of its mass in another mode, and the second a tenth.</summary>
    [Theory, InlineData("jump-among-substeps"), InlineData("mode-at-weak-pull")]
    public void A_mode_is_found_that_needs_its_jumps_placed_or_other_parameters(string fault)
    {
        var result = Run(fault, "warmup=300 iterations=800 data.unit=id");
        Assert.Contains("`x` at row", Warned(result, "modes").Message);
    }

    [Fact]
    public void Lone_outliers_and_a_plain_jump_are_no_other_mode()
    {
        var data = Series(row => (row > 15 ? 1 : 0) + (row is 5 or 24 ? 6 : 0));
        Assert.Empty(Verdicts.Reach(box.PlanOf(RobustLevel, data, "iterations=2000").Run()).Warnings);
    }

    /// <summary>Far out, a jump and an outlier have odds of the cube of their scales' ratio: 0.216 to 1, or 0.001 to 1.</summary>
    [Theory, InlineData(0.06, 0.216 / 1.216), InlineData(0.01, 0)]
    public void A_jump_in_the_held_out_rows_that_no_filter_takes_is_named_if_it_matters(double step, double share)
    {
        var model = RobustLevel.Replace("0.06", $"{step}");
        var result = box.PlanOf(model, Series(row => row == 29 ? 9 : 0), $"{Brief} chains=1 holdout=3").Run();
        var jump = HeldOutJumps.Find(result);
        Assert.Equal(share > 0, jump?.Message.Contains("too low at row 29") ?? false);
        Assert.InRange(jump is null ? 0 : ShareIn(jump.Message), share / 1.5, share * 1.5);
    }

    [Fact]
    public void A_start_in_a_trap_is_left_for_the_real_mode() =>
        Run("init-traps", "iterations=1000").Posterior.AssertMatches("w", (0.7948424, 0.003989809));

    [Fact]
    public void A_start_still_chooses_between_modes_of_equal_weight()
    {
        var model = "param m ~ normal(0, 2)\nobservation { y ~ normal(m^2, 0.5) }";
        var result = box.PlanOf(model, Series(_ => 4), "init.m=-2 iterations=500").Run();
        Assert.InRange(result.Posterior.Of("m").Q95.Value, -2.2, -1.8);
        Assert.Contains("another mode", Warned(result, "modes").Message);
    }

    /// <summary>A Metropolis walk from the bulk does not cross to the shelf in a run this short.</summary>
    [Fact]
    public void A_shelf_is_weighed_without_a_draw_on_it()
    {
        var result = Run("plateau", "method=pgas parameter_update=metropolis init.logtau=3 init.mu=20 warmup=100 iterations=150 chains=1");
        Assert.True(result.Posterior.Of("logtau").Q5 > 0);
        var shelf = Assert.Single(MissedMassWarnings.OfParameters(result)).Message;
        Assert.Contains("`logtau` is below", shelf);
        Assert.InRange(ShareIn(shelf), 0.24 / 1.5, 0.24 * 1.5);
    }

    [Fact]
    public void An_improper_posterior_is_called_so() =>
        Assert.Contains("as `logtau` falls", Warned(Run("improper", Brief), "improper").Message);

    [Theory]
    [InlineData("param h ~ flat()\nparam b[unit] ~ normal(0, exp(h))\nobservation { y ~ normal(b[unit], 0.3) }", true)]
    [InlineData("param h ~ flat()\ninitial { x ~ normal(0, 9) }\ntransition { x' ~ normal(x, exp(h)) }\nobservation { y ~ normal(x, 0.05) }", true)]
    [InlineData("param h ~ flat() in (0, inf)\nparam b[unit] ~ normal(0, h)\nobservation { y ~ normal(b[unit], 0.3) }", false)]
    [InlineData("param h ~ flat()\nobservation { y ~ normal(0, exp(h)) }", false)]
    [InlineData("param h ~ flat()\nobservation { y ~ cauchy(h, 1) }", false)]
    public void A_flat_prior_is_followed_to_its_far_ends_with_all_else_integrated_out(string model, bool isImproper)
    {
        var data = "id,y\n" + string.Concat(Enumerable.Range(0, 24).Select(i => $"{i / 3},{i / 3 - 3.5 + 0.2 * (i % 3)}\n"));
        var result = box.PlanOf(model, data, "data.unit=id init.h=0.5 warmup=100 iterations=200 chains=1").Run();
        Assert.Equal(isImproper, MissedMassWarnings.OfImproperPosterior(result) is not null);
        Assert.Empty(result.Mishaps);
    }

    [Fact]
    public void Moments_that_a_few_draws_decide_are_called_unreliable()
    {
        var (verdict, tail) = Warned(Run("heavy-tailed-mean", "seed=1"), "tail");
        Assert.Equal(Verdict.Doubtful, verdict);
        Assert.StartsWith("the mean, sd and mcse of `odds_ratio` are unreliable", tail);
    }

    [Fact]
    public void So_are_those_of_a_state_that_steps_by_a_Cauchy_through_a_gap()
    {
        var model = "initial { x ~ normal(0, 1) }\ntransition { x' ~ cauchy(x, 0.1) }\nobservation { y ~ normal(x, 0.3) }";
        var result = box.PlanOf(model, Series(row => row > 27 ? double.NaN : 0), "iterations=2000").Run();
        Assert.Contains("of `x` at row 2", Warned(result, "tail").Message);
    }

    private static string Series(Func<int, double> level)
    {
        var random = new RandomStream(1);
        return "y\n" + string.Concat(Enumerable.Range(1, 30).Select(row => $"{level(row) + 0.1 * random.Normal()}\n")).Replace("NaN", "NA");
    }

    private static double ShareIn(string message) =>
        double.Parse(Regex.Match(message, @"roughly ([\d.]+)%").Groups[1].Value, CultureInfo.InvariantCulture) / 100;

    private static (Verdict Verdict, string Message) Warned(CellResult result, string kind)
    {
        var (verdict, warnings) = Verdicts.Reach(result);
        Assert.True(warnings.Exists(warning => warning.Kind == kind), $"{verdict}: {string.Join('\n', warnings)}");
        return (verdict, warnings.Find(warning => warning.Kind == kind).Message);
    }

    private CellResult Run(string fault, string settings)
    {
        Sandbox.Copy(Repository.Fixture($"faults/{fault}"), box.Root);
        var overrides = settings.Split(' ').Reverse().DistinctBy(setting => setting.Split('=')[0]);
        return box.Plan(File.ReadAllText(box["experiment.yaml"]), [.. overrides]).Cells.Single().Run();
    }
}
