using Pgas.Guiding;
using Pgas.Learning;
using Pgas.Models;

namespace Pgas.Verification;

/// <summary>
/// Each gives one of a guide's log densities less what it should be, at some noise. Its slopes need no check: they only steer moves that
/// are then judged by the density.
/// </summary>
internal sealed class GuideChecks
{
    private const double Damping = 0.25;

    private readonly StateSpaceModel model;
    private readonly TestPoint point;
    private readonly RandomStream random;
    private readonly WhitenedPath whitened;

    public GuideChecks(StateSpaceModel model, TestPoint point, RandomStream random)
    {
        this.model = model;
        this.point = point;
        this.random = random;
        whitened = new WhitenedPath(model, new());
        var anchor = new GuideAnchor(whitened, new ChainMemory());
        anchor.Learn(point.Parameters, point.Path, Damping);
        anchor.Update();
        foreach (var unit in whitened.Units)
        {
            var shape = unit.Guide.Shape;
            random.FillNormal(unit.Noise);
            foreach (var place in shape.Held)
                unit.Noise[place] = unit.PartOf(point.Path).Values[place - shape.Latent.Count];
        }
    }

    /// <summary>Over all the units together, which must agree on the parameters that they share.</summary>
    public Reckoning OfDensity()
    {
        double[] parameters = [.. point.Parameters];
        var path = new Trajectory(model.Shape);
        var gap = Reckoning.Of(0);
        foreach (var unit in whitened.Units)
        {
            double[] own = [.. unit.Unit.Pick(parameters)];
            ReadOnlySpan<double> Colour(double[] noise)
            {
                unit.Guide.Colour(own, noise, unit.PartOf(path));
                return (double[])[.. unit.Guide.Shape.Latent.Select(i => own[i]), .. unit.PartOf(path).Values];
            }
            gap -= Reckoning.OfJacobian(Colour, unit.Noise);
            gap += Reckoning.Of(unit.Guide.Colour(own, unit.Noise, unit.PartOf(path)));
            unit.Unit.Put(own, parameters);
        }
        return gap - Reckoning.OfJoint(model, parameters, path);
    }

    /// <summary>Whitening a path must give back its noise. The gap is the furthest that it strays.</summary>
    public Reckoning OfWhitening() =>
        OverUnits((unit, parameters, path) =>
        {
            var noise = new double[unit.Noise.Length];
            unit.Guide.Colour(parameters, unit.Noise, path);
            if (noise.Length > 0 && unit.Guide.Whiten(parameters, path, noise) != Conversion.Faithful)
                return Reckoning.Unknown;
            return new Reckoning(noise.Zip(unit.Noise.ToArray(), (found, given) => Math.Abs(found - given)).DefaultIfEmpty().Max(), 0.003);
        });

    public Reckoning OfCandidates() =>
        OverUnits((unit, parameters, path) =>
            PathFormChecks.InLanes(parameters, (candidates, logs) => unit.Guide.LogDensities(candidates, unit.Noise).CopyTo(logs))
            - Coloured(unit, parameters, path));

    public Reckoning OfNoises() =>
        OverUnits((unit, parameters, path) =>
            PathFormChecks.InLanes([.. unit.Noise], (noises, logs) => unit.Guide.LogDensities(parameters, noises).CopyTo(logs))
            - Coloured(unit, parameters, path));

    /// <summary>
    /// Along a path, a twisted filter's weights multiply to the model's density over the guide's. That filter takes the latent parameters
    /// as given, so two paths are compared that share their noise.
    /// </summary>
    public Reckoning OfTwistedWeights() =>
        OverUnits((unit, parameters, path) =>
        {
            Reckoning Gap()
            {
                var overGuide = Coloured(unit, parameters, path) + Reckoning.Of(unit.Noise.ToArray().Sum(noise => noise * noise / 2));
                return Reckoning.Of(LogWeight(unit.Guide.Twisted!, parameters, path)) - overGuide;
            }
            var first = Gap();
            random.FillNormal(unit.Noise[unit.Guide.Shape.Latent.Count..]);
            return Gap() - first;
        });

    /// <summary>The guide's own density, which is as sensitive to rounding as the plain one.</summary>
    private static Reckoning Coloured(GuidedUnit unit, double[] parameters, Trajectory path) =>
        Reckoning.Of(unit.Guide.Colour(parameters, unit.Noise, path))
        + Reckoning.OfPath(unit.Unit.Model, parameters, path) with { Value = 0 };

    private double LogWeight(StateSpaceModel twisted, double[] parameters, Trajectory path)
    {
        var (swarm, before, sum) = (new Swarm(twisted.Shape, 1), new Particles(twisted.Shape.Carried, 1), 0.0);
        twisted.SetParameters(parameters);
        for (var row = 0; row < twisted.Shape.Rows; row++)
        {
            twisted.Propagate(row, before, path, swarm, random);
            before.CopyFrom(swarm.States);
            sum += swarm.LogWeights[0][0];
        }
        return sum;
    }

    private Reckoning OverUnits(Func<GuidedUnit, double[], Trajectory, Reckoning> gapOf) =>
        whitened.Units.Aggregate(
            Reckoning.Of(0),
            (sum, unit) => sum + gapOf(unit, [.. unit.Unit.Pick(point.Parameters)], new Trajectory(unit.Unit.Model.Shape))
        );
}
