namespace Pgas.Experiments.Times;

/// <summary>Finds the ends of summer time in local times that do not give their offset.</summary>
internal static class ClockChanges
{
    private static readonly TimeSpan Hour = TimeSpan.FromHours(1),
        LeastApart = TimeSpan.FromDays(120);

    /// <summary>Gives the times the offsets that make them run on evenly.</summary>
    /// <returns>The first row at which the clocks go back, if they do.</returns>
    public static int? Mend(Stamp?[] stamps)
    {
        if (stamps.Length < 3 || Array.Exists(stamps, stamp => stamp is not { Grain: null, HasYear: true, Offset.Ticks: 0 }))
            return null;
        if (NeverRepeats(stamps))
            return null;
        var seconds = TimeScale.UsualStep(Array.ConvertAll(stamps, stamp => (stamp!.Value.Local - stamps[0]!.Value.Local).TotalSeconds));
        if (Math.Abs(seconds) is 0 or > 3600)
            return null;
        int[] rows = [.. seconds > 0 ? Enumerable.Range(0, stamps.Length) : Enumerable.Range(0, stamps.Length).Reverse()];
        var (step, changes, latest) = (TimeSpan.FromSeconds(Math.Abs(seconds)), new Dictionary<int, TimeSpan>(), DateTime.MinValue);
        for (var i = 1; i < rows.Length; i++)
        {
            var (before, now) = (stamps[rows[i - 1]]!.Value.Local, stamps[rows[i]]!.Value.Local);
            var jump = now - before - step;
            if (jump.Duration() != Hour || !IsNightOfChange(now) || now - latest < LeastApart)
                continue;
            (changes[rows[i]], latest) = (jump, now);
        }
        // An hour that is only skipped may as well be a gap.
        if (!changes.ContainsValue(-Hour))
            return null;
        var offset = TimeSpan.Zero;
        foreach (var row in rows)
            stamps[row] = stamps[row]!.Value with { Offset = offset += changes.GetValueOrDefault(row) };
        return changes.First(change => change.Value == -Hour).Key;
    }

    private static bool NeverRepeats(Stamp?[] stamps)
    {
        var direction = stamps[1]!.Value.Local.CompareTo(stamps[0]!.Value.Local);
        for (var row = 2; row < stamps.Length; row++)
        {
            if (stamps[row]!.Value.Local.CompareTo(stamps[row - 1]!.Value.Local) != direction)
                return false;
        }
        return direction != 0;
    }

    private static bool IsNightOfChange(DateTime time) =>
        time.AddHours(1) is { DayOfWeek: DayOfWeek.Sunday, Hour: <= 5, Month: (>= 2 and <= 4) or (>= 9 and <= 11) };
}
