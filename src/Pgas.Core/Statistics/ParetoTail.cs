using static Pgas.PortableMath;

namespace Pgas.Statistics;

/// <summary>How heavy a sample's upper tail is. Above a shape of 1/2 it has no variance, and above 1 no mean.</summary>
internal static class ParetoTail
{
    /// <summary>Of a generalised Pareto distribution fitted to the largest values, by the method of Zhang and Stephens (2009).</summary>
    public static double Shape(double[] sorted)
    {
        var count = (int)Math.Min(0.2 * sorted.Length, 3 * Math.Sqrt(sorted.Length));
        double[] excess = [.. sorted[^count..].Select(value => value - sorted[^(count + 1)])];
        if (count < 5 || excess[count / 4] == 0)
            return double.NaN;
        double ShapeAt(double theta) => excess.Average(x => Log1p(-theta * x));
        var size = 30 + (int)Math.Sqrt(count);
        double[] grid =
        [
            .. Enumerable.Range(0, size).Select(j => 1 / excess[^1] + (1 - Math.Sqrt(size / (j + 0.5))) / (3 * excess[count / 4])),
        ];
        var fits = Array.ConvertAll(grid, theta => ShapeAt(theta) is var shape ? count * (Log(-theta / shape) - shape - 1) : 0);
        var chances = Array.ConvertAll(fits, fit => Exp(fit - fits.Max()));
        return ShapeAt(grid.Zip(chances, (theta, chance) => theta * chance).Sum() / chances.Sum());
    }
}
