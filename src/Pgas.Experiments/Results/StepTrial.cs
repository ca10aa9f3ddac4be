using Pgas.Exact;
using Pgas.Experiments.Models;
using Pgas.Language.Checking;
using Pgas.Models;
using Pgas.Smc;
using Pgas.Statistics;

namespace Pgas.Experiments.Results;

/// <summary>Tries one choice of steps for a cell's equations against their accurate solution.</summary>
/// <param name="draws">Of the parameters. A cell with none, or with one estimate, has just one.</param>
internal sealed class StepTrial(CellResult result, Integration integration, List<double[]> draws)
{
    private const int MostPoints = 32, FewestPoints = 4;

    /// <summary>Of all the points' states, and of a filter's.</summary>
    private const double MostValues = 4e6;

    private ModelFactory Given => result.Cell.Experiment.Catalog.Resolve(result.Cell.Spec with { Integration = integration });

    private ModelFactory Accurate =>
        result.Cell.Experiment.Catalog.Resolve(result.Cell.Spec with { Integration = integration with { IsReference = true } });

    private StateSpaceModel Model => field ??= Fitted(Given);

    private bool HasPath => Trajectory.LengthOf(Model.Shape) > 0;

    /// <summary>A few draws with paths of their own, which the others borrow.</summary>
    private List<StepPoint> Joint => field ??= HasPath ? ChainEnds() ?? FreshPaths() : [];

    private List<StepPoint> Points =>
        field ??= HasPath
            ? [.. draws.Select((draw, i) => new StepPoint(draw, Joint[i % Joint.Count].Path, FitsData: false))]
            : WithoutPath(Model);

    /// <inheritdoc cref="StepError.Over"/>
    public double? Error()
    {
        if (HasPath)
            return new StepError(Model, Fitted(Accurate)).Over([.. Joint, .. Thinned(Points, Model.Shape)]);

        // With no draws to find, the rows that are only predicted can be checked too.
        var series = result.Cell.Rows.Units.Select(unit => unit.UpTo(unit.Reach)).ToList();
        var whole = Given.Create(series);
        return new StepError(whole, Accurate.Create(series)).Over(Thinned(WithoutPath(whole), whole.Shape));
    }

    /// <inheritdoc cref="PosteriorEdges.CutOffBeside"/>
    public int CutOff() => HasEdges ? new PosteriorEdges(Model, Points).CutOffBeside(Fitted(Accurate)) : 0;

    /// <summary>Where a model has draws, its particles count their own faults.</summary>
    public int Unsolved(int enough) => HasEdges && !HasPath ? new PosteriorEdges(Model, Points).Unsolved(enough) : 0;

    private bool HasEdges => draws.Count > 1 && !result.Plan.Sampler.PriorOnly;

    private static List<StepPoint> Thinned(List<StepPoint> points, ModelShape shape)
    {
        var count = (int)Math.Clamp(MostValues / shape.Rows / shape.Carried, FewestPoints, MostPoints);
        return [.. Spacing.Middles(points.Count, Math.Min(points.Count, count)).Select(i => points[(int)i])];
    }

    private StateSpaceModel Fitted(ModelFactory factory) => factory.Create(result.Cell.Rows.Fitted).UpToLastObservation();

    private List<StepPoint> WithoutPath(StateSpaceModel model)
    {
        var empty = new Trajectory(model.Shape);
        return draws.ConvertAll(draw => new StepPoint(draw, empty, FitsData: !result.Plan.Sampler.PriorOnly));
    }

    /// <returns>Null unless the chains hold paths through these very steps.</returns>
    private List<StepPoint>? ChainEnds()
    {
        if (integration != result.Cell.Spec.Integration
            || result.Plan.Sampler is { PriorOnly: true } or { Method: Method.Kalman or Method.Filter or Method.Ffbs or Method.If2 })
            return null;
        return
        [
            .. result.Posterior.Chains.Take(FewestPoints).Select(chain =>
            {
                var path = new Trajectory(Model.Shape);
                chain.State.CopyPathTo(path);
                return new StepPoint(chain.State.Parameters, path, FitsData: true);
            }),
        ];
    }

    private List<StepPoint> FreshPaths()
    {
        var random = result.Stream(Purpose.Paths);
        var renewed = new bool[Model.Shape.Rows];
        var smoother = Model.Structure.LinearSystem(out _) is { } system ? new SimulationSmoother(system, Model.Shape) : null;
        var filter = new LikelihoodFilter(Model);
        var particles = (int)Math.Clamp(MostValues / Trajectory.LengthOf(Model.Shape), 16, 256);
        StepPoint At(double[] parameters)
        {
            var path = new Trajectory(Model.Shape);
            Model.SetParameters(parameters);
            if (smoother is not null)
                smoother.Update(path, renewed, random);
            else if (double.IsFinite(filter.Estimate(parameters, particles, random, keepsPaths: true)))
                filter.DrawPath(path, renewed, random);
            return new StepPoint(parameters, path, !result.Plan.Sampler.PriorOnly && double.IsFinite(Model.LogDensity(path)));
        }
        return [.. Enumerable.Range(0, FewestPoints).Select(i => At(draws[i * draws.Count / FewestPoints]))];
    }
}
