using Pgas.Experiments.Cells;
using Pgas.Experiments.Results;

namespace Pgas.Tests.Host;

/// <summary>What other programs read.</summary>
public sealed class ExportTests : IDisposable
{
    private readonly Sandbox box = new();

    public void Dispose() => box.Dispose();

    [Fact]
    public void The_Stan_export_has_one_file_for_each_chain()
    {
        box.Run("run local-level.yaml iterations=20 thin=2 chains=2 --out run");
        box.Run("export run");
        var draws = File.ReadLines(box["run/draws/1.csv"]).Where(line => line[0] != '1');
        Assert.Equal(
            draws.Select((line, i) => string.Join(',', [.. line.Split(',').Skip(2), i == 0 ? "lp__" : "0"])),
            File.ReadLines(box["run/stan/1/chain-2.csv"]).Where(line => !line.StartsWith('#'))
        );
    }

    [Theory]
    [InlineData("a b[1,1] b[1,2] b[2,1] b[2,2]", "a:0 b.1.1:1 b.2.1:3 b.1.2:2 b.2.2:4")]
    [InlineData("b[3] b[1] b[2]", "b.1:1 b.2:2 b.3:0")]
    [InlineData("g[Bonn] h[Bonn,1] g[Paris,TX] h[Paris,TX,1]", "g.1:0 g.2:2 h.1.1:1 h.2.1:3")]
    [InlineData("L[2,1] L[3,1] L[3,2] L_3_1", "L_2_1:0 L__3_1:1 L_3_2:2 L_3_1:3")]
    [InlineData("b[0] b[1] c[2] c[3]", "b_0:0 b_1:1 c_2:2 c_3:3")]
    public void Elements_get_Stans_names_and_order(string variables, string columns) =>
        Assert.Equal(columns.Split(' '), StanColumns.Of(variables.Split(' '), null).Select(column => $"{column.Name}:{column.Place}"));

    [Fact]
    public void Constant_elements_fill_their_arrays_and_no_unit_takes_anothers_number()
    {
        var plan = PlanArrays();
        var columns = StanColumns.Of(plan.Variables, plan.Cell.Factory.Source).ToDictionary(column => column.Name);
        Assert.Equal(["b[1]", "b[2]", "b[3]"], columns.Values.Take(3).Select(column => column.Element));
        Assert.Equal((10, 1, -4), (columns["b.1"].Constant, columns["R.2.2"].Constant, columns["g.3.1"].Constant));
        Assert.Equal(["g[7,2]", "g[2,2]", "g[3,2]"], [columns["g.1.2"].Element, columns["g.2.2"].Element, columns["g.3.2"].Element]);
        var drawn = columns.Values.Where(column => column.Place is not null).OrderBy(column => column.Place);
        Assert.Equal(plan.Variables, drawn.Select(column => column.Element));
    }

    [SkippableFact, Trait("Category", "Long")]
    public void Rstan_reads_every_element_of_the_summary_under_its_own_index()
    {
        const string Script = """
            if (!nzchar(system.file(package = "rstan"))) { cat("absent"); quit() }
            options(warn = 2)
            draws <- rstan::extract(rstan::read_stan_csv(Sys.glob("run/stan/1/*.csv")))
            for (name in setdiff(names(draws), "lp__")) {
              sizes <- dim(draws[[name]])[-1]
              if (length(sizes) == 0) { cat(name, format(mean(draws[[name]]), digits = 15), "\n"); next }
              means <- apply(draws[[name]], seq_along(sizes) + 1, mean)
              for (i in seq_along(means))
                cat(paste0(name, "[", paste(arrayInd(i, sizes), collapse = ","), "]"), format(means[i], digits = 15), "\n")
            }
            """;
        Skip.If(Sandbox.Installed("Rscript") is null, "R is not installed.");
        PlanArrays();
        box.Run("run planned.yaml --out run");
        box.Run("export run");
        var output = box.Launch("Rscript", [box.Write("read.R", Script)]).Exits(0).Output.Trim();
        Skip.If(output == "absent", "R has no rstan.");
        var read = output.Split('\n').Select(line => line.Split(' ')).ToDictionary(words => words[0], words => double.Parse(words[1]));

        // The unit labelled 7 takes the number that the others leave.
        var expected = box.Table("run/summary.csv").ToDictionary(row => row["variable"].Replace("[7", "[1"), row => row.Number("mean"));
        expected["b[1]"] = 10;
        expected["L[1,2]"] = 0;
        for (var i = 1; i <= 3; i++)
        {
            expected[$"R[{i},{i}]"] = 1;
            expected[$"g[{i},1]"] = -4;
        }
        Assert.Equal(expected.Keys.Order(), read.Keys.Order());
        Assert.All(expected, element => Fit.AssertNear(element.Value, read[element.Key], 1e-9, element.Key));
    }

    /// <summary>A Latin-1 locale is to .NET on Linux what a code page is on Windows.</summary>
    [Fact]
    public void Redirected_output_is_UTF8_whatever_the_locale() =>
        Assert.Contains("Łódź", box.Start("status Łódź", ("LC_ALL", "en_US.ISO-8859-1")).Exits(2).Errors);

    /// <summary>An array with a fixed element, a correlation matrix, a triangle, and units that are numbered out of order.</summary>
    private CellPlan PlanArrays()
    {
        box.Write(
            "m.pgas",
            """
            param b[i in 1:3] ~ normal(10 * i, 1)
            param c[i in 1:2, j in 1:3] ~ normal(10 * i + j, 0.1)
            param R ~ lkj_corr(3, 2)
            L[i in 1:2, j in 1:2] = if(j <= i, 2 * c[i, j], 0)
            param g[unit, k in 1:2] ~ normal(0, 10)
            observation { y ~ normal(g[unit, 1] + g[unit, 2], 1) }
            """
        );
        box.Write("d.csv", "id,y\n3,1\n3,2\n7,11\n7,12\n2,-8\n2,-9\n");
        const string Experiment = """
            model: m.pgas
            data: {file: d.csv, unit: id}
            fixed: {"b[1]": 10, "g[1]": -4}
            method: pgas
            chains: 2
            warmup: 50
            iterations: 20
            """;
        return box.Plan(Experiment).Cells.Single();
    }
}
