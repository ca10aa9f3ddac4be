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
    [InlineData("g[Bonn] h[Bonn,0] g[Paris,TX] h[Paris,TX,0]", "g.1:0 g.2:2 h.1.1:1 h.2.1:3")]
    [InlineData("L[1,1] L[2,1] L[2,2]", "L_1_1:0 L_2_1:1 L_2_2:2")]
    public void Elements_get_Stans_names_and_order(string variables, string columns) =>
        Assert.Equal(columns.Split(' '), StanExport.Columns(variables.Split(' ')).Select(column => $"{column.Name}:{column.Index}"));

    [SkippableFact, Trait("Category", "Long")]
    public void Rstan_reads_the_export_with_each_element_in_its_place()
    {
        const string Script = """
            if (!nzchar(system.file(package = "rstan"))) { cat("absent"); quit() }
            options(warn = 2)
            fit <- rstan::read_stan_csv(Sys.glob("run/stan/1/*.csv"))
            cat(dim(as.array(fit))[1:2], round(apply(rstan::extract(fit)$b, c(2, 3), mean))[2, ])
            """;
        Skip.If(Sandbox.Installed("Rscript") is null, "R is not installed.");
        box.Write("m.pgas", "param b[i in 1:2, j in 1:3] ~ normal(10 * i + j, 0.001)\nobservation { flow ~ normal(900 + b[1, 1], 200) }");
        box.Write("m.yaml", "model: m.pgas\ndata: data/nile.csv\nmethod: pgas\nchains: 2\nwarmup: 50\niterations: 20");
        box.Run("run m.yaml --out run");
        box.Run("export run");
        var output = box.Launch("Rscript", [box.Write("read.R", Script)]).Exits(0).Output.Trim();
        Skip.If(output == "absent", "R has no rstan.");
        Assert.Equal("20 2 21 22 23", output);
    }

    /// <summary>A Latin-1 locale is to .NET on Linux what a code page is on Windows.</summary>
    [Fact]
    public void Redirected_output_is_UTF8_whatever_the_locale() =>
        Assert.Contains("Łódź", box.Start("status Łódź", ("LC_ALL", "en_US.ISO-8859-1")).Exits(2).Errors);
}
