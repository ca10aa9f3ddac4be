using Pgas.Experiments.Settings;
using Pgas.Language;

namespace Pgas.Experiments.Data;

/// <summary>Makes an input's piecewise linear curve. A jump is two points with next to no time between them.</summary>
internal static class CurveShapes
{
    private const int MostLevels = 5;

    /// <param name="values">Without a fill, a missing one is no point of the curve, so that each input may have its own times.</param>
    public static Curve Through(double[] times, double[] values, Fill? fill)
    {
        var given = times.Zip(fill?.Apply(values) ?? values).Where(point => !double.IsNaN(point.Second)).ToList();
        List<(double Time, double Value)> points = fill is null || given.Count == 0 ? [.. given] : WithJumps(given, fill);
        return new Curve([.. points.Select(point => point.Time)], [.. points.Select(point => point.Value)]);
    }

    /// <summary>For a switch or a grade, the first row at which interpolation has made a value that the input never has; else −1.</summary>
    public static int FirstBetweenLevels(Curve curve, double[] rows)
    {
        var levels = curve.Values.Distinct().Take(MostLevels + 1).ToList();
        var isGraded = levels.TrueForAll(level => level is 0 or 1) || (levels.Count <= MostLevels && levels.Count < curve.Values.Length);
        bool IsLevel(double value) => levels.Exists(level => Math.Abs(value - level) <= 1e-9 * (1 + Math.Abs(level)));
        return isGraded ? Array.FindIndex(rows, value => !IsLevel(value)) : -1;
    }

    private static List<(double Time, double Value)> WithJumps(List<(double Time, double Value)> given, Fill fill)
    {
        // Two files may write one time to different digits.
        var slack = 1e-9 * given.Zip(given.Skip(1), (one, next) => next.Time - one.Time).DefaultIfEmpty(1).Min();
        if (fill.Value is { } outside)
        {
            var first = given[0] with { Time = Math.BitDecrement(given[0].Time - slack) };
            var last = given[^1] with { Time = Math.BitIncrement(given[^1].Time + slack) };
            return [(Math.BitDecrement(first.Time), outside), first, .. given, last, (Math.BitIncrement(last.Time), outside)];
        }
        List<(double Time, double Value)> held = [(given[0].Time - slack, given[0].Value)];
        foreach (var (time, value) in given)
        {
            if (value != held[^1].Value)
                held.AddRange((Math.BitDecrement(time - slack), held[^1].Value), (time - slack, value));
        }
        return held;
    }
}
