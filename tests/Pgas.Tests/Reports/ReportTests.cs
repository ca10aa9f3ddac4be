using System.Text.RegularExpressions;
using System.Xml.Linq;

namespace Pgas.Tests.Reports;

public sealed class ReportTests : IDisposable
{
    private readonly Sandbox box = new();

    public void Dispose() => box.Dispose();

    [SkippableTheory]
    [InlineData(
        "local-level.yaml iterations=500 holdout=5 forecast.horizon=2",
        "Trace of level_sd|Posterior of noise_sd|prior|Autocorrelation of level_sd|5% to 95%|median prediction|held out|update rate"
            + "|median forecast|PIT of flow|Residuals of flow"
    )]
    [InlineData("local-level.yaml method=psaem iterations=200", "Iterates of level_sd")]
    [InlineData(
        "paper/4-random-systems.yaml model.seed=1..3 warmup=0 iterations=20 data.simulate.steps=20",
        "RMSE|order = 20|adaptive|iteration after the warm-up"
    )]
    public void A_browser_shows_the_figures_with_no_console_error_and_no_request(string experiment, string labels)
    {
        var browser = Sandbox.Installed("chromium") ?? Sandbox.Installed("chromium-browser");
        Skip.If(browser is null, "Chromium is not installed.");
        box.Run($"run {experiment} --out run");
        string[] flags =
        [
            "--headless",
            "--disable-gpu",
            "--disable-quic",
            "--no-first-run",
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-sync",
            "--host-resolver-rules=MAP * ~NOTFOUND",
            $"--user-data-dir={box["profile"]}",
            "--enable-logging=stderr",
            $"--log-net-log={box["requests.json"]}",
            "--dump-dom",
            .. Environment.IsPrivilegedProcess ? ["--no-sandbox"] : (string[])[],
        ];
        var page = box.Launch(browser, [.. flags, new Uri(box["run/report.html"]).AbsoluteUri]).Exits(0);

        Assert.Equal(Directory.GetFiles(box["run/figures"]).Length, Regex.Count(page.Output, "<figure><svg"));
        Assert.All(labels.Split('|'), label => Assert.Matches($"<text[^>]*>[^<]*{Regex.Escape(label)}", page.Output));
        // Whatever the page's policy blocks is reported on the console. The browser's own requests have no page as their initiator.
        Assert.DoesNotContain("CONSOLE", page.Errors);
        Assert.DoesNotMatch("\"initiator\":\"(null|file:)", File.ReadAllText(box["requests.json"]));
        Assert.DoesNotMatch("<script|(src|href)=\"(?!data:)|url\\((?!#)|@import", page.Output);
    }

    [Fact]
    public void Users_text_stays_text_in_the_page_the_figures_the_terminal_and_the_tables()
    {
        box.Write("odd.csv", "\"<script>x</script>[red]\u001b[2J\",flow\n=1+1,1000\n@SUM(A1),1100\n\"<img src=x>&\",900\n-cmd,950\n");
        box.Write(
            "odd.yaml",
            "# </pre><script>y</script>\nmodel: models/local-level.pgas\n"
                + "data: {file: odd.csv, time: \"<script>x</script>[red]\\e[2J\"}\niterations: 20"
        );
        box.Run("run odd.yaml --out run");
        Assert.Equal(
            ["'=1+1", "'@SUM(A1)", "<img src=x>&", "'-cmd"],
            File.ReadLines(box["run/states.csv"]).Skip(1).Select(line => line.Split(',')[2])
        );
        var page = File.ReadAllText(box["run/report.html"]);
        Assert.Contains("&lt;img src=x&gt;&amp;", page);
        Assert.DoesNotMatch("<script|<img", page);
        Assert.All(Directory.GetFiles(box["run/figures"]), figure => Assert.Equal("svg", XDocument.Load(figure).Root.Name.LocalName));
        var shown = box.Run("check odd.yaml").Output;
        Assert.Contains("[red]", shown);
        Assert.DoesNotContain('\u001b', shown);
    }

    [
        Theory,
        InlineData("flow\n1000\n", "iterations=1 warmup=0 chains=1 holdout=0 forecast.horizon=1"),
        InlineData("flow\nNA\n5\n5\n", "particles=1,2 iterations=5 method=pgas,pmmh,psaem")
    ]
    public void The_smallest_runs_still_give_a_report(string data, string settings)
    {
        box.Write("tiny.csv", data);
        box.Run($"run local-level.yaml data=tiny.csv {settings} --out run");
        Assert.Contains("Not converged", File.ReadAllText(box["run/report.html"]));
        Assert.DoesNotContain("NaN", File.ReadAllText(box["run/report.html"]));
    }
}
