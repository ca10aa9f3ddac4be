namespace Pgas.Forecasting;

/// <summary>The rows, counted from 0, from each of which to predict 1 to <paramref name="Horizon"/> rows ahead.</summary>
/// <param name="Variables">How many to predict, of the observations, then the states, then the reports.</param>
internal sealed record Origins(int First, int Last, int Horizon, int Variables)
{
    public int Count => Last - First + 1;

    /// <summary>In the order of <see cref="Slot"/>.</summary>
    public IEnumerable<(int Origin, int Row, int Variable)> Targets =>
        from origin in Enumerable.Range(First, Count)
        from row in Enumerable.Range(origin + 1, Horizon)
        from variable in Enumerable.Range(0, Variables)
        select (origin, row, variable);

    public int Slots => Count * Horizon * Variables;

    public int Slot(int origin, int row, int variable) => ((origin - First) * Horizon + row - origin - 1) * Variables + variable;
}

/// <summary>A mean, a median and a central 95% interval. With nothing to go on they are NaN.</summary>
internal readonly record struct Prediction(double Mean, double Lower, double Median, double Upper)
{
    public static Prediction Of(double mean, Func<double, double> quantile) => new(mean, quantile(0.025), quantile(0.5), quantile(0.975));
}

/// <param name="Predictions">One for each of the origins' targets.</param>
internal sealed record Forecast(Origins Origins, IReadOnlyList<Prediction> Predictions)
{
    /// <summary>The rows at which the filter behind the predictions collapsed.</summary>
    public IReadOnlyList<int> CollapsedRows { get; init; } = [];

    /// <summary>The first row for which over 1% of the simulations were not finite, and were left out.</summary>
    public int? LostRow { get; init; }

    /// <summary>The first row whose exact prediction is spoilt by rounding.</summary>
    public int? UnstableRow { get; init; }
}

/// <summary>A posterior draw: the parameters, and all that its path carries at the last fitted row.</summary>
internal sealed record FittedEnd(double[] Parameters, double[] Carried);
