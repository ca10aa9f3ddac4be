using MathNet.Numerics.Distributions;

namespace Pgas.Tests.Generated.Sharp;

/// <summary>
/// A posterior by deterministic integration, which bears data of any sharpness. It is worked out afresh on finer and finer grids
/// until two agree, and their difference is its error.
/// </summary>
internal sealed class Quadrature : IReference
{
    private const double EvidenceGap = 0.01;
    private const double ProbabilityGap = 0.005;

    private readonly Mixture coarse;
    private readonly Mixture fine;

    /// <param name="integrate">Gives the posterior at a fineness, or null if it cannot.</param>
    public Quadrature(Func<double, Mixture> integrate, double negligible)
    {
        Negligible = negligible;
        foreach (var fineness in new[] { 1, 1.4, 2, 2.8 })
        {
            coarse = fine;
            fine = integrate(fineness);
            IsReliable = coarse is not null && fine is not null && Agree();
            if (IsReliable || fine is null)
                break;
        }
    }

    public bool IsReliable { get; }
    public double Negligible { get; }

    public (double Value, double Error) LogLikelihood => Both(posterior => posterior.LogEvidence);

    public IReadOnlyDictionary<string, (double Value, double Error)> Scores =>
        fine.Scores.Keys.Select(name => (Name: name, Score: Both(posterior => posterior.Scores[name])))
            .Where(each => double.IsFinite(each.Score.Error))
            .ToDictionary();

    public bool Has(string name) => fine.Marginals.ContainsKey(name);

    public double[] Quantiles(string name, double[] shares) => [.. shares.Select(fine[name].Quantile)];

    public (double Value, double Error) Moment(string name, double centre, int power) =>
        Both(posterior => posterior[name].Moment(centre, power));

    public (double Value, double Error) Rank(string name, double value) => Both(posterior => posterior[name].Rank(value));

    public (Func<double, double> Step, double Mean, double Error) Below(string name, double cut)
    {
        var blur = Blur(name);
        var (mean, error) = Both(posterior => posterior[name].Below(cut, blur));
        return (value => Normal.CDF(value, blur, cut), mean, error);
    }

    /// <summary>About 0.6 sd, which is the spacing of the nodes.</summary>
    private double Blur(string name) => (fine[name].Quantile(0.9) - fine[name].Quantile(0.1)) / 4;

    private bool Agree() => LogLikelihood.Error < EvidenceGap && fine.Marginals.Keys.All(AgreeOn);

    private bool AgreeOn(string name)
    {
        var blur = Math.Max(Blur(name), Negligible);
        return Quantiles(name, [0.1, 0.5, 0.9]).All(cut => Both(posterior => posterior[name].Below(cut, blur)).Error < ProbabilityGap);
    }

    private (double Value, double Error) Both(Func<Mixture, double> figure)
    {
        var value = figure(fine);
        return (value, Math.Abs(value - figure(coarse)));
    }
}
