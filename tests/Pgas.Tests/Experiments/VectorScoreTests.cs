using MathNet.Numerics.Distributions;
using Pgas.Experiments.Results;

namespace Pgas.Tests.Experiments;

/// <summary>Several observations in a row: each is scored by its marginal density, and all of them by their joint one.</summary>
public sealed class VectorScoreTests : IDisposable
{
    private const string Settings = "method=pgas chains=1 warmup=0 iterations=8";

    private readonly Sandbox box = new();

    public void Dispose() => box.Dispose();

    [Fact]
    public void Shares_have_beta_marginals()
    {
        double Marginal(int k, double x) => Beta.PDFLn(2 + k, 7 - k, x);
        double Joint(params double[] x) => new Dirichlet([2, 3, 4]).DensityLn(x);
        AssertScores("y ~ dirichlet([2, 3, 4])", [0.125, 0.25, 0.625], Marginal, Joint(0.125, 0.25, 0.625), Joint(0.125, 0.25, 0.625));
    }

    [Fact]
    public void Multinomial_counts_have_binomial_marginals()
    {
        double[] p = [0.2, 0.3, 0.5];
        var joint = new Multinomial(p, 100).ProbabilityLn([25, 28, 47]);
        AssertScores("y ~ multinomial(100, [0.2, 0.3, 0.5])", [25, 28, 47], (k, x) => Binomial.PMFLn(p[k], 100, (int)x), joint, joint);
    }

    [Fact]
    public void So_do_the_exits_of_an_Euler_step()
    {
        var leaves = 1 - Math.Exp(-0.6);
        double[] p = [leaves / 6, leaves / 3, leaves / 2];
        var whole = new Multinomial([.. p, 1 - leaves], 50).ProbabilityLn([3, 9, 10, 28]);
        var withoutSecond = new Multinomial([p[0], p[2], 1 - p[0] - p[2]], 50).ProbabilityLn([3, 10, 37]);
        double Marginal(int k, double x) => Binomial.PMFLn(p[k], 50, (int)x);
        AssertScores("y ~ euler_multinomial(50, [1, 2, 3], 0.1)", [3, 9, 10], Marginal, whole, withoutSecond);
    }

    /// <summary>The correlations are those of an autoregression. The Student state keeps the model from the Kalman filter.</summary>
    [Theory]
    [InlineData(""), InlineData("initial { x ~ student_t(3, 0, 1) }\ntransition(substeps = 40) { x' ~ student_t(3, x, 1) }\n")]
    public void Correlated_normals_have_normal_marginals(string states)
    {
        var whole = Normal.PDFLn(0, 1, 1) + Normal.PDFLn(0.9, Math.Sqrt(0.19), 1.5) + Normal.PDFLn(1.35, Math.Sqrt(0.19), 1);
        var withoutSecond = Normal.PDFLn(0, 1, 1) + Normal.PDFLn(0.81, Math.Sqrt(1 - 0.81 * 0.81), 1);
        const string Statement = "y ~ multi_normal([0, 0, 0], [[1, 0.9, 0.81], [0.9, 1, 0.9], [0.81, 0.9, 1]])";
        AssertScores(Statement, [1, 1.5, 1], (_, x) => Normal.PDFLn(0, 1, x), whole, withoutSecond, states);
    }

    [Theory, InlineData(1), InlineData(2), InlineData(3)]
    public void An_observation_that_uses_an_earlier_one_is_scored_with_that_one_integrated_out(int seed)
    {
        const string Model = "observation {\na ~ poisson(20)\nb ~ binomial(a, 0.5)\n}";
        var result = box.PlanOf(Model, "a,b\n18,9\n27,8\n", $"{Settings} holdout=1 seed={seed}").Run();
        var scores = result.Forecast.Scored.Select(at => at.Prediction.Surprise).ToList();
        Fit.AssertNear(Poisson.PMFLn(10, 8), scores[1].LogScore, Fit.Errors * scores[1].Error);
        Assert.InRange(scores[1].Error, 1e-4, 0.02);
        Fit.AssertNear(Poisson.PMFLn(20, 27) + Binomial.PMFLn(0.5, 27, 8), scores[2].LogScore, 1e-9);
        var residual = Predictions.OneStepAhead(result).Scored.Last().Prediction.Surprise;
        Fit.AssertNear(Poisson.CDF(10, 8), residual.Below, Fit.Errors * 0.5 / Math.Sqrt(512));
    }

    /// <summary>Both see one random walk, which has a variance of 1/3 after the first row and gains 1 in each.</summary>
    [Theory]
    [InlineData("normal(", "method=kalman", 1e-9), InlineData("student_t(1e9, ", "method=pgas warmup=20 iterations=500", 0.05)]
    public void The_joint_score_integrates_out_the_states_at_each_horizon(string call, string settings, double tolerance)
    {
        const string States = "initial { x ~ normal(0, 1) }\ntransition { x' ~ normal(x, 1) }\n";
        var model = States + $"observation {{\na ~ {call}x, 1)\nb ~ {call}x, 1)\n}}";
        var result = box.PlanOf(model, "a,b\n0,0\n,\n2,1\n", $"{settings} holdout=2 forecast.horizon=2").Run();
        const double Variance = 1.0 / 3 + 2,
            Gain = Variance / (Variance + 1);
        var exact = Normal.PDFLn(0, Math.Sqrt(Variance + 1), 2) + Normal.PDFLn(2 * Gain, Math.Sqrt(Gain + 1), 1);
        var joint = result.Forecast.Scored.Where(at => at.Variable == Predicted.Joint).ToList();
        Assert.Equal([2, 1], joint.Select(at => at.Horizon));
        Assert.All(joint, at => Fit.AssertNear(exact, at.Prediction.Surprise.LogScore, tolerance));
    }

    [Fact, Trait("Category", "Long")]
    public void Cells_with_the_same_marginals_are_ranked_by_their_correlation()
    {
        box.Write("m.pgas", "const rho = 0\nobservation { y ~ multi_normal([0, 0], [[1, rho], [rho, 1]]) }");
        box.Write("d.csv", "y1,y2\n0,0\n1,1.1\n-1,-1.2\n0.5,0.4\n-0.3,-0.2\n");
        box.Write("e.yaml", "model: m.pgas\ndata: d.csv\nmethod: kalman\nholdout: 4\nsweep: {fixed.rho: [0, 0.95]}");
        Assert.Matches(@"2 +0\.95 +best[^\n]*\n.*1 +0 +worse", box.Run("run e.yaml --out run").Output);
        (double A, double B)[] held = [(1, 1.1), (-1, -1.2), (0.5, 0.4), (-0.3, -0.2)];
        var exact = held.Average(y => Normal.PDFLn(0, 1, y.A) + Normal.PDFLn(0.95 * y.A, Math.Sqrt(1 - 0.95 * 0.95), y.B));
        var joint = box.Table("run/scores.csv")[^1];
        Assert.Equal(("(joint)", "", ""), (joint["variable"], joint["crps"], joint["coverage95"]));
        Fit.AssertNear(exact, joint.Number("log_score"), 1e-9);
        Assert.Matches(@"Cell 2[^<]* has the best joint log score", File.ReadAllText(box["run/report.html"]));
    }

    /// <summary>In a panel whose units each have a whole row and one without its second value, first fitted and then held out.</summary>
    private void AssertScores(
        string statement,
        double[] values,
        Func<int, double, double> marginal,
        double whole,
        double withoutSecond,
        string states = ""
    )
    {
        string[] rows = [string.Join(',', values), $"{values[0]},,{values[2]}"];
        var lines = from unit in "AB" from row in rows.Concat(rows) select $"{unit},{row}\n";
        var data = "id,y1,y2,y3\n" + string.Concat(lines);
        var result = box.PlanOf($"{states}observation {{ {statement} }}", data, $"{Settings} holdout=2 data.unit=id").Run();
        List<Predicted> scored = [.. result.Forecast.Scored, .. Predictions.OneStepAhead(result).Scored];
        Assert.Equal(2 * (5 + 2 + 5), scored.Count);
        foreach (var at in scored)
        {
            var exact = at.Variable != Predicted.Joint ? marginal(at.Variable, at.Judged) : at.Row == 2 ? whole : withoutSecond;
            Fit.AssertNear(exact, at.Prediction.Surprise.LogScore, 1e-9, $"{at.NameIn(result.Plan.Shape)} at row {at.Row + 1}");
        }
    }
}
