namespace Pgas.Experiments.Times;

/// <summary>A column's times on a line whose unit suits them, so that regular times are evenly spaced.</summary>
/// <param name="positions">Each row's place, or NaN where its label cannot be read.</param>
internal abstract class TimeScale(double[] positions)
{
    public double[] Positions => positions;

    /// <summary>The usual step, which is negative if the rows run newest first. NaN with fewer than two times.</summary>
    public double Step { get; } = UsualStep(positions);

    public int Unread { get; } = positions.Count(double.IsNaN);

    /// <summary>The steps that keep the times from rising throughout, or from falling.</summary>
    public int Disorder { get; } = DisorderOf(positions);

    public int Irregularity => StepsOf(positions).Count(step => !IsNear(step, Step));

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

    public static double UsualStep(IReadOnlyList<double> positions) =>
        StepsOf(positions).Where(double.IsFinite).Order().ToList() is { Count: > 0 } steps
            ? steps[steps[^1] <= 0 ? steps.Count / 2 : (steps.Count - 1) / 2]
            : double.NaN;

    public static int DisorderOf(IReadOnlyList<double> positions) =>
        Math.Min(StepsOf(positions).Count(step => !(step > 0)), StepsOf(positions).Count(step => !(step < 0)));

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
