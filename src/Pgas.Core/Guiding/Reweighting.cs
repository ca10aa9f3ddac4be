using Pgas.Models;

namespace Pgas.Guiding;

/// <summary>
/// Another reading of a surprise in the data. Terms that have given way are made to hold, and others near them are let go: outliers then
/// become a shift, a shift becomes outliers, or a jump moves by a step.
/// </summary>
internal sealed class Reweighting
{
    /// <summary>Below this share of its usual curvature a term has given way, as a Student's has at about 4 scales.</summary>
    private const double GivenWay = 0.15;

    /// <summary>Multiples of the usual curvature.</summary>
    private const double Stiff = 1e3,
        Slack = 1e-6;

    /// <summary>The most observations between two jumps that are tried as outliers instead.</summary>
    private const int LongestShift = 32;

    private readonly Term[] holding,
        yielding;

    private Reweighting(IEnumerable<Term> holding, IEnumerable<Term> yielding)
    {
        this.holding = [.. holding];
        this.yielding = [.. yielding];
    }

    /// <summary>In the anchor, of the first term that it makes hold.</summary>
    public int Place => holding[0].Place.Curvature;

    public bool MovesJump => holding[0].Place.IsDraw && yielding is [{ Place.IsDraw: true }];

    /// <summary>Grows with the cost of the terms that have given way.</summary>
    private double Surprise => holding.Sum(term => -PortableMath.Log(Math.Max(Slack, term.Firmness)));

    /// <summary>Those that the guide's present anchor suggests, for the greatest surprise first.</summary>
    public static List<Reweighting> At(IGuide guide)
    {
        var anchor = guide.Anchor.ToArray();
        var statements = guide
            .HeavyTailedTerms.Where(term => anchor[term.Slope] != 0 || anchor[term.Curvature] != 0)
            .GroupBy(term => term.Name, (_, terms) => Measure([.. terms], anchor))
            .ToLookup(terms => terms[0].Place.IsDraw);
        List<Term[]> draws = [.. statements[true]],
            observations = [.. statements[false]];
        return
        [
            .. observations
                .SelectMany(terms => OfOutliers(terms, draws))
                .Concat(draws.SelectMany(terms => OfJumps(terms, observations)))
                .OrderByDescending(reweighting => reweighting.Surprise),
        ];
    }

    /// <summary>Each term keeps the value that it pulls towards, and pulls harder or less.</summary>
    public void Apply(Span<double> anchor)
    {
        foreach (var term in holding)
            Set(anchor, term, Stiff);
        foreach (var term in yielding)
            Set(anchor, term, Slack);
    }

    private static void Set(Span<double> anchor, Term term, double firmness)
    {
        var (slope, curvature) = (anchor[term.Place.Slope], anchor[term.Place.Curvature]);
        anchor[term.Place.Curvature] = firmness * term.Usual;
        anchor[term.Place.Slope] = curvature > 0 ? firmness * term.Usual * slope / curvature : 0;
    }

    private static Term[] Measure(HeavyTailedTerm[] terms, double[] anchor)
    {
        var usual = terms[0].IsStandardised ? 1 : terms.Select(term => anchor[term.Curvature]).Order().ElementAt(3 * terms.Length / 4);
        return Array.ConvertAll(terms, term => new Term(term, usual, anchor[term.Curvature] / usual, anchor[term.Slope] > 0));
    }

    /// <summary>The path follows each run of outliers on one side, and may jump at its ends.</summary>
    private static IEnumerable<Reweighting> OfOutliers(Term[] terms, List<Term[]> draws)
    {
        for (int first = 0, end; first < terms.Length; first = end)
        {
            end = first + 1;
            if (!terms[first].HasGivenWay)
                continue;
            while (end < terms.Length && terms[end].HasGivenWay && terms[end].PullsUp == terms[first].PullsUp)
                end++;
            var (entry, exit) = (terms[first].Place.Step, terms[end - 1].Place.Step + 1);
            var jumps = draws.SelectMany(steps =>
                Between(steps, entry, entry + 1).TakeLast(1).Concat(Between(steps, exit, exit + 1).Take(1)));
            yield return new Reweighting(terms[first..end], jumps);
        }
    }

    /// <summary>Each jump moves to the step before or after, or is undone with the next jump or up to an end of the series.</summary>
    private static IEnumerable<Reweighting> OfJumps(Term[] terms, List<Term[]> observations)
    {
        int[] jumps = [.. Enumerable.Range(0, terms.Length).Where(i => terms[i].HasGivenWay)];
        foreach (var (k, i) in jumps.Index())
        {
            var (jump, step) = (terms[i], terms[i].Place.Step);
            yield return new Reweighting([jump], terms[Math.Max(0, i - 1)..i]);
            if (i + 1 < terms.Length)
                yield return new Reweighting([jump], [terms[i + 1]]);

            List<(Term[] Jumps, int From, int To)> shifts = [([jump], 0, step), ([jump], step, int.MaxValue)];
            if (k + 1 < jumps.Length)
                shifts.Add(([jump, terms[jumps[k + 1]]], step, terms[jumps[k + 1]].Place.Step));
            foreach (var (undone, from, to) in shifts)
            {
                var outliers = observations.ConvertAll(seen => Between(seen, from, to));
                if (outliers.Exists(some => some.Count > 0) && outliers.TrueForAll(some => some.Count <= LongestShift))
                    yield return new Reweighting(undone, outliers.SelectMany(some => some));
            }
        }
    }

    /// <param name="to">The step after the last.</param>
    private static ArraySegment<Term> Between(Term[] terms, int from, int to)
    {
        // A comparison that never finds its step ends at the first term of that step or a later one.
        int FirstFrom(int step) =>
            ~Array.BinarySearch(terms, null!, Comparer<Term>.Create((term, _) => term.Place.Step < step ? -1 : 1));
        var first = FirstFrom(from);
        return new ArraySegment<Term>(terms, first, FirstFrom(to) - first);
    }

    /// <param name="Firmness">Its curvature over the usual one.</param>
    private sealed record Term(HeavyTailedTerm Place, double Usual, double Firmness, bool PullsUp)
    {
        public bool HasGivenWay => Firmness < GivenWay;
    }
}
