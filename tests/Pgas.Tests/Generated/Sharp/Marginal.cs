using MathNet.Numerics.Distributions;

namespace Pgas.Tests.Generated.Sharp;

/// <summary>One variable's distribution, as a mixture of points or of normal distributions.</summary>
internal sealed class Marginal
{
    private readonly Dictionary<(double Mean, double Sd), double> parts = [];

    /// <summary>In rising order. Each normal part is three Gauss-Hermite points, which have its first five moments.</summary>
    private (double Value, double Weight)[] Points =>
        field ??= [.. parts.SelectMany(part => Spread(part.Key.Mean, part.Key.Sd, part.Value)).OrderBy(point => point.Value)];

    public void Add(double weight, double mean, double sd = 0)
    {
        if (weight > 1e-16)
            parts[(mean, sd)] = parts.GetValueOrDefault((mean, sd)) + weight;
    }

    public double Moment(double centre, int power) => Points.Sum(point => point.Weight * Math.Pow(point.Value - centre, power));

    public double Quantile(double share)
    {
        var sum = 0.0;
        return Points.First(point => (sum += point.Weight) >= share).Value;
    }

    /// <summary>The probability of being below the cut, after normal noise with this sd is added.</summary>
    public double Below(double cut, double blur) =>
        parts.Sum(part => part.Value * Cdf(part.Key.Mean, double.Hypot(part.Key.Sd, blur), cut));

    /// <summary>A point of a grid stands for the values around it, so half its weight lies to each side.</summary>
    public double Rank(double value)
    {
        if (parts.Keys.Any(part => part.Sd > 0) || parts.Keys.All(part => double.IsInteger(part.Mean)))
            return Below(value, 0);
        var next = Array.FindIndex(Points, point => point.Value > value);
        if (next <= 0)
            return next == 0 ? 0 : 1;
        var (before, after) = (Points[next - 1], Points[next]);
        var between = (value - before.Value) / (after.Value - before.Value);
        return Points.Take(next).Sum(point => point.Weight) + double.Lerp(-before.Weight / 2, after.Weight / 2, between);
    }

    private static double Cdf(double mean, double sd, double value) => sd > 0 ? Normal.CDF(mean, sd, value) : mean <= value ? 1 : 0;

    private static (double Value, double Weight)[] Spread(double mean, double sd, double weight) =>
        sd == 0
            ? [(mean, weight)]
            : [(mean - Math.Sqrt(3) * sd, weight / 6), (mean, weight * 2 / 3), (mean + Math.Sqrt(3) * sd, weight / 6)];
}
