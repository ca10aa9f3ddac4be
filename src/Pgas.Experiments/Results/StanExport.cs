using Pgas.Experiments.Cells;

namespace Pgas.Experiments.Results;

/// <summary>Writes a cell's draws in CmdStan's CSV format, one file for each chain.</summary>
internal static class StanExport
{
    public static IEnumerable<string> Write(string folder, CellResult result)
    {
        var (variables, posterior) = (result.Plan.Variables, result.Posterior);
        var columns = Columns(variables);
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
            foreach (var (name, index) in columns.Where(column => IsRenumbered(column.Name, variables[column.Index])))
                output.WriteLine($"# {name} is {variables[index].ReplaceLineEndings(" ").Replace('=', ':')}");
            // rstan needs a log density and the times, which are not kept. Stan too writes 0 where it has no density.
            using var table = new TableWriter(output, columns.Select(column => column.Name).Append("lp__"));
            foreach (var draw in chain.Output.Draws.Chunk(variables.Count).Take(posterior.DrawsPerChain))
                table.Row([.. columns.Select(column => (object)draw[column.Index]), 0]);
            table.Commit();
            File.AppendAllText(path, "#\n#  Elapsed Time: 0 seconds (Warm-up)\n#                0 seconds (Sampling)\n");
            yield return path;
        }
    }

    /// <summary>
    /// Stan's readers take <c>b.2.1</c> for an element, count every index from 1, and expect the first to vary fastest.
    /// A unit's label becomes its place among the units. They have no ragged arrays, whose elements become scalars.
    /// </summary>
    public static List<(string Name, int Index)> Columns(IReadOnlyList<string> variables)
    {
        var columns = new List<(string, int)>();
        foreach (var array in variables.Index().GroupBy(variable => Elements.ArrayOf(variable.Item)))
        {
            var indices = array.Select(element => element.Item[array.Key.Length..] is ['[', .. var inside, ']'] ? inside.Split(',') : []);
            // A label may hold commas, and only the first index can be a label.
            var rank = indices.Min(index => index.Length);
            string[][] elements = [.. indices.Select(index => rank == 0 ? [] : Joined(index, index.Length - rank + 1))];
            var places = Enumerable
                .Range(0, rank)
                .Select(axis => elements.Select(index => index[axis]).Distinct().Index().ToDictionary(at => at.Item, at => at.Index + 1))
                .ToList();
            var numbered = array.Zip(elements, (element, index) => (element.Index, At: index.Select((i, axis) => places[axis][i])));
            var separator = places.Aggregate(1L, (size, axis) => size * axis.Count) == elements.Length ? '.' : '_';
            columns.AddRange(
                from element in numbered
                orderby element.At.Zip(places).Reverse().Aggregate(0L, (offset, axis) => offset * axis.Second.Count + axis.First)
                select (string.Join(separator, [array.Key, .. element.At.Select(place => $"{place}")]), element.Index)
            );
        }
        return columns;
    }

    private static string[] Joined(string[] index, int first) => [string.Join(',', index[..first]), .. index[first..]];

    private static bool IsRenumbered(string column, string variable) => column != variable.TrimEnd(']').Replace('[', '.').Replace(',', '.');
}
