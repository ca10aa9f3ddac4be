namespace Pgas.Statistics;

/// <summary>A sum of terms that are given by their logarithms. One that is NaN counts as zero.</summary>
internal struct LogSum
{
    private double top,
        sum,
        squares;

    public readonly bool IsEmpty => sum == 0;

    public readonly double Log => top + PortableMath.Log(sum);

    /// <summary>How many equal terms they are worth.</summary>
    public readonly double EffectiveCount => IsEmpty ? 0 : sum * sum / squares;

    public static LogSum Of(params ReadOnlySpan<double> logs)
    {
        var total = new LogSum();
        foreach (var log in logs)
            total.Add(log);
        return total;
    }

    public void Add(double log)
    {
        if (!double.IsFinite(log))
            return;
        if (IsEmpty || log > top)
        {
            var shrink = IsEmpty ? 0 : PortableMath.Exp(top - log);
            (top, sum, squares) = (log, sum * shrink + 1, squares * shrink * shrink + 1);
            return;
        }
        var term = PortableMath.Exp(log - top);
        (sum, squares) = (sum + term, squares + term * term);
    }
}
