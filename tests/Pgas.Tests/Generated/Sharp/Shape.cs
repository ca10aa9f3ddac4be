using MathNet.Numerics.Distributions;

namespace Pgas.Tests.Generated.Sharp;

/// <summary>A distribution with numbers for its arguments. A grid normalises it, so its density needs no constant.</summary>
internal sealed record Shape(Func<Random, double> Draw, Func<double, double> Density)
{
    /// <param name="isHeavy">Student's with three degrees of freedom, rather than the normal.</param>
    public static Shape Around(double mean, double scale, bool isHeavy)
    {
        var precision = 1 / (scale * scale);
        double Heavy(double x)
        {
            var root = 3 + (x - mean) * (x - mean) * precision;
            return 1 / (root * root);
        }
        double Light(double x)
        {
            var square = (x - mean) * (x - mean) * precision;
            return square < 600 ? Math.Exp(-square / 2) : 0;
        }
        return isHeavy
            ? new Shape(random => StudentT.Sample(random, mean, scale, 3), Heavy)
            : new Shape(random => Normal.Sample(random, mean, scale), Light);
    }

    public static string Text(Formula mean, Formula scale, bool isHeavy) =>
        (isHeavy ? Law.Student(3, mean, scale) : Law.Gaussian(mean, scale)).Text;

    public static Shape Coin(double p) => new(random => Bernoulli.Sample(random, p), x => x == 1 ? p : 1 - p);

    public static Shape Count(double rate) => new(random => Poisson.Sample(random, rate), x => Poisson.PMF(rate, (int)x));
}
