using System.Numerics;

namespace Pgas.Settings;

/// <summary>What a chain keeps of its path beside its draws of the parameters. The numbers travel to workers.</summary>
internal enum Extra
{
    Nothing = 0,

    /// <summary>All that is carried at the last row, from which forecasts go on.</summary>
    End = 1,

    /// <summary>The values of the calibration's probes.</summary>
    Probes = 2,
}

/// <summary>
/// Extras are kept with every draw at first, and half as often each time the chain doubles. So they take little room, and at any
/// length a thousand or more of them are evenly spaced.
/// </summary>
internal static class Extras
{
    private const int Fewest = 1024;

    /// <param name="draw">Counts the kept draws from 1.</param>
    public static bool AreDue(int draw) => draw % Spacing(draw) == 0;

    /// <summary>The evenly spaced ones; none if the chain began in format 1, which kept none.</summary>
    /// <param name="records">Each is a draw's number, and then so many values.</param>
    public static IEnumerable<(int Draw, double[] Values)> Read(List<double> records, int width) =>
        records is not [1, ..]
            ? []
            : records
                .Chunk(1 + width)
                .Select(record => (Draw: (int)record[0], record[1..]))
                .Where(extra => extra.Draw % Spacing((int)records[^(1 + width)]) == 0);

    /// <summary>The values in an <see cref="Extra.End"/>: those of one unit after another.</summary>
    public static int EndWidth(ModelShape shape) => shape.Carried * (shape.Panel?.Units.Count ?? 1);

    public static double CountFor(int draws) => Math.Min(draws, Fewest * (2.0 + BitOperations.Log2((uint)Spacing(draws))));

    public static int Spacing(int draw, int fewest = Fewest) => 1 << BitOperations.Log2((uint)(draw / fewest));
}
