using Pgas.Models;
using Pgas.Statistics;

namespace Pgas.Likelihoods;

/// <summary>Draws of one number, with a centre and a spread that their tails do not affect.</summary>
/// <param name="Spread">The sd of a normal with the same quartiles.</param>
internal sealed record Marginal(double[] Values, double Median, double Spread)
{
    /// <summary>On a parameter's unconstrained scale.</summary>
    public static Marginal Of(double[] draws, Parameter range) => Of(Array.ConvertAll(draws, draw => Unconstrained.FromValue(range, draw)));

    public static Marginal Of(double[] values)
    {
        double[] scratch = [.. values];
        double Quartile(int which) => OrderStatistics.At(scratch, (int)((values.Length - 1L) * which / 4));
        return new Marginal(values, Quartile(2), (Quartile(3) - Quartile(1)) / 1.349);
    }

    public double[] Clipped() => Array.ConvertAll(Values, value => Math.Clamp(value, Median - 4 * Spread, Median + 4 * Spread));
}
