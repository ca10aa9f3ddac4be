using Pgas.Experiments.Settings;
using Pgas.Experiments.Times;

namespace Pgas.Experiments.Data;

/// <summary>Weighs all of a table's columns to find its time, and refuses rows that are not one series in order.</summary>
/// <param name="used">The model's columns.</param>
internal sealed class TimeChoice(DataFile file, Table table, IReadOnlyList<int> used, ReadOptions options, Needs needs)
{
    private readonly TimeCandidates candidates = new(table, options, file.Periods);
    private readonly int[] unused = table.Besides(used);

    /// <summary>Null unless the model uses time.</summary>
    private readonly TiedTimes? ties = needs.UsesTime ? new(table, file.ColumnsBehind(needs.Inputs), table.Besides(used), options) : null;

    /// <returns>Null if no column gives the time.</returns>
    public TimeColumn? Choose(List<string> notices) =>
        Likeliest(notices) is { } time ? Checked(time, mayStandStill: options.Time is not null, notices) : null;

    /// <summary>Whether or not its times are in order.</summary>
    public TimeColumn? Likeliest(List<string> notices)
    {
        if (options.Time is null && !needs.UsesTime)
            return Weigh(notices);
        if (options.Time is null)
        {
            var found = Weigh(notices);
            int[] others = [.. unused.Except(options.Selectors.Select(table.Find).OfType<int>())];
            return found?.Standing >= Standing.Named ? found : new UnnamedTime(table, candidates, others).Settle(found, notices);
        }
        if (table.Find(options.Time) is null && options.Time.ToUpperInvariant() is "NONE" or "FALSE")
        {
            if (AllCandidates().Select(SeriesIn).FirstOrDefault(series => series is not null) is { } stacked)
                notices.Add($"{stacked.Place}: with `data.time: none` the rows are fitted as one series, but {stacked.Cause}");
            return null;
        }
        var column = table.Require(options.Time, "It is named by `data.time`");
        if (candidates.Single(column) is { } declared)
            return Finest(declared);
        WarnOf(column, notices);
        return Unreadable(column);
    }

    /// <summary>The time in the columns that another unit of the panel has it in. A short unit could not show which they are.</summary>
    public TimeColumn Like(TimeColumn other, List<string> notices)
    {
        var column = other.Columns[0];
        if (other is { Scale: RankScale, Columns.Length: 1, Standing: Standing.Named })
            return Unreadable(column);
        var readings = candidates.Single(column) is { } whole ? candidates.WithParts(whole).Prepend(whole) : [];
        bool IsAlike(TimeColumn time) => time.Columns.SequenceEqual(other.Columns) && time.Scale.IsDated == other.Scale.IsDated;
        if (readings.FirstOrDefault(IsAlike) is { } same)
            return Checked(same, mayStandStill: true, notices);
        var example = table.Records.Find(record => !Values.IsNumber(record[column]) && StampReader.Parse(record[column].Text) is null)
            ?? table.Records[0];
        throw table.Error(
            example,
            $"`{string.Join(' ', other.Columns.Select(part => example[part]))}` in {table.Titles(other.Columns)} is not a time "
                + $"like those of the other units, such as `{new Field(other.Labels[0])}`"
        );
    }

    private TimeColumn Unreadable(int column) =>
        new([column], table.Texts(column), RankScale.InFileOrder(table.Records.Count), Standing.Named);

    /// <param name="mayStandStill">Whether it is surely the time, even if all rows share one.</param>
    private TimeColumn Checked(TimeColumn time, bool mayStandStill, List<string> notices)
    {
        if (SeriesIn(time) is { } stacked)
            throw stacked.Refusal();
        time = time.ComingRound() ?? time;
        var mayTie = !time.IsSound && ties?.AreAllowedIn(time) == true && (mayStandStill || time.Distinct > 1);
        time.Check(table, mayTie);
        if (mayTie)
            ties!.Notice(time, notices);
        return time;
    }

    private StackedSeries? SeriesIn(TimeColumn time) =>
        time.IsSound ? null
        : ties is null ? StackedSeries.Find(table, time.Columns, time.Scale.Positions, unused, options)
        : ties.SeriesIn(time);

    /// <summary>The column alone if that orders the rows, and otherwise with the parts that best do.</summary>
    private TimeColumn Finest(TimeColumn whole)
    {
        // A short series may be in order by its years alone, and only its months show what its step is.
        if (whole is { IsSound: true } and not { Standing: Standing.Dated, Scale: NumberScale })
            return whole;
        var best = whole;
        foreach (var finer in candidates.WithParts(whole))
        {
            var isBetter = best.IsSound
                ? finer is { IsSound: true, Scale: not RankScale }
                    && finer.Columns.AsSpan().StartsWith(best.Columns)
                    && finer.Scale.Irregularity <= best.Scale.Irregularity
                : finer.Distinct > best.Distinct;
            best = isBetter ? finer : best;
        }
        return best;
    }

    /// <summary>Plain numbers count only in the first column or as an index: further along they are more likely a measurement.</summary>
    private List<TimeColumn> AllCandidates()
    {
        var selectors = options.Selectors.Select(table.Find).ToList();
        var found = unused
            .Where(column => IsLeading(column) || TimeNames.IsTime(table.Header[column]) || candidates.MayBeDated(column))
            .Select(candidates.Single)
            .OfType<TimeColumn>()
            .Where(time => time.Standing >= Standing.Named || IsLeading(time.Columns[0]))
            .Select(Finest)
            .Where(time => time.Columns.Length > 1 || (time.IsSound && table.Records.Count > 1) || !selectors.Contains(time.Columns[0]))
            .ToList();
        var plain = found.FindAll(time => time is { IsReserve: false, IsSound: true });
        found.RemoveAll(time => time is { IsReserve: true, IsSound: true } && plain.Exists(other => Replaces(other, time)));
        var parts = found.SelectMany(time => time.Columns.Skip(1)).ToHashSet();
        return [.. found.Where(time => !parts.Contains(time.Columns[0])).OrderByDescending(time => (time.Standing, !time.IsGuessed))];
    }

    private static bool Replaces(TimeColumn plain, TimeColumn reserve) =>
        (plain.Standing >= Standing.Named || reserve.Columns.Contains(plain.Columns[0])) && plain.Scale.Step * reserve.Scale.Step > 0;

    private bool IsLeading(int column) =>
        column == Array.Find(unused, other => TimeNames.IsIndex(table.Header[other]) == TimeNames.IsIndex(table.Header[column]));

    private TimeColumn? Weigh(List<string> notices)
    {
        var all = AllCandidates();
        var sound = all.Find(time => time.IsSound);
        if (sound is { Standing: Standing.Dated, IsGuessed: false })
            return sound;

        // A column that never changes, such as the day of the download, is the time only if nothing else could be.
        bool Changes(TimeColumn time) => time.Scale.Positions.Distinct().Skip(1).Any();
        var broken = all.FindAll(time => !time.IsSound && (Changes(time) || (sound is null && IsLeading(time.Columns[0]))));

        // Row numbers run on through any number of series, so they vouch for nothing. A column that is named as the time does.
        bool Overrules(TimeColumn time) =>
            sound is not { Standing: >= Standing.Named } || time is { Standing: Standing.Dated, Scale.IsMonotone: false };
        if (broken.Find(time => time.Standing >= Standing.Named && Overrules(time) && SeriesIn(time) is not null) is { } stacked)
            return stacked;
        if (Tied(broken, sound) is { } tied)
            return tied;
        var coarse = broken.Find(time => IsCoarse(time) && (sound?.Standing >= Standing.Named || !IsLeading(time.Columns[0])));
        if (sound is not null && coarse is not null)
            return Alongside(sound, coarse);
        if (sound?.Standing >= Standing.Named)
            return sound;
        if (broken.Find(time => IsTimeAllTheSame(time, sound)) is { } other)
            return other;
        WarnOfPassedOver(broken, notices);
        return sound;
    }

    /// <summary>For a model that uses time, a column of repeating times is better than row numbers, but not than finer times.</summary>
    private TimeColumn? Tied(List<TimeColumn> broken, TimeColumn? sound)
    {
        bool IsCalledTime(TimeColumn time) => time.Standing == Standing.Named && TimeNames.UnitOf(table.Header[time.Columns[0]]) is null;
        return broken
            .Where(time => ties is not null && time is { Standing: >= Standing.Named, Scale.IsMonotone: true })
            .Where(time => sound is null or { Standing: Standing.Index } || (sound.Standing == Standing.Numbers && IsCalledTime(time)))
            .MaxBy(time => time.Distinct);
    }

    /// <summary>With nothing better than row numbers to go by, says what else might have been the time.</summary>
    private void WarnOfPassedOver(List<TimeColumn> broken, List<string> notices)
    {
        foreach (var column in unused.Where(column => TimeNames.MentionsTime(table.Header[column]) && candidates.Single(column) is null))
            WarnOf(column, notices);
        foreach (var time in broken.Where(time => TimeNames.IsTime(table.Header[time.Columns[0]]) && time.ComingRound() is null))
            notices.Add($"{table.Name}: the times in {table.Titles(time.Columns)} repeat or turn back, so they did not order the rows");
        var counters = unused.Where(candidates.StartsCounting).Select(candidates.Single).OfType<TimeColumn>();
        if (counters.Select(SeriesIn).FirstOrDefault(series => series is not null) is { } stacked)
            notices.Add($"{stacked.Place}: the rows are fitted as one series, but it seems that {stacked.Cause}");
    }

    /// <summary>Dates in order that each cover several rows.</summary>
    private static bool IsCoarse(TimeColumn time) => time is { Standing: Standing.Dated, Scale.IsMonotone: true, IsNearlySound: false };

    /// <summary>Finer numbers order the rows, but the dates say which way they run.</summary>
    private static TimeColumn Alongside(TimeColumn fine, TimeColumn coarse)
    {
        var direction = Math.Sign(coarse.Scale.Positions[^1] - coarse.Scale.Positions[0]);
        return fine.Scale.Step * direction > 0
            ? fine
            : coarse with { Scale = new RankScale([.. fine.Scale.Positions.Select(position => -position)]) };
    }

    /// <summary>Whether a column that neither rises nor falls is the time all the same: it comes round again, or must be refused.</summary>
    private bool IsTimeAllTheSame(TimeColumn time, TimeColumn? sound)
    {
        var (header, isLeading) = (table.Header[time.Columns[0]], IsLeading(time.Columns[0]));
        return time.Standing switch
        {
            Standing.Dated when IsCoarse(time) && !isLeading && time.Scale is not DateScale =>
                time.Scale.Positions[^1] < time.Scale.Positions[0],
            Standing.Dated => isLeading || time.IsNearlySound || TimeNames.IsTime(header),
            Standing.Named when time.ComingRound() is { } round => isLeading || round.Scale.Step < 0,
            Standing.Named when time.Scale is DateScale => isLeading && TimeNames.IsTime(header),
            Standing.Named => isLeading || (time.IsRegular && TimeNames.UnitOf(header) is null),
            _ => time.IsRegular && (sound is null || sound.Standing < time.Standing),
        };
    }

    private void WarnOf(int column, List<string> notices)
    {
        if (table.Records.Find(record => !record[column].IsMissing) is not { } example)
            return;
        notices.Add(
            $"{table.Place(example)}: {table.Title(column)} is named like a time, but labels such as `{example[column]}` cannot be read as "
                + "times, so they did not order the rows. Make sure that the file is one series, oldest first"
        );
    }
}
