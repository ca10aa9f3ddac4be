namespace Pgas.Experiments.Times;

/// <summary>A column's times on a line whose unit suits them, so that regular times are evenly spaced.</summary>
/// <param name="positions">Each row's place, or NaN where its label cannot be read.</param>
internal abstract class TimeScale(double[] positions)
{
    public double[] Positions => positions;

    /// <summary>The usual step, which is negative if the rows run newest first. NaN with fewer than two times.</summary>
    public double Step { get; } = UsualStep(positions);

    public int Unread { get; } = positions.AsSpan().Count(double.NaN);

    /// <summary>The steps that keep the times from rising throughout, or from falling.</summary>
    public int Disorder { get; } = DisorderOf(positions);

    public int Irregularity => CountSteps(positions, step => !IsNear(step, Step));

    /// <summary>Whether they never turn back, though they may repeat.</summary>
    public bool IsMonotone => StepsOf(positions).All(step => step >= 0) || StepsOf(positions).All(step => step <= 0);

    /// <summary>The length after which these times come round again, if they do.</summary>
    public virtual double? Cycle => null;

    /// <summary>Whether its moments are seconds since <see cref="Stamp.Undated"/>, and not the column's own numbers.</summary>
    public virtual bool IsDated => false;

    /// <summary>Where positions count whole months of a calendar, how many each is.</summary>
    public virtual double? MonthsEach => null;

    public static IEnumerable<double> StepsOf(IReadOnlyList<double> positions) =>
        Enumerable.Range(1, Math.Max(0, positions.Count - 1)).Select(row => positions[row] - positions[row - 1]);

    public static int CountSteps(ReadOnlySpan<double> positions, Func<double, bool> counts)
    {
        var count = 0;
        for (var row = 1; row < positions.Length; row++)
            count += counts(positions[row] - positions[row - 1]) ? 1 : 0;
        return count;
    }

    /// <summary>The median. As a rule most steps are the same, and a vote finds that one without sorting.</summary>
    public static double UsualStep(ReadOnlySpan<double> positions)
    {
        var (leader, lead, finite) = (double.NaN, 0, 0);
        for (var row = 1; row < positions.Length; row++)
        {
            var step = positions[row] - positions[row - 1];
            if (!double.IsFinite(step))
                continue;
            leader = lead == 0 ? step : leader;
            (lead, finite) = (lead + (step == leader ? 1 : -1), finite + 1);
        }
        if (finite == 0 || 2 * CountSteps(positions, step => step == leader) > finite)
            return leader;
        double[] steps = [.. StepsOf([.. positions]).Where(double.IsFinite)];
        Array.Sort(steps);
        return steps[steps[^1] <= 0 ? finite / 2 : (finite - 1) / 2];
    }

    public static int DisorderOf(ReadOnlySpan<double> positions) =>
        Math.Min(CountSteps(positions, step => !(step > 0)), CountSteps(positions, step => !(step < 0)));

    public static bool IsNear(double step, double usual) => Math.Abs(step - usual) <= 0.25 * Math.Abs(usual);

    /// <summary>Writes a time that has no row, in the column's own spelling; or nothing if it cannot.</summary>
    public virtual string Label(double position) => "";

    /// <summary>
    /// Tells whether a position is before (-1), within (0) or after (1) a time that the user wrote; null if that is no time.
    /// </summary>
    public virtual Func<double, int>? Against(string time) => null;

    /// <summary>A position on a line that all files and units share; NaN if only the order of the times is known.</summary>
    public virtual double MomentAt(double position) => double.NaN;

    /// <summary>When a time that the user wrote begins; null if that is no time.</summary>
    public virtual double? MomentOf(string time) => null;

    /// <summary>The same times on a scale that can measure this step, and its length there; null if there is none.</summary>
    public virtual (TimeScale Scale, double Length)? InSteps(Step step) => null;

    /// <summary>A length on this scale, as the user would write it.</summary>
    public virtual Step StepOf(double length) => new(length, null);
}
