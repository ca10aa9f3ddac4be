using Pgas.Guiding;
using Pgas.Models;

namespace Pgas.Likelihoods;

/// <summary>
/// The posterior density of the free parameters on their unconstrained scale, with the path and the latent parameters integrated out by
/// Laplace's method. It is exact for a linear-Gaussian model, and for one that draws nothing.
/// </summary>
internal sealed class LaplaceMarginal
{
    private const int Rounds = 4;

    /// <summary>For the rounds that bring the path from one value of the parameters to a far one.</summary>
    private const double Damping = 0.25;

    private readonly StateSpaceModel model;
    private readonly (PanelUnit Unit, LaplaceFit Fit, SeriesPoint Start)[] units;
    private readonly bool isExact;

    /// <param name="model">One that no chain is using. Each of its series must have a guide.</param>
    /// <param name="parameters">Any draw.</param>
    /// <param name="path">Its path, from which every climb begins.</param>
    public LaplaceMarginal(StateSpaceModel model, double[] parameters, Trajectory path)
    {
        this.model = model;
        units =
        [
            .. from unit in GuidedUnit.PartsOf(model)
            let part = model is PanelModel ? path.Part(unit.Number) : path
            select (unit, new LaplaceFit(unit.Model), SeriesPoint.Of(unit.Model, unit.Pick(parameters), part)),
        ];
        var whitened = new WhitenedPath(model, new());
        Smooth = whitened.Smooth;
        isExact = whitened.Noise.Length == whitened.Held.Count;
    }

    /// <inheritdoc cref="WhitenedPath.Smooth"/>
    public int[] Smooth { get; }

    /// <param name="positions">Of all the parameters. Only the smooth ones are read, and the others stay at the draw.</param>
    /// <returns>−∞ where the arithmetic fails.</returns>
    public double LogDensity(double[] positions)
    {
        var values = new double[positions.Length];
        foreach (var (unit, _, start) in units)
            unit.Put(start.Parameters, values);
        var sum = 0.0;
        foreach (var i in Smooth)
        {
            values[i] = Unconstrained.ToValue(model.Shape.Parameters[i], positions[i], out var logJacobian);
            sum += logJacobian;
        }
        for (var k = 0; k < units.Length && double.IsFinite(sum); k++)
        {
            var (unit, fit, start) = units[k];
            var point = SeriesPoint.Of(unit.Model, unit.Pick(values), start.Path);
            if (!isExact)
                fit.Climb(point, Rounds, damping: Damping);
            sum += fit.Climb(point, isExact ? 1 : Rounds);
        }
        return double.IsFinite(sum) ? sum : double.NegativeInfinity;
    }
}
