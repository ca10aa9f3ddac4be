using Pgas.Models;

namespace Pgas.Learning;

/// <summary>
/// A scale for each parameter: the logit, the logarithm of its distance from zero or from either bound, or its own. A product that
/// the data pin down is a curved ridge on one scale and a straight one on another. A scale that ignores a bound reaches beyond it.
/// </summary>
internal sealed class ParameterScales(IReadOnlyList<Parameter> parameters, ChainMemory memory)
{
    /// <summary>The search costs the fourth power of the dimension.</summary>
    private const int MostSearched = 32;

    private readonly Parameter[][] options = [.. parameters.Select(OptionsOf)];
    private readonly Memory<double> chosen = memory.Reserve(parameters.Count);

    /// <returns>The log Jacobian of the way back.</returns>
    public double Locate(ReadOnlySpan<double> values, Span<double> position)
    {
        var logJacobian = 0.0;
        for (var i = 0; i < options.Length; i++)
            logJacobian += Locate(options[i][(int)chosen.Span[i]], values[i], out position[i]);
        return logJacobian;
    }

    /// <returns>The log Jacobian, which is −∞ beyond the bounds.</returns>
    public double ToValues(ReadOnlySpan<double> position, Span<double> values)
    {
        var sum = 0.0;
        for (var i = 0; i < options.Length; i++)
        {
            values[i] = Unconstrained.ToValue(options[i][(int)chosen.Span[i]], position[i], out var logJacobian);
            sum += values[i] > parameters[i].Lower && values[i] < parameters[i].Upper ? logJacobian : double.NegativeInfinity;
        }
        return sum;
    }

    /// <summary>Makes every scale the unconstrained one.</summary>
    public void Reset() => chosen.Span.Clear();

    /// <summary>Offers the scales on which a Gaussian gives these values the most density, and keeps them if they are taken.</summary>
    public bool TryChoose(PointCloud values, Func<PointCloud, bool> take)
    {
        double[] before = chosen.ToArray(),
            best = options.Length <= MostSearched ? Array.ConvertAll(Search(values), option => (double)option) : before;
        best.CopyTo(chosen);
        var positions = Array.ConvertAll(values.Points, point => new double[point.Length]);
        foreach (var (point, position) in values.Points.Zip(positions))
            Locate(point, position);
        if (take(values with { Points = positions }))
            return true;
        before.CopyTo(chosen);
        return false;
    }

    private static Parameter[] OptionsOf(Parameter parameter)
    {
        Parameter fromLower = parameter with { Upper = double.PositiveInfinity },
            fromZero = fromLower with { Lower = parameter.Lower >= 0 ? 0 : parameter.Lower },
            fromUpper = parameter with { Lower = double.NegativeInfinity };
        return [.. new[] { parameter, fromZero, fromLower, fromUpper, fromLower with { Lower = double.NegativeInfinity } }.Distinct()];
    }

    private static double Locate(Parameter scale, double value, out double position)
    {
        Unconstrained.ToValue(scale, position = Unconstrained.FromValue(scale, value), out var logJacobian);
        return logJacobian;
    }

    /// <summary>One parameter at a time, from three starts: a ridge straightens only when all of its parameters change together.</summary>
    private int[] Search(PointCloud values)
    {
        var cost = CostOf(values);
        int[] Improved(int[] choice)
        {
            for (var step = 0; step < 2 * choice.Length; step++)
            {
                var i = step % choice.Length;
                choice = options[i].Select((_, option) => (int[])[.. choice[..i], option, .. choice[(i + 1)..]]).MinBy(cost)!;
            }
            return choice;
        }
        Func<Parameter[], int>[] starts = [_ => 0, scales => scales.Length > 2 ? 1 : 0, scales => scales.Length - 1];
        return starts.Select(start => Improved([.. options.Select(start)])).MinBy(cost)!;
    }

    /// <summary>Minus the mean log density of the values, up to a constant, under the Gaussian that fits them on some scales.</summary>
    private Func<int[], double> CostOf(PointCloud values)
    {
        var columns = options.SelectMany((scales, i) => scales.Select(scale => (Scale: scale, Parameter: i))).ToArray();
        var (positions, logJacobians) = (Array.ConvertAll(values.Points, _ => new double[columns.Length]), new double[columns.Length]);
        var total = values.Weights.Sum();
        foreach (var (n, point) in values.Points.Index())
        {
            foreach (var (c, (scale, parameter)) in columns.Index())
                logJacobians[c] += values.Weights[n] / total * Locate(scale, point[parameter], out positions[n][c]);
        }
        var (all, size) = ((values with { Points = positions }).Moments().Covariance, options.Length);
        var (covariance, ridge) = (new double[size * size], PointCloud.Ridge(size, values.EffectiveCount));
        int[] firstColumns = [.. options.Select((_, i) => options.Take(i).Sum(scales => scales.Length))];
        return choice =>
        {
            int[] used = [.. firstColumns.Zip(choice, (first, option) => first + option)];
            for (var i = 0; i < size; i++)
            {
                for (var j = 0; j <= i; j++)
                    covariance[i * size + j] = all[used[i] * columns.Length + used[j]];
            }
            var cost = Cholesky.TryFactor(covariance, size, ridge, covariance)
                ? PointCloud.LogVolume(covariance, size) + used.Sum(c => logJacobians[c])
                : double.NaN;
            return double.IsFinite(cost) ? cost : double.PositiveInfinity;
        };
    }
}
