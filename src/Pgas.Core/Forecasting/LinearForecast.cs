using MathNet.Numerics.Distributions;
using MathNet.Numerics.RootFinding;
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
            futures.ForNextFilter();
            Filter(model, system, origins, draw, (origin, filtered) => futures.Observe(origin, filtered, random));
        }
        var simulated = futures.Summarise();
        return normal is null
            ? simulated
            : simulated with
            {
                Predictions =
                [
                    .. simulated.Predictions.Select((each, i) => i % all < exact ? normal.Predictions[i / all * exact + i % all] : each),
                ],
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
        for (var row = 0; row <= origins.Last; row++)
        {
            filtered.Pass(system, row, observes: true);
            if (row >= origins.First)
                atOrigin(row, filtered);
        }
    }

    private static Forecast Exact(StateSpaceModel model, ILinearSystem system, Origins origins, IReadOnlyList<double[]> parameters)
    {
        var mixtures = Normals(model, system, origins, parameters).Chunk(parameters.Count).ToList();
        var plain = mixtures.Select(mixture => mixture[0]).Chunk(origins.Variables);
        var jittered = Normals(model, new Jittered(system), origins, [parameters[0]]).Chunk(origins.Variables);
        var rows = origins.Targets.Where(target => target.Variable == 0).Select(target => (int?)target.Row);
        var unstable = rows.Zip(plain, jittered).Where(row => Jittered.Differ(row.Second, row.Third)).Min(row => row.First);

        mixtures = mixtures.ConvertAll(all => Array.FindAll(all, normal => double.IsFinite(normal.Mean + normal.Sd)));
        return new(origins, [.. mixtures.Select(Summarise)])
        {
            LostRow = origins.Targets.Where((_, slot) => mixtures[slot].Length < 0.99 * parameters.Count).Min(target => (int?)target.Row),
            UnstableRow = unstable,
        };
    }

    /// <returns>For each target, one for each draw.</returns>
    private static (double Mean, double Sd)[] Normals(
        StateSpaceModel model,
        ILinearSystem system,
        Origins origins,
        IReadOnlyList<double[]> parameters
    )
    {
        var (draws, observations) = (parameters.Count, model.Shape.Observations.Count);
        var normals = new (double Mean, double Sd)[checked(origins.Slots * draws)];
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
                        normals[origins.Slot(origin, row, i) * draws + draw] = (mean, Math.Sqrt(variance));
                    }
                }
            });
        }
        return normals;
    }

    private static Prediction Summarise((double Mean, double Sd)[] mixture) =>
        mixture.Length == 0
            ? Prediction.Of(double.NaN, _ => double.NaN)
            : Prediction.Of(mixture.Average(normal => normal.Mean), probability => Quantile(mixture, probability));

    /// <summary>
    /// It lies among the components' own quantiles. The search goes by rank among those first, so that no scale is assumed.
    /// </summary>
    private static double Quantile((double Mean, double Sd)[] mixture, double probability)
    {
        var z = probability == 0.5 ? 0 : Normal.InvCDF(0, 1, probability);
        double[] own = [.. mixture.Select(normal => normal.Mean + z * normal.Sd).Order()];
        double Excess(double x) =>
            mixture.Average(normal => normal.Sd > 0 ? Normal.CDF(normal.Mean, normal.Sd, x) : (x < normal.Mean ? 0 : 1)) - probability;

        var (low, high) = (0, own.Length - 1);
        while (high - low > 1)
            (low, high) = Excess(own[(low + high) / 2]) < 0 ? ((low + high) / 2, high) : (low, (low + high) / 2);
        double At(double share) => own[low] + share * (own[high] - own[low]);
        return own[low] < own[high] && Brent.TryFindRoot(share => Excess(At(share)), 0, 1, 1e-6, 60, out var root) ? At(root)
            : Excess(own[low]) < 0 ? own[high]
            : own[low];
    }
}
