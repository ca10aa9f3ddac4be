using Pgas.Learning;

namespace Pgas.Tests.Core;

/// <summary>The marginal sampler's moves, on a density that needs no filter.</summary>
public class MixtureProposalTests
{
    private static readonly Parameter[] Bounds = [new("x", 2, 1, 6), new("y", 0.5, 0, 1)];
    private static readonly (double Mean, double Sd)[] Exact = Fit.Quadrature(LogDensity, 300, (1, 6), (0, 1));

    public static TheoryData<string> Clouds => ["on the ridge", "in two clumps beside it", "none"];

    [Theory, MemberData(nameof(Clouds))]
    public void A_chain_has_the_exact_moments_however_poor_the_points_that_were_fitted(string cloud)
    {
        var draws = Sample(cloud, logRatio => logRatio);
        Fit.AssertMatches([draws[0]], "x", Exact[0]);
        Fit.AssertMatches([draws[1]], "y", Exact[1]);
    }

    [Theory, MemberData(nameof(Clouds))]
    public void Without_its_Hastings_ratio_it_does_not(string cloud) =>
        Assert.True(Fit.ErrorsFrom(Exact[0].Mean, Sample(cloud, logRatio => double.IsFinite(logRatio) ? 0 : logRatio)[0]) > Fit.Errors);

    [Fact]
    public void A_product_that_is_pinned_down_is_straightened_by_logarithms()
    {
        var (scales, position) = (new ParameterScales(Bounds, new()), new double[2]);
        static double[] OnRidge(double x, double noise) => [x, (1.2 + 0.01 * noise) / x];
        scales.TryChoose(CloudOf(new(1), random => OnRidge(1.5 + 4 * random.Uniform(), random.Normal())), _ => true);
        scales.Locate([3, 0.4], position);
        Assert.Equal([PortableMath.Log(3), PortableMath.Log(0.4)], position);
    }

    /// <summary>A curved ridge that runs into the bounds at both ends.</summary>
    private static double LogDensity(double[] point) => -Math.Pow((point[0] * point[1] - 1.2) / 0.25, 2) / 2;

    private static PointCloud CloudOf(RandomStream random, Func<RandomStream, double[]> draw) =>
        new([.. Enumerable.Range(0, 200).Select(_ => draw(random))], [.. Enumerable.Repeat(1.0, 200)]);

    private static double[][] Sample(string cloud, Func<double, double> corrupt)
    {
        const int Draws = 100_000;
        var (proposal, random, current) = (new MixtureProposal(Bounds, new()), new RandomStream(1), new[] { 2, 0.6 });
        proposal.WalkFrom(current, [1, 1]);
        double[] Point(RandomStream random)
        {
            var (x, isLeft) = (1.5 + 4 * random.Uniform(), random.Uniform() < 0.7);
            return cloud == "on the ridge" ? [x, (0.9 + 0.5 * random.Uniform()) / x]
                : isLeft ? [1.5 + random.Uniform(), 0.6 + 0.35 * random.Uniform()]
                : [4.5 + 0.5 * random.Uniform(), 0.3 + 0.1 * random.Uniform()];
        }
        if (cloud != "none")
            proposal.Fit(CloudOf(random, Point), random);
        double[][] draws = [new double[Draws], new double[Draws]];
        for (var i = 0; i < Draws; i++)
        {
            var proposed = new double[2];
            var logRatio = corrupt(proposal.Propose(current, proposed, random));
            if (Math.Log(random.Uniform()) < LogDensity(proposed) - LogDensity(current) + logRatio)
                current = proposed;
            (draws[0][i], draws[1][i]) = (current[0], current[1]);
        }
        return draws;
    }
}
