using System.Runtime.CompilerServices;
using Pgas.Learning;
using Pgas.Models;
using Pgas.Statistics;
using Pgas.Vectors;

namespace Pgas.Guiding;

/// <summary>
/// The posterior of the free parameters and the guide's noise, which stands for the path and the latent parameters. Given the noise,
/// the free parameters move almost as if all of those were integrated out (Osmundsen, Kleppe and Liesenfeld, 2021).
/// </summary>
internal sealed class WhitenedPath
{
    /// <summary>What a pass costs for each unit, however short.</summary>
    private const double CallWork = 200;

    private readonly Incidents incidents;
    private readonly PanelModel? panel;
    private readonly Trajectory moved;
    private readonly Particles unitCandidates;
    private readonly double[] unmoved,
        unmovedNoise,
        unitSlopes;

    /// <param name="model">Each of its series must have a guide.</param>
    public WhitenedPath(StateSpaceModel model, Incidents incidents)
    {
        var parts = GuidedUnit.PartsOf(model);
        panel = model as PanelModel;
        GuideShape[] shapes = [.. parts.Select(part => part.Model.Structure.Guide!.Shape)];
        (this.incidents, moved, Noise) = (incidents, new(model.Shape), new double[shapes.Sum(shape => shape.Noises)]);
        var (units, held, end) = (new List<GuidedUnit>(), new List<int>(), 0);
        foreach (var (part, shape) in parts.Zip(shapes))
        {
            units.Add(new(part, panel is not null, Noise.AsMemory(end, shape.Noises)));
            held.AddRange(shape.Held.Select(place => end + place));
            end += shape.Noises;
        }
        (Units, Held) = ([.. units], held);

        IEnumerable<int> Everywhere(IEnumerable<int> ofUnit) => parts.SelectMany(part => ofUnit.Select(i => part.Parameters[i]));
        Free = [.. Enumerable.Range(0, model.Shape.Parameters.Count).Except(Everywhere(shapes[0].Latent))];
        Smooth = [.. Free.Except(Everywhere(shapes[0].Rough))];
        (ForwardWork, BackwardWork) = (
            shapes.Sum(shape => shape.ForwardWork + CallWork),
            shapes.Sum(shape => shape.BackwardWork + CallWork)
        );
        (unmoved, unmovedNoise) = (new double[model.Shape.Parameters.Count], new double[Noise.Length]);
        (unitCandidates, unitSlopes) = (new(parts[0].Parameters.Length, Simd.Lanes), new double[parts[0].Parameters.Length]);
    }

    public GuidedUnit[] Units { get; }

    /// <summary>Of one unit after another.</summary>
    public double[] Noise { get; }

    /// <summary>The places in the noise of the draws that no move here may change.</summary>
    public IReadOnlyList<int> Held { get; }

    /// <summary>The parameters that are not latent.</summary>
    public int[] Free { get; }

    /// <summary>Those of them that a gradient can move.</summary>
    public int[] Smooth { get; }

    public double ForwardWork { get; }

    public double BackwardWork { get; }

    public double GradientWork => 1.7 * (ForwardWork + BackwardWork);

    /// <summary>A running count of instructions. It takes no account of caches, so that it is the same after a restart.</summary>
    public double Work { get; set; }

    /// <summary>
    /// A path can be rebuilt from its noise only from some states, so moves that end outside them are undone. That is exact only for a
    /// reversible move, which a sequence becomes when it runs either way at random.
    /// </summary>
    /// <returns>False if the path has no usable noise, and so nothing was tried.</returns>
    public bool Apply(ReadOnlySpan<IParameterMove> moves, Span<double> parameters, Trajectory path, int tuningStep, RandomStream random)
    {
        if (Noise.Length > 0 && !TryWhiten(parameters, path, Incident.MoveSkipped))
            return false;
        parameters.CopyTo(unmoved);
        Noise.CopyTo(unmovedNoise, 0);
        var backward = moves.Length > 1 && random.Uniform() < 0.5;
        for (var i = 0; i < moves.Length; i++)
            moves[backward ? moves.Length - 1 - i : i].Apply(parameters, path, tuningStep, random);
        if (Noise.Length == 0 || (parameters.SequenceEqual(unmoved) && Noise.SequenceEqual(unmovedNoise)))
            return true;

        Colour(parameters, moved);
        if (TryWhiten(parameters, moved, Incident.MoveUndone))
            path.CopyFrom(moved);
        else
        {
            unmoved.CopyTo(parameters);
            Array.ForEach(Units, each => each.IsRenewed = false);
        }
        return true;
    }

    /// <summary>Whether a move to these parameters would stand. Where it would not, the density is only rounding errors.</summary>
    public bool CanReach(ReadOnlySpan<double> parameters)
    {
        if (Noise.Length == 0)
            return true;
        parameters.CopyTo(unmoved);
        Noise.CopyTo(unmovedNoise, 0);
        Colour(unmoved, moved);
        var outcome = Whiten(unmoved, moved);
        unmovedNoise.CopyTo(Noise, 0);
        return outcome == Conversion.Faithful;
    }

    /// <summary>Writes the path, and the latent parameters, that have no noise. No draw may be held.</summary>
    /// <returns>Laplace's estimate of the free parameters' log density.</returns>
    public double Centre(Span<double> parameters, Trajectory path)
    {
        Array.Clear(Noise);
        return Colour(parameters, path) + Noise.Length * GammaFunction.HalfLogTwoPi;
    }

    /// <inheritdoc cref="IGuide.Twisted"/>
    public StateSpaceModel Twisted()
    {
        StateSpaceModel[] twins = [.. Units.Select(unit => unit.Guide.Twisted!)];
        return panel?.With(twins) ?? twins[0];
    }

    /// <summary>A <see cref="PathDensity"/>, which holds the noise and so has no use for the path.</summary>
    [MethodImpl(Hot.Loop)]
    public void Density(Particles candidates, Trajectory _, Span<double> logDensities)
    {
        Work += ForwardWork + BackwardWork;
        logDensities.Clear();
        foreach (var each in Units)
        {
            for (var i = 0; i < each.Unit.Parameters.Length; i++)
                candidates[each.Unit.Parameters[i]].CopyTo(unitCandidates[i]);
            SpanMath.AddScaled(logDensities, 1, each.Guide.LogDensities(unitCandidates, each.Noise));
        }
    }

    /// <returns>The log density.</returns>
    [MethodImpl(Hot.Loop)]
    public double Gradient(
        ReadOnlySpan<double> parameters,
        ReadOnlySpan<double> noise,
        Span<double> parameterSlopes,
        Span<double> noiseSlopes
    )
    {
        Work += GradientWork;
        parameterSlopes.Clear();
        var (logDensity, at) = (0.0, 0);
        foreach (var each in Units)
        {
            var length = each.Noise.Length;
            logDensity += each.Guide.Gradient(
                each.Unit.Pick(parameters),
                noise.Slice(at, length),
                unitSlopes,
                noiseSlopes.Slice(at, length)
            );
            for (var i = 0; i < unitSlopes.Length; i++)
                parameterSlopes[each.Unit.Parameters[i]] += unitSlopes[i];
            at += length;
        }
        return logDensity;
    }

    private double Colour(Span<double> parameters, Trajectory path)
    {
        var logDensity = 0.0;
        Work += ForwardWork + BackwardWork;
        foreach (var each in Units)
        {
            var own = each.Unit.Pick(parameters);
            logDensity += each.Guide.Colour(own, each.Noise, each.PartOf(path));
            each.Unit.Put(own, parameters);
        }
        return logDensity;
    }

    private bool TryWhiten(ReadOnlySpan<double> parameters, Trajectory path, Incident otherwise) =>
        Whiten(parameters, path).IsFaithful(incidents, otherwise);

    private Conversion Whiten(ReadOnlySpan<double> parameters, Trajectory path)
    {
        Work += 2 * ForwardWork;
        var worst = Conversion.Faithful;
        foreach (var each in Units)
            worst = (Conversion)Math.Max((int)worst, (int)each.Guide.Whiten(each.Unit.Pick(parameters), each.PartOf(path), each.Noise));
        return worst;
    }
}
