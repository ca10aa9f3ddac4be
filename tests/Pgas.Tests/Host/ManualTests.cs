using System.Text.RegularExpressions;

namespace Pgas.Tests.Host;

/// <summary>What the manual tells a reader to type must work.</summary>
public sealed class ManualTests : IDisposable
{
    private const string FromSource = "dotnet run --project src/Pgas.Host -- ";
    private readonly Sandbox box = new();

    public static TheoryData<string> Templates =>
        [.. Directory.GetFiles(Repository.Config(""), "*.yaml").Select(Path.GetFileNameWithoutExtension)];

    public void Dispose() => box.Dispose();

    [Theory, InlineData("README.md", 3), InlineData("docs/tutorial.md", 10), Trait("Category", "Long")]
    public void The_files_compile_and_the_commands_run(string page, int commands) => Assert.Equal(commands, Follow(page));

    [Fact, Trait("Category", "Long")]
    public void The_study_goes_from_the_raw_file_to_the_casualties_prevented()
    {
        Assert.Equal(4, Follow("docs/study.md"));
        var evidence = box.Table("runs/compare/evidence.csv");
        Fit.AssertNear(72, evidence[1].Number("log_evidence") - evidence[0].Number("log_evidence"), 0.5);
        Assert.DoesNotContain(box.Table("runs/compare/details/checks.csv"), row => row.Cell == 2 && row["kind"] == "season");
        var total = box.Table("runs/compare/differences.csv").Last(row => row.Cell == 2 && row["variable"] == "drivers");
        Fit.AssertNear(6500, total.Number("median"), 400);
        Fit.AssertNear(1000, total.Number("q2.5"), 800);
        Fit.AssertNear(12_500, total.Number("q97.5"), 1000);
    }

    [Theory, MemberData(nameof(Templates)), Trait("Category", "Long")]
    public void A_template_converges_as_written(string template)
    {
        Assert.Contains(template, box.Run("init").Output);
        box.Run($"init {template} study");

        // The two slowest must do with half their chains.
        var run = box.Run($"run study/experiment.yaml {(template is "sir" or "age-seir" ? "chains=2 " : "")}--out run");
        Assert.DoesNotContain("warning", run.Errors);
        Assert.Contains("Converged", File.ReadAllText(box["run/report.html"]));
        if (template == "volatility")
            CommandTests.AssertReference(box, run, "dax");
    }

    [Fact]
    public void Init_overwrites_nothing()
    {
        box.Write("experiment.yaml", "mine");
        Assert.Contains("already exists", box.Start("init counts").Exits(2).Errors);
        Assert.Equal("mine", File.ReadAllText(box["experiment.yaml"]));
    }

    [Fact]
    public void Every_link_in_the_manual_leads_to_a_file()
    {
        var pages = Directory.GetFiles(Path.Combine(Repository.Root, "docs"), "*.md").Append(Path.Combine(Repository.Root, "README.md"));
        var targets = pages.SelectMany(page =>
            Regex
                .Matches(File.ReadAllText(page), @"\]\(([^):#]+)[)#]")
                .Select(link => Path.Combine(Path.GetDirectoryName(page), link.Groups[1].Value))
        );
        Assert.All(targets, target => Assert.True(Path.Exists(target), target));
    }

    /// <returns>How many commands it ran.</returns>
    private int Follow(string page)
    {
        Sandbox.Copy(Repository.Config(""), box["configs"]);
        var (text, ran, output) = (File.ReadAllText(Path.Combine(Repository.Root, page)), 0, "");
        foreach (
            Match block in Regex.Matches(
                text,
                @"(?:Save as `(?<file>[^`]+)`:\s+)?```(?<kind>\w+)\n(?<body>.*?)```",
                RegexOptions.Singleline
            )
        )
        {
            var body = block.Groups["body"].Value;
            if (block.Groups["file"].Success)
                box.Write(block.Groups["file"].Value, body);
            if (block.Groups["kind"].Value == "pgas")
                Assert.NotEmpty(Fit.Compile(body).Model.Priors);
            if (block.Groups["kind"].Value == "text")
                Assert.Contains(body, output);
            if (block.Groups["kind"].Value != "sh")
                continue;
            // The other commands are `dotnet test` itself, and the packing and installing that tests/package/run tries.
            foreach (
                var line in body.Replace(FromSource, "pgas ").Split('\n').Where(line => line.StartsWith("pgas ", StringComparison.Ordinal))
            )
            {
                var command = box.Run(line["pgas ".Length..].Split('#')[0].Trim());
                Assert.DoesNotContain("warning", command.Errors);
                (ran, output) = (ran + 1, command.Output);
            }
        }
        return ran;
    }
}
