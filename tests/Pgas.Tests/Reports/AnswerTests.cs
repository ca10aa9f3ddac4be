using Pgas.Reports;

namespace Pgas.Tests.Reports;

/// <summary>What the report says in words about comparisons, profiles, scenarios and the fit.</summary>
public class AnswerTests
{
    private const string Series = "cell,t,time,kind,variable,value",
        Bands = "cell,scenario,t,time,variable,mean,q2.5,median,q97.5";

    [Fact]
    public void Evidence_is_ranked_only_within_a_group()
    {
        using var run = new Sketch("model", "a", "<b>", "c", "logs", "lost");
        run.Table("evidence", "cell,log_evidence,se", "1,-100.08,0.04", "2,-100,0.03", "3,-103,0.04", "4,50,0.01", "5,,");
        run.Table("details/comparison", "cell,group,comparable,reason", "1,1,1,", "2,1,1,", "3,1,1,", "4,2,0,fitted to <b>logs", "5,1,1,");
        var text = run.Read();
        Assert.Contains("Cell 2 (<b>) has the highest evidence, but its lead over cell 1 is within its error.", text);
        Assert.Contains("|-0.080 ± 0.050|within its error of the best|", text);
        Assert.Contains("|-3.000 ± 0.050|worse, by a Bayes factor of 20|5: lost||||the difference is not known|", text);
        Assert.Contains("Cell 4 (logs) is not compared: fitted to <b>logs.", text);
    }

    [Fact]
    public void Scores_are_compared_row_by_row()
    {
        // The rows differ far more than the cells, of which the second is steadily worse and the third only now and then.
        double[][] terms = [[-1, -9, -2, -8], [-1.1, -9.3, -2.1, -8.3], [-2, -8, -3.4, -7]];
        using var run = new Sketch("model", "a", "b", "c");
        run.Table("details/comparison", "cell,group,comparable,reason", "1,1,1,", "2,1,1,", "3,1,1,");
        run.Table("scores", "cell,variable,horizon,log_score,crps,coverage95", terms.Select((x, i) => $"{i + 1},y{i},1,{x.Average()},,1"));
        run.Table(
            "details/score_rows",
            "cell,origin,t,variable,log_score,crps",
            terms.SelectMany((own, i) => own.Select((term, row) => $"{i + 1},{row + i},{row + i + 1},y{i},{term},"))
        );
        var text = run.Read();
        Assert.Contains("Cell 1 (a) has the best log score for y0, 1 row ahead, but its lead over cell 3 is within", text);
        Assert.Contains("2: b|-5.200|-0.200 ± 0.058|100%|worse|", text);
    }

    [Fact]
    public void Overlapping_forecasts_widen_the_error_of_a_difference()
    {
        Dictionary<string, int> columns = new() { ["t"] = 0, ["crps"] = 1 };
        IEnumerable<Row> Rows(params int[] terms) => terms.Select((term, t) => new Row(columns, [$"{t}", $"{term}"]));
        double Error(int horizon) => Difference.Paired(Rows(2, 2, 2, 0, 0, 0), Rows(0, 0, 0, 0, 0, 0), "crps", horizon).Error;
        Assert.Equal(Math.Sqrt(6.0 / 5 / 6), Error(1), 12);
        Assert.Equal(Math.Sqrt((6 + 2 * 3) * 1.5) / 6, Error(2), 12);
        Assert.Equal(double.NaN, Error(4));
    }

    [Theory]
    [InlineData("2.1,1.2,2.9", "highest at sd = 2.10. Its 95% interval runs from 1.20 to 2.90.")]
    [InlineData("2.1,1.2,", "interval starts at 1.20 and goes on past the highest value swept.")]
    [InlineData("2.1,,", "interval has no end within the values swept.")]
    public void A_profile_says_where_its_interval_ends(string numbers, string sentence)
    {
        using var run = new Sketch("fixed.sd", "1", "2", "3");
        run.Table("likelihood", "cell,log_likelihood,se", "1,-12,0.1", "2,-10,", "3,,");
        run.Table("profile", "profile,parameter,estimate,lower,upper,se", $"1,sd,{numbers},0.4");
        run.Table("details/profile", "profile,parameter,value,log_likelihood", "1,sd,1,-12", "1,sd,2,-10", "1,sd,3,-11");
        run.Table("details/profile_points", "profile,cell,value,profile_is_rough", "1,1,1,1", "1,2,2,1", "1,3,3,1");
        Assert.Contains(sentence, run.Read());
        Assert.Contains("That may be far out", run.Html);
        Assert.Contains("figures/profile-1-sd.svg", run.Html);
    }

    [Theory]
    [InlineData("1200,834,1234,1634", "1230 more than what happened (95% interval: 830 to 1630).")]
    [InlineData("-5,-9,-5,-1", "5.0 less than what happened (95% interval: 1.0 to 9.0).")]
    [InlineData("-1,-6,-1,4", "1.0 less than what happened (95% interval: 6.0 less to 4.0 more).")]
    [InlineData("0,0,0,0", "the same as what happened.")]
    public void A_scenario_gives_its_last_total_for_observations_and_reports(string last, string sentence)
    {
        using var run = new Sketch("seed", "1");
        string[] Rows(string end) =>
            [.. ((string[])["x", "peak", "y"]).SelectMany(v => new[] { $"1,<b>,2,Tue,{v},1,0,1,", $"1,<b>,3,Wed,{v},{end}" })];
        run.Table("details/series", Series, "1,1,Mon,observed,y,1", "1,2,Tue,observed,y,", "1,3,Wed,observed,y,2");
        run.Table("states", "cell,t,time,state,mean,sd,q5,q95,update_rate,rhat", "1,1,Mon,x,1,1,0,2,,", "1,1,Mon,peak,1,1,0,2,,");
        run.Table("details/roles", "cell,variable,role", "1,peak,report");
        run.Table("scenarios", Bands, Rows("1,0,1,2"));
        run.Table("differences", Bands, Rows(last));
        var text = run.Read();
        Assert.Contains($"Summed from Tue to Wed, y under <b> is {sentence}Summed from Tue to Wed, peak under", text);
        Assert.DoesNotContain("Wed, x under", text);
        Assert.Matches("(?s)difference--b--y.svg.*<details><summary>The states under.*scenario--b--x.svg", run.Html);
    }

    [Theory]
    [InlineData("fine", 0)]
    [InlineData("unchecked", 0)]
    [InlineData("spread", 1)]
    public void A_misfit_is_said_at_the_top_too_and_leaves_the_verdict(string kind, int atTheTop)
    {
        using var run = new Sketch("seed", "1");
        run.Table("details/series", Series, "1,1,1,observed,y,1", "1,2,2,observed,y,3", "1,3,3,observed,y,");
        run.Table("residuals", "cell,t,time,variable,pit,log_score", "1,1,1,y,0,", "1,2,2,y,1,-2", "1,3,3,y,,");
        run.Table("details/checks", "cell,variable,kind,message", $"1,y,{kind},`y` is <b>odd.");
        run.Table("details/caveats", "cell,figure,message", "1,residuals,these are rough.");
        var parts = run.Read().Split("The data and the fit");
        Assert.Contains("Converged.", parts[0]);
        Assert.Equal(atTheTop, parts[0].Split("y is <b>odd.").Length - 1);
        Assert.Matches(@"(?s)Checks of fit\|Residuals\|y is <b>odd\..*these are rough.*PIT of y", parts[1]);
    }
}
