namespace Pgas.Benchmarks;

/// <summary>The default method on published models, against the tools that people use for them.</summary>
internal static class Peers
{
    private const int Seeds = 3;

    private static readonly Case[] Cases =
    [
        new("inflation", "rstan", 5, $"{R.Folder}/inflation/data.csv"),
        new("drivers", "bssm", 30, $"{R.Folder}/drivers/data.csv"),
        new("vans", "bssm", 100, $"{R.Folder}/vans/data.csv"),
        new("chicks", "rstan", 5, Bench.Config("data/chicks.csv")),
        new("lynx-ode", "rstan", 5, Bench.PathIn("PGAS_LYNX")),
    ];

    public static void EffectiveDraws(Bench bench)
    {
        foreach (var lacking in Cases.Where(each => each.Data is null))
            Console.WriteLine($"  {lacking.Name}: this needs PGAS_LYNX");
        Case[] cases = [.. Cases.Where(each => each.Data is not null && Bench.Wants(each.Name))];
        var theirs = OneCore.Share(cases, each => RateOfPeer(bench, each));
        var ours = OneCore.Share(cases, each => Fit(bench, each));
        foreach (var (each, peer, (seeds, middle)) in cases.Zip(theirs, ours))
        {
            Console.WriteLine(
                $"  {each.Name}: {Seeds} seeds give {seeds.Min(Rate):0} to {seeds.Max(Rate):0} effective draws a CPU second; "
                    + (peer is var (version, rate) ? $"{each.Package} {version} gives {rate:0.0}" : $"R has no {each.Package}")
            );
            string Against(double own) => peer is var (_, other) ? $"{own:0}, {own / other:0.0} times" : $"{own:0}";
            foreach (var (width, run) in Width.All.Zip(middle))
            {
                // A peer is timed over its warm-up and sampling alone, so the target is for the same.
                var chains = LowestEss(run) / run.ChainSeconds;
                var verdict = peer is var (_, theirRate) ? $" {Target.AtLeast(chains / theirRate, each.Least)}" : "";
                Console.WriteLine($"    {width}: chains {Against(chains)}{verdict}; whole command {Against(Rate(run))}");
            }
        }
    }

    /// <summary>The lowest bulk ESS for each CPU second of the whole command, with its start, its warm-up and its report.</summary>
    public static double Rate(Usage run) => LowestEss(run) / run.Cpu;

    private static double LowestEss(Usage run) => run.Table("summary.csv").Min(row => row.Number("ess_bulk"));

    /// <summary>The draws are the same at every width, so the median seed alone is run at the others.</summary>
    private static (List<Usage> Seeds, List<Usage> Middle) Fit(Bench bench, Case each)
    {
        var folder = Path.Combine(R.Folder, each.Name);
        var experiment = bench.Gather(each.Name, [$"{folder}/experiment.yaml", $"{folder}/model.pgas"]);
        File.Copy(each.Data!, bench[$"{each.Name}/data.csv"], overwrite: true);
        Usage Run(int seed, Width width) => bench.Run(experiment, $"seed={seed} --threads 1", width.Setting);
        var runs = Enumerable.Range(1, Seeds).Select(seed => (Seed: seed, Usage: Run(seed, Width.Native))).ToList();
        var (median, usage) = runs.OrderBy(run => Rate(run.Usage)).ElementAt(Seeds / 2);
        return (runs.ConvertAll(run => run.Usage), [usage, .. Width.All.Skip(1).Select(width => Run(median, width))]);
    }

    private static (string Version, double Rate)? RateOfPeer(Bench bench, Case each)
    {
        if (R.VersionOf(bench, each.Package) is not { } version)
            return null;
        var cache = Directory.CreateDirectory(Bench.PathIn("PGAS_STAN_CACHE") ?? bench["stan"]).FullName;
        var printed = each.Package == "bssm"
            ? R.Run(bench, "structural.R", each.Data!)
            : R.Run(bench, "stan.R", Path.Combine(R.Folder, each.Name), each.Data!, cache);
        return (version, printed[0]);
    }

    private sealed record Case(string Name, string Package, double Least, string? Data);
}
