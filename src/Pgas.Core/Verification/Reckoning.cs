using Pgas.Models;

namespace Pgas.Verification;

/// <summary>Takes noise to values, each of which depends only on the noise up to its own place.</summary>
internal delegate ReadOnlySpan<double> TriangularMap(double[] noise);

/// <summary>A log density, with a generous bound on the error of its arithmetic.</summary>
internal readonly record struct Reckoning(double Value, double Error)
{
    private const double RelativeError = 1e-9,
        Nudge = 1e-13,
        RoundingError = 1e-15,
        DifferenceStep = 1e-5;

    /// <summary>It compares with nothing.</summary>
    public static Reckoning Unknown => Of(double.NaN);

    public static Reckoning operator +(Reckoning a, Reckoning b) => new(a.Value + b.Value, a.Error + b.Error);

    public static Reckoning operator -(Reckoning a, Reckoning b) => new(a.Value - b.Value, a.Error + b.Error);

    public static Reckoning Of(double value) => new(value, RelativeError * Math.Abs(value));

    /// <summary>The plain model's density of the path and the data. Its error is how far a nudge of the draws moves it.</summary>
    public static Reckoning OfPath(StateSpaceModel model, double[] parameters, Trajectory path)
    {
        var nudged = new Trajectory(model.Shape);
        for (var i = 0; i < path.Values.Length; i++)
            nudged.Values[i] = path.Values[i] * (double.IsInteger(path.Values[i]) ? 1 : 1 + (i % 3 - 1) * Nudge);
        model.SetParameters(parameters);
        var logDensity = model.LogDensity(path);
        return Of(logDensity) + new Reckoning(0, Math.Abs(model.LogDensity(nudged) - logDensity));
    }

    /// <summary>The same with the prior.</summary>
    public static Reckoning OfJoint(StateSpaceModel model, double[] parameters, Trajectory path) =>
        OfPath(model, parameters, path) + Of(model.LogPrior(parameters));

    /// <summary>By differences, so that it owes nothing to the compiler's own.</summary>
    public static Reckoning OfJacobian(TriangularMap map, ReadOnlySpan<double> at)
    {
        var noise = at.ToArray();
        var values = map(noise).ToArray();
        var sum = Of(0);
        for (var k = 0; k < noise.Length; k++)
        {
            var step = DifferenceStep * (1 + Math.Abs(at[k]));
            noise[k] = at[k] + step;
            var rise = map(noise)[k] - values[k];
            noise[k] = at[k] - step;
            var fall = values[k] - map(noise)[k];
            noise[k] = at[k];
            var change = Math.Abs(rise + fall);
            var error = Math.Abs(rise - fall) + RoundingError * Math.Abs(values[k]);
            sum += new Reckoning(PortableMath.Log(change / (2 * step)), error / change);
        }
        return sum;
    }
}
