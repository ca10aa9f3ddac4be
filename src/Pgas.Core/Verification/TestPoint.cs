using Pgas.Models;
using Pgas.Smc;

namespace Pgas.Verification;

/// <summary>Where a derived form is tried: a path, and two values of the parameters, since a form may leave out what is constant.</summary>
internal sealed record TestPoint(double[] Parameters, double[] Others, Trajectory Path)
{
    private const int Particles = 16;

    /// <summary>Between the two values, on the unconstrained scale.</summary>
    private const double Step = 0.2;

    /// <param name="shrinkage">Of the parameters towards zero, since the middle of a vague prior can be absurd.</param>
    /// <returns>Null if no path survives there.</returns>
    public static TestPoint? Draw(StateSpaceModel model, IReadOnlyDictionary<string, double> init, double shrinkage, RandomStream random)
    {
        var (ranges, parameters) = (model.Shape.Parameters, model.ParametersOf(init));
        model.Structure.Space.DrawStart(parameters, random, isRough: true);
        var others = new double[parameters.Length];
        for (var i = 0; i < parameters.Length; i++)
        {
            parameters[i] = Unconstrained.Shrunk(ranges[i], parameters[i], shrinkage);
            var step = Step * (Unconstrained.HasUnits(ranges[i]) ? Math.Abs(parameters[i]) : 1) * random.Normal();
            others[i] = Unconstrained.ToValue(ranges[i], Unconstrained.FromValue(ranges[i], parameters[i]) + step, out _);
        }
        var filter = LineageKernel.ForFilters(model, Particles, new double[model.Structure.Rows.Faults.Count]);
        model.SetParameters(parameters);
        if (!filter.Filter(random))
            return null;
        var path = new Trajectory(model.Shape);
        filter.DrawPath(path, new bool[model.Shape.Rows], random);
        return new TestPoint(parameters, others, path);
    }

    /// <summary>The parameters, with these taking their other values.</summary>
    public double[] Moving(IEnumerable<int> moving)
    {
        double[] moved = [.. Parameters];
        foreach (var i in moving)
            moved[i] = Others[i];
        return moved;
    }

    public TestPoint Of(PanelUnit unit) => new([.. unit.Pick(Parameters)], [.. unit.Pick(Others)], Path.Part(unit.Number));
}
