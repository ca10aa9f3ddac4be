using System.Text.RegularExpressions;
using Pgas.Actors.Schemas;
using Pgas.Experiments.Cells;
using Pgas.Experiments.Results;

namespace Pgas.Tests.Experiments;

/// <summary>Fits of models with differential equations: the solver under each method, and the check of steps that are given.</summary>
[Trait("Category", "Long")]
public sealed class EquationRunTests : IDisposable
{
    private const string Short = "chains=2 warmup=300 iterations=600";

    private const string Relaxation = """
        param k ~ lognormal(log(3), 0.3)
        initial(t = 0) { x ~ normal(0, 1) }
        transition OPTION { push ~ normal(0, 1); deriv(x) = k * (push + sin(now) - x) }
        observation { y ~ normal(x, 0.3) }
        """;

    private const string Uneven = "time,y\n1,0.9\n1.5,0.2\n3,\n4.5,-1.4\n5,-0.3\n7,1.1\n";

    private readonly Sandbox box = new();

    public void Dispose() => box.Dispose();

    [Theory, InlineData(1), InlineData(2), InlineData(3)]
    public void A_drug_model_with_no_step_has_its_exact_posterior(int seed)
    {
        var result = Run("ode-default-step", $"seed={seed} {Short}");
        result.Posterior.AssertMatches("ka", (2.665457, 0.07995841));
        result.Posterior.AssertMatches("ke", (0.118708, 0.002288821));
        Assert.Empty(StepWarnings.For(result));
    }

    [Theory, InlineData(1), InlineData(2), InlineData(3)]
    public void A_step_that_cuts_the_posterior_off_is_named_and_either_remedy_gives_the_exact_answer(int seed)
    {
        var settings = $"seed={seed} chains=2 warmup=300 iterations=1500";
        var (verdict, warnings) = Verdicts.Reach(Run("ode-stiff", settings));
        Assert.Equal(Verdict.NotConverged, verdict);
        foreach (var option in new[] { $"({AdviceIn(warnings)})", "" })
        {
            var result = Run("ode-stiff", settings, model => model.Replace("(max_step = 0.25)", option));
            Assert.Empty(StepWarnings.For(result));
            var k = result.Posterior.Of("k");
            Fit.AssertNear(8.191778, k.Mean.Value, Fit.Errors * k.McseMean.Value, "the mean of k");
            Fit.AssertNear(12.83545, result.Evidence.LogEvidence, Fit.Errors * result.Evidence.Error.Value, "the evidence");
        }
    }

    [Theory, InlineData("(max_step = 0.25)"), InlineData("")]
    public void An_infusion_that_ends_on_a_step_is_exact(string option)
    {
        var result = Run("infusion-ends-on-a-step", "seed=1", model => model.Replace("(max_step = 0.25)", option));
        Assert.All(result.Posterior.States.Skip(1).Zip([95.163, 70.498, 42.759]), pair => Assert.Equal(pair.Second, pair.First.Mean, 1e-3));
        Assert.Equal(Verdict.Exact, Verdicts.Reach(result).Verdict);
    }

    [Theory, InlineData("seed=1", false), InlineData("seed=2", true), InlineData("seed=3 model=solved.pgas", false)]
    public void A_scenario_steps_an_interpolated_input_whichever_file_holds_it(string settings, bool hasOwnFile)
    {
        Sandbox.Copy(Repository.Fixture("faults/scenario-interpolate"), box["case"]);
        box.Write("solved.pgas", File.ReadAllText(box["case/model.pgas"]).Replace("(max_step = 0.25)", ""));
        if (hasOwnFile)
        {
            box.Write("case/data.csv", Regex.Replace(File.ReadAllText(box["case/data.csv"]), ",[^,]*,", ","));
            var experiment = File.ReadAllText(box["case/experiment.yaml"]);
            box.Write("case/experiment.yaml", experiment.Replace("data.csv", "{file: data.csv, inputs: z.csv}"));
        }
        box.Run($"run case/experiment.yaml --out run {settings}");
        var simulated = box.Table("run/scenarios.csv").FindAll(row => row["variable"] == "x");
        Assert.Equal(4, simulated.Count);
        Assert.All(simulated, row => Assert.Equal(3, row.Number("mean"), 1e-9));
    }

    [Theory]
    [InlineData("kalman"), InlineData("ideal-gibbs"), InlineData("auto"), InlineData("pgas"), InlineData("pmmh"), InlineData("filter")]
    public void A_linear_equation_with_a_held_draw_is_its_closed_form_under_every_method(string method)
    {
        const string ClosedForm = """
            transition {
              push ~ normal(0, 1)
              x' = push + wave(now + dt) + (x - push - wave(now)) * exp(-k * dt)
            }
            """;
        var exact = Fitted(
            Regex.Replace(Relaxation, "transition.*", "function wave(s) = k * (k * sin(s) - cos(s)) / (k^2 + 1)\n" + ClosedForm),
            "method=kalman fixed.k=40"
        );
        var sizes = method switch { "kalman" => "", "filter" => " particles=4000", _ => $" {Short}" };
        var result = Fitted(Relaxation.Replace("OPTION", ""), $"method={method} fixed.k=40{sizes}");
        foreach (var (expected, actual) in exact.Posterior.States.Zip(result.Posterior.States).Skip(method == "filter" ? 5 : 0))
        {
            // At least a quarter of the draws are effective.
            var tolerance = method == "kalman" ? 1e-7 : Fit.Errors * expected.Sd / Math.Sqrt(300);
            Fit.AssertNear(expected.Mean, actual.Mean, tolerance, $"the mean at row {actual.Row}");
            Fit.AssertNear(expected.Sd, actual.Sd, tolerance, $"the sd at row {actual.Row}");
        }
    }

    [Fact]
    public void A_panel_with_noise_and_its_own_rates_has_the_posterior_of_the_closed_form()
    {
        const string Logistic = """
            param typical ~ normal(0, 0.5)
            param growth[unit] ~ normal(typical, 0.3)
            initial(t = 0) { x ~ lognormal(-2, 0.3) }
            transition { shock ~ normal(0, 0.2); r = exp(growth[unit] + shock); STEP }
            observation { y ~ lognormal(log(x), 0.1) }
            """;
        const string Data = "id,time,y\na,1,0.3\na,2,\na,4,0.9\nb,0.5,0.2\nb,1,0.35\nb,3,0.8\n";
        VariableSummary Typical(string step) =>
            box.PlanOf(Logistic.Replace("STEP", step), Data, $"data.unit=id data.start=0 {Short}").Run().Posterior.Of("typical");
        var exact = Typical("x' = 1 / (1 + (1 / x - 1) * exp(-r * dt))");
        var solved = Typical("deriv(x) = r * x * (1 - x)");
        Fit.AssertNear(exact.Mean.Value, solved.Mean.Value, Fit.Errors * double.Hypot(exact.McseMean.Value, solved.McseMean.Value));
        Assert.InRange(solved.EssBulk.Value, 300, double.MaxValue);
    }

    [Theory]
    [InlineData("substeps = 2", "method=kalman fixed.k=3"), InlineData("max_step = 1", "method=filter fixed.k=3")]
    [InlineData("max_step = 1", Short), InlineData("substeps = 2", "method=if2 chains=2")]
    public void A_coarse_step_is_named_under_any_method_and_the_advised_one_is_not(string option, string settings)
    {
        // A draw in each substep would make the step a part of the model.
        var model = Relaxation.Replace("push ~ normal(0, 1)", "push = 1").Replace("x ~ normal(0, 1)", "x ~ normal(-3, 0.2)");
        var (verdict, warnings) = Verdicts.Reach(Fitted(model.Replace("OPTION", $"({option})"), settings));
        Assert.True(verdict >= Verdict.Doubtful);
        Assert.Empty(StepWarnings.For(Fitted(model.Replace("OPTION", $"({AdviceIn(warnings)})"), settings)));
    }

    [Fact]
    public void Steps_with_noise_in_them_are_checked_too()
    {
        var model = Relaxation.Replace("push + sin(now) - x", "push * 0.1 / sqrt(dt) + sin(now) - x - x^3 / 9");
        var warnings = StepWarnings.For(Fitted(model.Replace("OPTION", "(max_step = 0.7)"), Short));
        Assert.Empty(StepWarnings.For(Fitted(model.Replace("OPTION", $"({AdviceIn(warnings)})"), Short)));
    }

    [Fact]
    public void An_instability_that_no_draw_shows_is_found_past_the_edge()
    {
        // The fast state is all but at rest, so it has no error until the steps blow it up.
        var result = Fitted(
            """
            param k ~ lognormal(log(15), 0.5)
            initial(t = 0) { x = 1 + 1e-13 }
            transition(max_step = 0.125) { deriv(x) = k * (1 - x) }
            observation { y ~ normal(x, 1) }
            """,
            Short
        );
        Assert.Contains("cuts a part of it off", Assert.Single(StepWarnings.For(result)).Message);
    }

    [Theory, InlineData("x ~ normal(1, 0.5)", "particles died"), InlineData("x = 1", "edge of the posterior")]
    public void A_failure_of_the_solver_is_warned_of_with_its_line(string start, string said)
    {
        var result = Fitted(
            $"param k ~ normal(0.1, 0.05)\ninitial(t = 0) {{ {start} }}\ntransition {{ deriv(x) = k * x^2 }}\n"
                + "observation { y ~ normal(0, 1) }",
            start.Contains('~') ? "method=filter fixed.k=0.1 particles=64" : Short
        );
        var warning = Assert.Single(Verdicts.Reach(result).Warnings, warning => warning.Message.Contains(said));
        Assert.Contains("could not be solved", warning.Message);
        Assert.Contains("line 3", warning.Message);
    }

    [Fact]
    public void A_run_of_format_2_keeps_its_one_step_and_says_so()
    {
        Sandbox.Copy(Repository.Fixture("format-2-one-step/run"), box["run"]);
        foreach (var command in new[] { "report run", "resume run iterations=400", "report run" })
        {
            Assert.Matches(@"one step for each row is too coarse[\s\S]*new\s+folder", box.Run(command).Errors);
            Assert.Equal("not converged", box.Table("run/cells.csv").Single()["verdict"]);
            Assert.Equal(0.815, box.Table("run/summary.csv").Single(row => row["variable"] == "ka").Number("mean"), 0.005);
        }
        var job = RunFolder.Open(box["run"]).Load([]).Cells[0].Job;
        Assert.True(job.ToMessage().ToJob().Model.Integration.IsOfFormat2);
    }

    private static string AdviceIn(List<Warning> warnings)
    {
        var message = Assert.Single(warnings, warning => warning.Kind == "step").Message;
        Assert.Contains("Use `", message);
        return Regex.Match(message, "Use `(.*?)`").Groups[1].Value;
    }

    private CellResult Fitted(string model, string settings) => box.PlanOf(model, Uneven, $"data.start=0 {settings}").Run();

    private CellResult Run(string fault, string settings, Func<string, string> edit = null)
    {
        string Read(string name) => File.ReadAllText(Repository.Fixture($"faults/{fault}/{name}"));
        box.Write("model.pgas", edit?.Invoke(Read("model.pgas")) ?? Read("model.pgas"));
        box.Write("data.csv", Read("data.csv"));
        return box.Plan(Read("experiment.yaml"), settings.Split(' ')).Cells.Single().Run();
    }
}
