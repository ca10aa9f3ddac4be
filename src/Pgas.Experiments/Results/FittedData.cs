using System.Runtime.InteropServices;
using System.Security.Cryptography;
using Pgas.Experiments.Cells;
using Pgas.Experiments.Models;

namespace Pgas.Experiments.Results;

/// <summary>The observed numbers that a cell was fitted to and scored on, in brief.</summary>
/// <param name="Digest">The same for the same numbers, whatever the columns and units are called and in whichever order they stand.</param>
/// <param name="Series">Its group in a split.</param>
/// <param name="Aspects">In words, each of which completes "fitted to". They explain a difference, and do not decide it.</param>
internal sealed record FittedData(string Digest, string? Series, IReadOnlyList<string> Aspects)
{
    public static FittedData Of(Cell cell)
    {
        var units = cell.Rows.Units;
        List<(double[] Fitted, double[] HeldOut)> columns =
        [
            .. from unit in units
            from name in cell.Factory.Observations
            let values = unit.Data.Columns[name]
            select (Observed(values[unit.LeadIn..unit.Fitted]), Observed(values[unit.Fitted..unit.Known])) into column
            where column.Item1.Length + column.Item2.Length > 0
            select column,
        ];
        var digests = columns.Select(column => Hash(column.Fitted) + Hash(column.HeldOut)).Order(StringComparer.Ordinal);
        var (first, isPanel) = (units[0], units[0].Data.Unit is not null);
        return new(
            $"{StreamKeys.Of(string.Concat(digests))}",
            cell.Series?.Group,
            [
                $"{columns.Count} observed series",
                isPanel ? $"{units.Sum(unit => unit.Rows)} rows of the panel" : $"rows {first.LeadIn + 1} to {first.Fitted}",
                $"the times {first.Data.Label(first.LeadIn)} to {first.Data.Label(first.Fitted - 1)}",
                $"its rows with {cell.Settings.Holdout} held out",
                $"{columns.Sum(column => column.Fitted.Length)} observed numbers",
            ]
        );
    }

    /// <summary>What sets it apart from another cell's.</summary>
    public string DifferenceFrom(FittedData other, int cell) =>
        Aspects.Zip(other.Aspects).FirstOrDefault(pair => pair.First != pair.Second) is ({ } mine, { } theirs)
            ? $"fitted to {mine}, and cell {cell} to {theirs}"
            : $"fitted to other numbers than cell {cell} in the same rows: another column, file or transform";

    /// <summary>Adding zero turns −0 into 0.</summary>
    private static double[] Observed(double[] values) => [.. values.Where(value => !double.IsNaN(value)).Select(value => value + 0.0)];

    private static string Hash(double[] values) => Convert.ToHexString(SHA256.HashData(MemoryMarshal.AsBytes(values.AsSpan())));
}
