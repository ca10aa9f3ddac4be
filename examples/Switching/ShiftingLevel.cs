using System.Text.Json.Nodes;
using Pgas;

namespace Switching;

/// <summary>
/// A level that mostly stays put and now and then shifts, seen through noise. Only the shifts are drawn: each particle carries
/// a Kalman filter that integrates the level out. An observation's density then depends on all earlier shifts and data, which a
/// model file cannot say.
/// </summary>
public sealed class ShiftingLevel(double[] observed, double shiftSd, double startMean, double startSd)
    : StateSpaceModel(
        new()
        {
            Rows = observed.Length,
            States = ["shift", "filtered_level"],
            HiddenStates = 1,
            InitialDraws = 0,
            Draws = 1,
            Observations = ["y"],
            Parameters = [new("shift_probability", Start: 0.1, Lower: 0, Upper: 1), new("noise_sd", Start: shiftSd / 2, Lower: 0)],
        }
    )
{
    private const int Shift = 0,
        Mean = 1,
        Variance = 2;
    private double probability,
        noiseVariance;

    /// <summary>Beta(1, 10) for the probability of a shift, and half-normal on the scale of a shift for the noise.</summary>
    public override double LogPrior(ReadOnlySpan<double> parameters) =>
        9 * PortableMath.Log(1 - parameters[0]) - 0.5 * (parameters[1] / shiftSd) * (parameters[1] / shiftSd);

    /// <inheritdoc/>
    public override void SetParameters(ReadOnlySpan<double> parameters) =>
        (probability, noiseVariance) = (parameters[0], parameters[1] * parameters[1]);

    /// <inheritdoc/>
    public override void Draw(int row, Particles before, Particles draws, RandomStream random)
    {
        for (var i = 0; row > 0 && i < draws.Count; i++)
            draws[Shift][i] = random.Uniform() < probability ? 1 : 0;
    }

    /// <inheritdoc/>
    public override void AddDrawDensity(int row, Particles before, Particles draws, Span<double> logDensities)
    {
        for (var i = 0; row > 0 && i < draws.Count; i++)
            logDensities[i] += PortableMath.Log(draws[Shift][i] == 1 ? probability : 1 - probability);
    }

    /// <inheritdoc/>
    public override void Advance(int row, Particles before, Particles draws, Particles after, Span<double> logDensities)
    {
        for (var i = 0; i < after.Count; i++)
        {
            var shift = row == 0 ? 0 : draws[Shift][i];
            logDensities[i] += Update(after, i, shift, Predict(row, before, i, shift), observed[row]);
        }
    }

    /// <inheritdoc/>
    public override void Simulate(int row, Particles before, Particles after, Particles observations, RandomStream random)
    {
        for (var i = 0; i < after.Count; i++)
        {
            var shift = row > 0 && random.Uniform() < probability ? 1 : 0;
            var level = Predict(row, before, i, shift);
            observations[0][i] = level.Mean + Math.Sqrt(level.Variance + noiseVariance) * random.Normal();
            Update(after, i, shift, level, observations[0][i]);
        }
    }

    private (double Mean, double Variance) Predict(int row, Particles before, int i, double shift) =>
        row == 0 ? (startMean, startSd * startSd) : (before[Mean][i], before[Variance][i] + shift * shiftSd * shiftSd);

    /// <returns>The observation's log density.</returns>
    private double Update(Particles after, int i, double shift, (double Mean, double Variance) level, double y)
    {
        (after[Shift][i], after[Mean][i], after[Variance][i]) = (shift, level.Mean, level.Variance);
        if (double.IsNaN(y))
            return 0;
        double error = y - level.Mean,
            total = level.Variance + noiseVariance;
        (after[Mean][i], after[Variance][i]) = (level.Mean + level.Variance / total * error, level.Variance * noiseVariance / total);
        return -0.5 * (PortableMath.Log(2 * Math.PI * total) + error * error / total);
    }
}

/// <summary>Offers <see cref="ShiftingLevel"/> to experiment files.</summary>
public sealed class ShiftingLevelPlugin : IModelPlugin
{
    /// <inheritdoc/>
    public string Name => "shifting-level";

    /// <inheritdoc/>
    public IReadOnlyList<string> Observations(JsonObject settings) => ["y"];

    /// <inheritdoc/>
    public StateSpaceModel Create(JsonObject settings, IReadOnlyDictionary<string, double[]> data)
    {
        double Setting(string key) => (double?)settings[key] ?? throw new ArgumentException($"give `{key}` a value");
        return new ShiftingLevel(data["y"], Setting("shift_sd"), Setting("start_mean"), Setting("start_sd"));
    }
}
