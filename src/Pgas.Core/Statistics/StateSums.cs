using System.Numerics;
using System.Runtime.CompilerServices;
using Pgas.Vectors;

namespace Pgas.Statistics;

/// <summary>
/// One chain's running summary of every state at every row, row after row. Its size does not grow with the iterations.
/// </summary>
/// <param name="Squares">Welford's sums of squared deviations.</param>
/// <param name="Updates">How often each state changed.</param>
/// <param name="Renewals">How often each row left the reference particle, whether or not its value changed.</param>
internal sealed record StateSums(double[] Means, double[] Squares, int[] Updates, int[] Renewals, QuantileSketches Sketches)
{
    public StateSums(int rows, int states)
        : this(new double[rows * states], new double[rows * states], new int[rows * states], new int[rows], new(rows * states)) { }

    public int Count { get; set; }

    /// <param name="exact">NaN for what is left out.</param>
    public static double Rmse(ReadOnlySpan<double> means, ReadOnlySpan<double> exact)
    {
        var (sum, count) = (0.0, 0);
        for (var i = 0; i < means.Length; i++)
        {
            if (!double.IsNaN(exact[i]))
                (sum, count) = (sum + (means[i] - exact[i]) * (means[i] - exact[i]), count + 1);
        }
        return Math.Sqrt(sum / Math.Max(1, count));
    }

    public void Add(ReadOnlySpan<double> states)
    {
        AddValues(states);
        Sketches.AddAll(states);
    }

    /// <summary>Adds a whole distribution as one observation, so that the result describes the mixture of those added.</summary>
    public void AddMoments(ReadOnlySpan<double> means, ReadOnlySpan<double> variances)
    {
        AddValues(means);
        for (var i = 0; i < variances.Length; i++)
            Squares[i] += variances[i];
    }

    public StateSums Copy() => new([.. Means], [.. Squares], [.. Updates], [.. Renewals], Sketches.Copy()) { Count = Count };

    [MethodImpl(Hot.Loop)]
    private void AddValues(ReadOnlySpan<double> values)
    {
        var (means, squares, share, i) = (Means, Squares, 1.0 / ++Count, 0);
        for (; i + Vector<double>.Count <= values.Length; i += Vector<double>.Count)
        {
            Vector<double> value = new(values[i..]),
                mean = new(means, i),
                gap = value - mean;
            mean += gap * share;
            mean.CopyTo(means, i);
            (new Vector<double>(squares, i) + gap * (value - mean)).CopyTo(squares, i);
        }
        for (; i < values.Length; i++)
        {
            var gap = values[i] - means[i];
            means[i] += gap * share;
            squares[i] += gap * (values[i] - means[i]);
        }
    }
}
