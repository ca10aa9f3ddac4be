using Pgas.Experiments.Cells;

namespace Pgas.Experiments.Results;

/// <summary>Writes a cell's draws in CmdStan's CSV format, one file for each chain.</summary>
internal static class StanExport
{
    public static IEnumerable<string> Write(string folder, CellResult result)
    {
        var (variables, posterior) = (result.Plan.Variables, result.Posterior);
        var columns = StanColumns.Of(variables, result.Cell.Factory.Source);
        foreach (var chain in posterior.DrawsPerChain == 0 ? [] : posterior.Chains)
        {
            var path = Path.Combine(
                Directory.CreateDirectory(Path.Combine(folder, $"{result.Cell.Number}")).FullName,
                $"chain-{chain.Number}.csv"
            );
            // The draws are already thinned, and none of the warm-up is among them.
            var output = new StreamWriter(path) { NewLine = "\n" };
            output.Write(
                $"# model = pgas_{RunFolder.Version}\n# method = sample\n#   sample\n#     num_samples = {posterior.DrawsPerChain}\n"
                    + $"#     num_warmup = {result.Plan.Sampler.Warmup}\n#     save_warmup = 0\n#     thin = 1\n"
                    + $"#     algorithm = Metropolis\n# id = {chain.Number}\n"
            );
            foreach (var column in columns.Where(column => column.IsRenamed))
                output.WriteLine($"# {column.Name} is {column.Element.ReplaceLineEndings(" ").Replace('=', ':')}");
            // rstan needs a log density and the times, which are not kept. Stan too writes 0 where it has no density.
            using var table = new TableWriter(output, columns.Select(column => column.Name).Append("lp__"));
            foreach (var draw in chain.Output.Draws.Chunk(variables.Count).Take(posterior.DrawsPerChain))
                table.Row([.. columns.Select(column => (object)column.ValueIn(draw)), 0]);
            table.Commit();
            File.AppendAllText(path, "#\n#  Elapsed Time: 0 seconds (Warm-up)\n#                0 seconds (Sampling)\n");
            yield return path;
        }
    }
}
