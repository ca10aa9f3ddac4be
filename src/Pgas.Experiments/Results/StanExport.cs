using Pgas.Experiments.Cells;

namespace Pgas.Experiments.Results;

/// <summary>Writes a cell's draws in CmdStan's CSV format, one file for each chain, which is what ArviZ's <c>from_cmdstan</c> reads.</summary>
internal static class StanExport
{
    public static IEnumerable<string> Write(string folder, CellResult result)
    {
        var (variables, posterior) = (result.Plan.Variables, result.Posterior);
        foreach (var chain in posterior.DrawsPerChain == 0 ? [] : posterior.Chains)
        {
            var path = Path.Combine(
                Directory.CreateDirectory(Path.Combine(folder, $"{result.Cell.Number}")).FullName,
                $"chain-{chain.Number}.csv"
            );
            // The draws are already thinned, and none of the warm-up is among them.
            var output = new StreamWriter(path);
            output.Write(
                $"# model = pgas_{RunFolder.Version}\n# method = sample\n#   sample\n#     num_samples = {posterior.DrawsPerChain}\n"
                    + $"#     num_warmup = {result.Plan.Sampler.Warmup}\n#     save_warmup = 0\n#     thin = 1\n# id = {chain.Number}\n"
            );
            using var table = new TableWriter(output, variables);
            foreach (var draw in chain.Output.Draws.Chunk(variables.Count).Take(posterior.DrawsPerChain))
                table.Row([.. draw.Cast<object>()]);
            table.Commit();
            yield return path;
        }
    }
}
