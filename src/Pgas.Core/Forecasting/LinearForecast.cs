using Pgas.Exact;
using Pgas.Models;

namespace Pgas.Forecasting;

/// <summary>The Kalman filter's predictions, mixed over draws of the parameters. What is not normal is simulated from its states.</summary>
internal static class LinearForecast
{
    /// <param name="samples">How many to simulate in all, if any must be.</param>
    public static Forecast Run(
        StateSpaceModel model,
        ILinearSystem system,
        Origins origins,
        IReadOnlyList<double[]> parameters,
        int samples,
        RandomStream random
    )
    {
        // Past one row ahead, a lag would have to be a state.
        var (shape, all) = (model.Shape, origins.Variables);
        var exact = !system.HasNormalOutcomes || (shape.Lags.Count > 0 && origins.Horizon > 1) ? 0
            : all <= shape.Observations.Count + shape.States.Count || system.HasLinearReports ? all
            : shape.Observations.Count + shape.States.Count;
        var normal = exact == 0 ? null : Exact(model, system, origins with { Variables = exact }, parameters);
        if (exact == all)
            return normal!;
        var futures = new Futures(model, origins, parameters.Count, samples / parameters.Count, isWeighted: false);
        foreach (var draw in parameters)
        {
            model.SetParameters(draw);
            futures.ForNextFilter(random);
            Filter(model, system, origins, draw, (origin, filtered) => futures.Observe(origin, filtered, random));
        }
        var simulated = futures.Summarise();
        simulated = simulated with { Work = simulated.Work + parameters.Count * system.Steps * ForecastWork.OfKalmanStep(shape) };
        return normal is null
            ? simulated
            : simulated with
            {
                Predictions =
                [
                    .. simulated.Predictions.Select((each, i) => i % all < exact ? normal.Predictions[i / all * exact + i % all] : each),
                ],
                Joint = normal.Joint,
                Work = simulated.Work + normal.Work,
                UnstableRow = normal.UnstableRow,
            };
    }

    private static void Filter(
        StateSpaceModel model,
        ILinearSystem system,
        Origins origins,
        double[] parameters,
        Action<int, GaussianState> atOrigin
    )
    {
        var filtered = new GaussianState(model.Shape.Carried);
        model.SetParameters(parameters);
        for (var row = -1; row <= origins.Last; row++)
        {
            if (row >= 0)
                filtered.Pass(system, row, observes: true);
            if (row >= origins.First)
                atOrigin(row, filtered);
        }
    }

    private static Forecast Exact(StateSpaceModel model, ILinearSystem system, Origins origins, IReadOnlyList<double[]> parameters)
    {
        double[][] joint = origins.ScoresJointly ? [.. origins.Pairs.Select(_ => new double[parameters.Count])] : [];
        var mixtures = Normals(model, system, origins, parameters, joint);
        var plain = mixtures.Select(mixture => mixture[0]).Chunk(origins.Variables);
        var jittered = Normals(model, new Jittered(system), origins, [parameters[0]], [])
            .Select(alone => alone[0])
            .Chunk(origins.Variables);
        var rows = origins.Pairs.Select(pair => (int?)pair.Row);
        var unstable = rows.Zip(plain, jittered).Where(row => Jittered.Differ(row.Second, row.Third)).Min(row => row.First);

        foreach (ref var normals in mixtures.AsSpan())
            normals = Array.FindAll(normals, normal => double.IsFinite(normal.Mean + normal.Sd));
        Prediction Summarise((int Origin, int Row, int Variable) target, int slot)
        {
            var (mixture, isDescribed) = (new NormalMixture(mixtures[slot]), slot < origins.DescribedSlots);
            var surprise = mixture.Judge(origins.Actual(target.Row, target.Variable), isHeldOut: origins.FollowsFit);
            var prediction = isDescribed ? mixture.Describe() : Prediction.None;
            return prediction with { Surprise = surprise, Error = origins.FollowsFit ? mixture.ErrorOf(prediction) : 0 };
        }
        Surprise ScoreJointly((int Origin, int Row) pair, double[] logDensities) =>
            origins.ObservedAt(pair.Row) == 0 ? Surprise.None : NormalMixture.Score(logDensities, withError: true);
        var steps = system.Steps * (1 + (double)origins.Count * origins.Horizon / model.Shape.Rows);
        return new(origins, [.. origins.Targets.Select(Summarise)])
        {
            LostRow = origins.Targets.Where((_, slot) => mixtures[slot].Length < 0.99 * parameters.Count).Min(target => (int?)target.Row),
            UnstableRow = unstable,
            Joint = [.. origins.Pairs.Zip(joint, ScoreJointly)],
            Work = parameters.Count * (steps * ForecastWork.OfKalmanStep(model.Shape) + origins.Slots * ForecastWork.OfNormal),
        };
    }

    /// <param name="joint">Unless it is empty, gets each draw's log density of a whole row, for each of the origins' pairs.</param>
    /// <returns>For each target, one for each draw.</returns>
    private static (double Mean, double Sd)[][] Normals(
        StateSpaceModel model,
        ILinearSystem system,
        Origins origins,
        IReadOnlyList<double[]> parameters,
        double[][] joint
    )
    {
        var updated = new GaussianState(model.Shape.Carried);
        var (draws, observations) = (parameters.Count, model.Shape.Observations.Count);
        var normals = Enumerable.Range(0, origins.Slots).Select(_ => new (double Mean, double Sd)[draws]).ToArray();
        var (ahead, states) = (new GaussianState(model.Shape.Carried), model.Shape.States.Count);
        for (var draw = 0; draw < draws; draw++)
        {
            Filter(model, system, origins, parameters[draw], (origin, filtered) =>
            {
                ahead.CopyFrom(filtered);
                for (var row = origin + 1; row <= origin + origins.Horizon; row++)
                {
                    ahead.Pass(system, row, observes: false);
                    for (var i = 0; i < origins.Variables; i++)
                    {
                        var (mean, variance) = i < observations ? ahead.Of(system.Outcome(row, i))
                            : i < observations + states ? ahead.Of(i - observations)
                            : ahead.Of(system.Report(row, i - observations - states));
                        normals[origins.Slot(origin, row, i)][draw] = (mean, Math.Sqrt(variance));
                    }
                    if (joint.Length > 0)
                    {
                        updated.CopyFrom(ahead);
                        joint[origins.Pair(origin, row)][draw] = updated.ObserveAndScore(system.Step(system.LastStepOf(row)));
                    }
                }
            });
        }
        return normals;
    }
}
