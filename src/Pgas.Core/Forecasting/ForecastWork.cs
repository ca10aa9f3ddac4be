namespace Pgas.Forecasting;

/// <summary>Roughly what predictions cost, the same on every machine. The unit is a step of one particle of a tiny model.</summary>
internal static class ForecastWork
{
    /// <summary>Of sorting and describing one simulated value.</summary>
    public const double OfSample = 15;

    /// <summary>Of one normal's part in the search for a mixture's quantiles.</summary>
    public const double OfNormal = 400;

    /// <summary>Of one row, including the fixed cost of a call, which is that of about 16 particles.</summary>
    public static double OfParticles(ModelShape shape, double particles) => (particles + 16) * (1 + (shape.Carried + shape.Draws) / 4.0);

    public static double OfKalmanStep(ModelShape shape) =>
        30 + (double)shape.Carried * shape.Carried * (shape.Carried + shape.Observations.Count) / 2;
}
