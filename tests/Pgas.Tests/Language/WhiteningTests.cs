using Pgas.Chains;
using Pgas.Models;

namespace Pgas.Tests.Language;

public class WhiteningTests
{
    [Fact]
    public void On_a_linear_Gaussian_model_the_whitened_density_is_the_marginal_posterior_whatever_the_path_and_anchor()
    {
        double[] data = [0.3, double.NaN, -1.2, 0.8, 2.1, double.NaN];
        var text = Repository.Model("first-order");
        var model = Fit.Compile(text).On(data);
        var (random, path, candidates, logDensities) = (
            new RandomStream(1),
            new Trajectory(model.Shape),
            new Particles(3, 8),
            new double[8]
        );
        random.FillNormal(path.Values);
        random.FillUniform(candidates.Padded);
        model.Structure.Whitened.Anchor([1, -2, 0, 3, 1, 0.5], [0.2, 1, 2, 0.7, 1, 1]);
        model.Structure.Whitened.Density([0, 1, 2], withPrior: true)(candidates, path, logDensities);

        var standardNormal = path.Values.ToArray().Sum(u => MathNet.Numerics.Distributions.Normal.PDFLn(0, 1, u));
        for (var lane = 0; lane < 8; lane++)
        {
            double[] values = [candidates[0][lane], candidates[1][lane], candidates[2][lane]];
            var exact = KalmanSampler.Smooth(Fit.Compile(text, ("a", values[0]), ("q", values[1]), ("r", values[2])).On(data));
            Assert.Equal(model.LogPrior(values) + exact.LogLikelihood + standardNormal, logDensities[lane], 9);
        }
    }

    [Theory, InlineData("volatility"), InlineData("theta-logistic")]
    public void A_whitened_path_is_rebuilt_even_from_an_anchor_that_never_moved(string name)
    {
        var model = Fit.Compile(Repository.Model(name)).On([3, 1, 4, 1, 5]);
        var (path, whitened, rebuilt) = (new Trajectory(model.Shape), new Trajectory(model.Shape), new Trajectory(model.Shape));
        double[] parameters = [.. model.Shape.Parameters.Select(_ => 0.7)];
        new RandomStream(1).FillUniform(path.Values);
        Assert.Equal(Conversion.Unusable, model.Structure.Whitened.Convert(parameters, path, whitened));
        model.Structure.Whitened.Anchor([1, 0, 1, 0, 1], [0.3, 0, 0, 0.3, 0.3]);
        Assert.Equal(Conversion.Faithful, model.Structure.Whitened.Convert(parameters, path, whitened));
        model.Structure.Whitened.ToDraws(parameters, whitened, rebuilt);
        Assert.All(path.Values.ToArray().Zip(rebuilt.Values.ToArray()), pair => Assert.Equal(pair.First, pair.Second, 12));
    }
}
