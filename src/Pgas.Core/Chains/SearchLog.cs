using Pgas.Guiding;
using Pgas.Learning;
using Pgas.Models;

namespace Pgas.Chains;

/// <summary>
/// Where the runs of a <see cref="ModeSearch"/> ended, and how high. The brief ones come first, and the long ones also have a spread.
/// </summary>
/// <param name="ranges">Of each number in a <see cref="Place"/>.</param>
internal sealed class SearchLog(IReadOnlyList<Parameter> ranges, int briefRuns, int longRuns, ChainMemory memory)
{
    private const double FarInSds = 6;
    private const int MostRivals = 8;

    /// <summary>The log of the ratio of masses down to which another mode matters.</summary>
    private const double LeastLogShare = -3.5;

    private readonly int size = ranges.Count;
    private readonly Memory<double> scores = memory.ReserveForWarmup(briefRuns + longRuns),
        places = memory.ReserveForWarmup((briefRuns + longRuns) * ranges.Count),
        sds = memory.ReserveForWarmup(longRuns * ranges.Count),
        logVolumes = memory.ReserveForWarmup(longRuns),
        isRetried = memory.ReserveForWarmup(briefRuns);
    private readonly RunningMoments cloud = new(ranges.Count, 0, memory);

    /// <summary>For a run from the user's own start, which may choose among modes that all matter.</summary>
    public bool FavoursFirstLongRun { get; init; }

    public ref double ScoreOf(int run) => ref scores.Span[run];

    public Span<double> PlaceOf(int run) => places.Span.Slice(run * size, size);

    /// <summary>Adds a point to the spread of the long run that is under way.</summary>
    public void Visit(double[] place) => cloud.Add([.. place.Select((value, i) => Unconstrained.FromValue(ranges[i], value))]);

    /// <param name="scored">The parameters that its score is a density of.</param>
    public void End(int run, double[] place, IEnumerable<int> scored)
    {
        place.CopyTo(PlaceOf(run));
        if (run < briefRuns)
            return;
        for (var i = 0; i < size; i++)
            sds.Span[(run - briefRuns) * size + i] = Math.Sqrt(cloud.Squares[i] / cloud.Count);
        logVolumes.Span[run - briefRuns] = scored.Sum(i => PortableMath.Log(Math.Max(1e-300, Sd(run, i))));
        cloud.Clear();
    }

    /// <summary>Of the first so many: the long run with the most mass, or while there is none the highest brief one.</summary>
    public int Best(int runs) =>
        runs > briefRuns
            ? Enumerable.Range(briefRuns, runs - briefRuns).MaxBy(run =>
                LogMass(run) - (FavoursFirstLongRun && run == briefRuns ? LeastLogShare : 0))
            : Enumerable.Range(0, runs).MaxBy(run => ScoreOf(run));

    /// <summary>For a long run: the highest of some brief ones.</summary>
    public double[] BestStartAmong(Func<int, bool> isEligible) =>
        Retry(Enumerable.Range(0, briefRuns).Where(isEligible).MaxBy(brief => ScoreOf(brief)));

    /// <summary>For a long run: the highest brief one that lies far from the long runs before, if any does.</summary>
    public double[] NextStart(int run)
    {
        var left = Enumerable
            .Range(0, briefRuns)
            .Where(brief => isRetried.Span[brief] == 0)
            .OrderByDescending(brief => ScoreOf(brief))
            .ToList();
        var earlier = Enumerable.Range(briefRuns, run - briefRuns);
        var chosen = left.FirstOrDefault(
            brief => double.IsFinite(ScoreOf(brief)) && earlier.All(other => Distance(brief, other) > FarInSds),
            left[0]
        );
        return Retry(chosen);
    }

    /// <summary>Of the runs that have about as much mass as the chain's own mode, those that lie furthest from it.</summary>
    /// <param name="score">The chain's, now that it is tuned.</param>
    /// <param name="noise">Of a run's score.</param>
    public List<double[]> Rivals(double score, double noise)
    {
        var best = Best(scores.Length);
        var lowest = score + logVolumes.Span[best - briefRuns] + LeastLogShare - noise;
        return
        [
            .. Enumerable
                .Range(0, scores.Length)
                .Where(run => (run < briefRuns ? ScoreOf(run) + logVolumes.Span[best - briefRuns] : LogMass(run)) > lowest)
                .OrderByDescending(run => Distance(run, best))
                .Take(MostRivals)
                .Select(run => PlaceOf(run).ToArray()),
        ];
    }

    private double[] Retry(int brief)
    {
        isRetried.Span[brief] = 1;
        return PlaceOf(brief).ToArray();
    }

    private double Sd(int longRun, int parameter) => sds.Span[(longRun - briefRuns) * size + parameter];

    private double LogMass(int longRun) => ScoreOf(longRun) + logVolumes.Span[longRun - briefRuns];

    private double Distance(int run, int longRun) =>
        Enumerable.Range(0, size).Where(i => Sd(longRun, i) > 0).Select(i => Gap(run, longRun, i) / Sd(longRun, i)).Append(0).Max();

    private double Gap(int run, int other, int i) =>
        Math.Abs(Unconstrained.FromValue(ranges[i], PlaceOf(run)[i]) - Unconstrained.FromValue(ranges[i], PlaceOf(other)[i]));
}
