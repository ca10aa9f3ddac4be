namespace Pgas.Forecasting;

/// <summary>The rows, counted from 0, from each of which to predict 1 to <paramref name="Horizon"/> rows ahead. −1 is before any.</summary>
/// <param name="Variables">How many to predict, of the observations, then the states, then the reports.</param>
internal sealed record Origins(int First, int Last, int Horizon, int Variables)
{
    public int Count => Last - First + 1;

    /// <summary>What happened, for the predictions to be judged by: each observation's rows, as far as they are known.</summary>
    public IReadOnlyList<double[]> Observed { get; init; } = [];

    /// <summary>Past so many origins, predictions are judged and not described, which takes no room for their samples.</summary>
    public int MostDescribed { get; init; } = int.MaxValue;

    /// <summary>Whether the predictions go on from a fit, and so are given their Monte Carlo errors.</summary>
    public bool FollowsFit => First >= 0;

    /// <summary>Whether each row's observations are scored together, as well as one by one.</summary>
    public bool ScoresJointly => FollowsFit && Observed.Count > 1;

    /// <summary>Each origin with each row ahead of it, in the order of <see cref="Pair"/>.</summary>
    public IEnumerable<(int Origin, int Row)> Pairs =>
        Targets.Where(target => target.Variable == 0).Select(target => (target.Origin, target.Row));

    /// <summary>In the order of <see cref="Slot"/>.</summary>
    public IEnumerable<(int Origin, int Row, int Variable)> Targets
    {
        get
        {
            for (var slot = 0; slot < Slots; slot++)
            {
                var origin = First + slot / Variables / Horizon;
                yield return (origin, origin + 1 + slot / Variables % Horizon, slot % Variables);
            }
        }
    }

    public int Slots => Count * Horizon * Variables;

    public int DescribedSlots => Math.Min(Count, MostDescribed) * Horizon * Variables;

    public int Pair(int origin, int row) => (origin - First) * Horizon + row - origin - 1;

    public int Slot(int origin, int row, int variable) => Pair(origin, row) * Variables + variable;

    /// <summary>How many of a row's observations are known.</summary>
    public int ObservedAt(int row) => Enumerable.Range(0, Observed.Count).Count(variable => !double.IsNaN(Actual(row, variable)));

    /// <summary>NaN if it is not known.</summary>
    public double Actual(int row, int variable) =>
        variable < Observed.Count && row < Observed[variable].Length ? Observed[variable][row] : double.NaN;
}

/// <summary>A mean, a median and a central 95% interval. With nothing to go on they are NaN.</summary>
internal readonly record struct Prediction(double Mean, double Lower, double Median, double Upper)
{
    public static Prediction None { get; } = Of(double.NaN, _ => double.NaN);

    public Surprise Surprise { get; init; } = Surprise.None;

    /// <inheritdoc cref="QuantileError"/>
    public double Error { get; init; }

    public static Prediction Of(double mean, Func<double, double> quantile) => new(mean, quantile(0.025), quantile(0.5), quantile(0.975));
}

/// <summary>What a prediction made of the observation that came.</summary>
/// <param name="Below">The probability of less.</param>
/// <param name="At">That of just so much. A uniform point in between is uniform from 0 to 1, if the model is right.</param>
/// <param name="Crps">The continuous ranked probability score, where the prediction is described.</param>
internal readonly record struct Surprise(double Below, double At, double LogScore, double Crps)
{
    public static Surprise None { get; } = new(double.NaN, double.NaN, double.NaN, double.NaN);

    /// <summary>Whether the log score rests on a few simulations, and so is probably too low.</summary>
    public bool IsRough { get; init; }

    /// <summary>Of a held-out log score. Null if that is exact.</summary>
    public Jackknife? Jackknife { get; init; }

    public double Error => Jackknife?.Error ?? 0;

    /// <summary>A log score alone. It is rough if its error is more than that of about ten equal simulations.</summary>
    public static Surprise Scored(double logScore, Jackknife? jackknife) =>
        None with { LogScore = logScore, Jackknife = jackknife, IsRough = jackknife?.Error > 0.3 };
}

/// <param name="Predictions">One for each of the origins' targets.</param>
internal sealed record Forecast(Origins Origins, IReadOnlyList<Prediction> Predictions)
{
    /// <summary>The log score of a row's observations together, for each of the origins' pairs; or none.</summary>
    public IReadOnlyList<Surprise> Joint { get; init; } = [];

    /// <summary>What it cost, in the units of <see cref="ForecastWork"/>.</summary>
    public double Work { get; init; }

    /// <summary>The rows at which the filter behind the predictions collapsed.</summary>
    public IReadOnlyList<int> CollapsedRows { get; init; } = [];

    /// <summary>The first row for which over 1% of the simulations were not finite, and were left out.</summary>
    public int? LostRow { get; init; }

    /// <summary>The first row whose exact prediction is spoilt by rounding.</summary>
    public int? UnstableRow { get; init; }
}

/// <summary>A posterior draw: the parameters, and all that its path carries at the last fitted row.</summary>
internal sealed record FittedEnd(double[] Parameters, double[] Carried);

/// <summary>A posterior draw: the parameters, and the draws of its path. Those are none under a method that draws no path.</summary>
internal sealed record FittedPath(double[] Parameters, double[] Draws);
