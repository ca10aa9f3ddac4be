using Pgas.Models;
using Pgas.Smc;
using Pgas.Vectors;
using static Pgas.PortableMath;

namespace Pgas.Chains;

/// <summary>Parameters, and what one filter made of them.</summary>
/// <param name="Rows">How many the filter survived; −1 if the prior rules the parameters out.</param>
internal sealed record Visit(double[] Values, double LogPrior, double LogLikelihood, int Rows)
{
    public bool IsAlive => LogLikelihood > double.NegativeInfinity;
}

/// <summary>Estimates the posterior density by a particle filter, and finds how many particles that needs.</summary>
internal sealed class MarginalTarget(Workspace chain)
{
    public const int MostParticles = 8192;

    /// <summary>Fewer may do in the middle of the posterior, and yet in its tails give rare estimates that hold a chain for long.</summary>
    private const int FewestParticles = 32;
    private const int FirstParticles = 64;

    /// <summary>
    /// The sd of the log likelihood that it aims for. A proposal near the posterior repays less noise than a random walk does, and
    /// the noise in the tails is greater than what is measured.
    /// </summary>
    private const double BestNoise = 0.9;

    /// <summary>While the posterior is still being sought, anything within these will do.</summary>
    private const double LeastRoughNoise = 1,
        MostRoughNoise = 2.5;

    private readonly Memory<double> chosen = chain.Memory.Reserve(1),
        pairs = chain.Memory.Reserve(1),
        agreement = chain.Memory.Reserve(1);
    private readonly LikelihoodFilter filter = new(chain.Model, chain.Faults);

    public int Particles =>
        !chain.Settings.ChoosesParticles ? chain.Settings.Particles
        : chosen.Span[0] == 0 ? FirstParticles
        : Simd.Pad((int)chosen.Span[0]);

    public Visit Estimate(double[] values, RandomStream random) =>
        chain.Model.LogPriorWithinBounds(values) is var logPrior && double.IsFinite(logPrior)
            ? new(values, logPrior, filter.Estimate(values, Particles, random, keepsPaths: true), filter.Survived)
            : new(values, double.NegativeInfinity, double.NegativeInfinity, -1);

    /// <summary>Replaces the chain's path by one from the latest filter.</summary>
    public void DrawPath(Span<bool> renewed, RandomStream random) => filter.DrawPath(chain.Path, renewed, random);

    /// <summary>For parameters that are known to be possible, at which the chain stands.</summary>
    public ChainFailedException CannotStart() =>
        new($"the chain cannot start: filters of {Particles} particles seldom survive{chain.DescribeParameters()}. Raise `particles`");

    /// <summary>Notes two log estimates at one point, by the smaller over their mean. Unlike a variance, that allows for deaths.</summary>
    public void Compare(double one, double other)
    {
        pairs.Span[0]++;
        agreement.Span[0] += double.IsFinite(one - other) ? 2 / (1 + Exp(Math.Abs(one - other))) : 0;
    }

    public void Multiply(double factor) =>
        chosen.Span[0] = Math.Clamp((chosen.Span[0] == 0 ? FirstParticles : chosen.Span[0]) * factor, FewestParticles, MostParticles);

    /// <summary>Doubles or halves the particles if the pairs since the last tuning call for it.</summary>
    public void TuneRoughly(bool mayHalve)
    {
        var noise = TakeNoise();
        Multiply(
            noise > MostRoughNoise ? 2
            : noise < LeastRoughNoise && mayHalve ? 0.5
            : 1
        );
    }

    /// <summary>Goes this share of the way to the best count, for a variance that falls as 1 / N.</summary>
    public void Tune(double gain) => Multiply(Pow(Math.Clamp(TakeNoise() / BestNoise, 0.5, 2), 2 * gain));

    /// <summary>For normal noise of sd σ, the mean agreement is close to (2 / π) atan(1.2 / σ).</summary>
    private double TakeNoise()
    {
        Lane angle = Math.PI / 2 * agreement.Span[0] / pairs.Span[0];
        (pairs.Span[0], agreement.Span[0]) = (0, 0);
        return 1.2 * Math.Abs((Trigonometry.Cos(angle) / Trigonometry.Sin(angle)).Value);
    }
}
