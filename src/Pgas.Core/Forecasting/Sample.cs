using Pgas.Statistics;
using Pgas.Vectors;

namespace Pgas.Forecasting;

/// <summary>Weighted values that stand for one distribution. It can be filled again and again.</summary>
internal sealed class Sample(int capacity)
{
    private readonly double[] values = new double[capacity],
        weights = new double[capacity],
        unsorted = new double[capacity];
    private readonly int[] places = new int[capacity];
    private int count;
    private bool isSorted;

    public double Total { get; private set; }

    public void Clear() => (count, Total) = (0, 0);

    /// <summary>What is not finite is left out.</summary>
    public void Add(ReadOnlySpan<double> some, double weight = 1)
    {
        foreach (var value in weight > 0 ? some : [])
        {
            if (double.IsFinite(value))
                (values[count], weights[count++], Total, isSorted) = (value, weight, Total + weight, false);
        }
    }

    /// <summary>Each quantile is one of the values, so that of a count is a count.</summary>
    public Prediction Describe()
    {
        if (count == 0)
            return Prediction.None;
        Sort();
        var mean = Math.Clamp(SpanMath.Dot(values.AsSpan(0, count), weights) / Total, values[0], values[count - 1]);
        return Prediction.Of(mean, Quantile);
    }

    /// <summary>The integral of the squared gap between its distribution function and a step at the value.</summary>
    public double Crps(double actual)
    {
        if (count == 0)
            return double.NaN;
        Sort();
        var (sum, share) = (Math.Max(0, values[0] - actual) + Math.Max(0, actual - values[count - 1]), 0.0);
        for (var i = 0; i + 1 < count; i++)
        {
            share += weights[i] / Total;
            var split = Math.Clamp(actual, values[i], values[i + 1]);
            sum += share * share * (split - values[i]) + (1 - share) * (1 - share) * (values[i + 1] - split);
        }
        return sum;
    }

    /// <summary>Two quantiles around a value, and the density between them. Null in a tail or a gap, where that says too little.</summary>
    public (double Low, double High, double LogDensity)? Spacing(double actual)
    {
        const double Reach = 0.03,
            WidestGap = 10;
        Sort();
        var (below, next) = (0.0, 0);
        for (; next < count && values[next] < actual; next++)
            below += weights[next] / Total;
        var reach = Math.Min(Reach, Math.Min(below, 1 - below) / 2);
        if (reach * count < 8)
            return null;
        var low = Quantile(below - reach);
        var high = Quantile(below + reach);
        var isInGap = !(values[next] - values[next - 1] < WidestGap * (high - low) / (2 * reach * count));
        return isInGap ? null : (low, high, PortableMath.Log(2 * reach / (high - low)));
    }

    private double Quantile(double probability)
    {
        var at = 0;
        for (var below = weights[0]; below < probability * Total && at + 1 < count;)
            below += weights[++at];
        return values[at];
    }

    private void Sort()
    {
        if (isSorted)
            return;
        for (var i = 0; i < count; i++)
            (places[i], unsorted[i]) = (i, weights[i]);
        BucketSort.Sort(values.AsSpan(0, count), places.AsSpan(0, count));
        for (var i = 0; i < count; i++)
            weights[i] = unsorted[places[i]];
        isSorted = true;
    }
}
