using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using System.Xml.Linq;
using Pgas.Reports;

namespace Pgas.Tests.Reports;

/// <summary>The report and the console, where there are too many variables or units to show.</summary>
public sealed class LargeModelTests : IDisposable
{
    private const string Short = "chains: 2\nwarmup: 10\niterations: 30\n";

    private readonly Sandbox box = new();

    public void Dispose() => box.Dispose();

    [Fact]
    public void A_shortlist_has_the_worst_first_and_keeps_room_for_scalars()
    {
        (string Name, Mixing Mixing)[] all =
        [
            ("sd", new(1, 900)),
            ("b[1]", new(double.NaN, double.NaN)),
            ("b[2]", new(1.02, 300)),
            ("b[3]", new(1.02, 50)),
            ("b[4]", new(1.5, 400)),
            ("b[5]", new(1.01, 10)),
        ];
        string Shown(int most) => string.Join(' ', Shortlist.Of(all, most, one => one.Name, one => one.Mixing).Select(one => one.Name));
        Assert.Equal("b[4] b[3] b[2] sd", Shown(4));
        Assert.Equal("sd b[1] b[2] b[3] b[4] b[5]", Shown(6));
    }

    [Theory]
    [InlineData("a s[1] s[2] s[3] b[2]", "a, s[1..3], b[2]")]
    [InlineData("m[1,1] m[1,2] m[2,1] m[2,2]", "m[1..2,1..2]")]
    [InlineData("m[1,2] m[2,1] s[1] s[3]", "m (2 elements), s (2 elements)")]
    [InlineData("g[unit,1] g[unit,2]", "g[unit,1..2]")]
    [InlineData("a b c d e f g h i j k l m n", "a, b, c, d, e, f, g, h, i, j, k, l and 2 more")]
    public void An_array_is_named_once(string names, string expected) => Assert.Equal(expected, ArrayNames.List(names.Split(' ')));

    [Fact]
    public void A_panel_shows_a_few_units_apart_and_all_side_by_side()
    {
        WritePanel(Enumerable.Range(1, 80).Select(unit => $"pen {unit}"));
        var said = box.Run("run panel.yaml forecast.horizon=1 --out run").Output;
        Assert.Contains("... and 51 more rows, in summary.csv", said);
        var worst = Row.Read(box["run/summary.csv"]).Max(row => row.Number("rhat"));
        Assert.Contains(Numbers.Number(worst, "0.000"), said.Split('\n')[1]);

        var page = Page();
        Assert.Contains("<details open><summary>Traces", page);
        Assert.Contains("12 of the 80 units, the worst-mixing first", page);
        Assert.Equal((12, 12, 12, 1), (Figures("state-x-*"), Figures("data-y-*"), Figures("trace-*"), Figures("intervals-rate")));
        Assert.Equal((1, 1, 8), (Figures("pit-*"), Figures("posterior-*"), Figures("pair-*")));
        var lowest = Row.Read(box["run/summary.csv"]).Where(row => row["variable"] != "noise").MinBy(row => row.Number("mean"))!;
        Assert.Contains($"lowest: {ArrayNames.Split(lowest["variable"]).Index},", page);
        Assert.Contains(Row.Read(box["run/details/priors.csv"]), row => row["variable"] == "rate[pen 80]");

        var check = box.Run("check panel.yaml").Output;
        Assert.Contains("a panel of 80 units", check);
        Assert.Single(Regex.Matches(check, @"rate\[.*\]: \w"));
        var parameters = JsonNode.Parse(box.Run("check panel.yaml --json").Output)!["models"]![0]!["parameters"]!.AsArray();
        Assert.Equal(81, parameters.Count(parameter => ((string)parameter!["update"]!).Length > 0));
    }

    [Fact]
    public void A_units_label_stays_text()
    {
        WritePanel(["<script>x</script>", "../../../up", "\"\"><b a='[red]", "a,b]\u001b[2J", "a/b", "a?b", new string('é', 300)]);
        var run = box.Run("run panel.yaml --out run");
        Assert.DoesNotContain('\u001b', run.Output + run.Errors);
        var page = Page();
        Assert.DoesNotMatch("<script|<b ", page);
        Assert.Contains("&lt;script&gt;", page);
        Assert.Equal(7, Figures("state-x-*"));
        var files = Directory.GetFiles(box.Root, "cell-*.svg", SearchOption.AllDirectories);
        Assert.Equal(Regex.Count(page, "<figure><svg"), files.Count(file => Path.GetDirectoryName(file) == box["run/figures"]));
        Assert.All(files, file => Assert.Equal("svg", XDocument.Load(file).Root!.Name.LocalName));
        Assert.Distinct(Regex.Matches(page, " id=\"[^\"]*\"").Select(id => id.Value));
    }

    [Fact]
    public void A_model_with_no_state_shows_its_fit()
    {
        box.Write("y.csv", "y\n0.3\n1.1\n-0.4\n0.8\n");
        box.Write(
            "m.pgas",
            "param p ~ dirichlet([1, 1, 1])\nparam b[j in 1:4] ~ normal(0, 1)\nobservation { y ~ normal(sum(b), 1 + p[1]) }"
        );
        box.Write("m.yaml", "model: m.pgas\ndata: y.csv\n" + Short);
        Assert.Matches(@"no states\n  p: \w.*\n  b\[1\.\.4\]: \w", box.Run("check m.yaml").Output);
        box.Run("run m.yaml --out run");
        Assert.DoesNotContain("Update rate", Page());
        Assert.Equal((1, 2, 0), (Figures("fit-y"), Figures("intervals-*"), Figures("state-*")));
    }

    private int Figures(string name) => Directory.GetFiles(box["run/figures"], $"cell-1-{name}.svg").Length;

    private string Page()
    {
        var page = File.ReadAllText(box["run/report.html"]);
        Assert.DoesNotContain("could not be", page);
        return page;
    }

    private void WritePanel(IEnumerable<string> labels)
    {
        var rows = labels.SelectMany((label, unit) => Enumerable.Range(1, 4).Select(day => $"\"{label}\",{day},{day * (unit % 5)}\n"));
        box.Write("pens.csv", "pen,day,y\n" + string.Concat(rows));
        box.Write(
            "panel.pgas",
            """
            param noise ~ lognormal(0, 0.5)
            param rate[unit] ~ normal(2, 2)
            initial { x ~ normal(2, 2) }
            transition { x' ~ normal(x + rate[unit], 1) }
            observation { y ~ normal(x, noise) }
            """
        );
        box.Write("panel.yaml", "model: panel.pgas\ndata: {file: pens.csv, unit: pen, time: day}\n" + Short);
    }
}
