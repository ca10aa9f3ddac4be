namespace Pgas.Reports;

/// <summary>How well something mixes. What is not known is NaN, and counts as no trouble.</summary>
internal readonly record struct Mixing(double Rhat, double Ess)
{
    /// <summary>Of a row of <c>summary.csv</c>.</summary>
    public static Mixing Of(Row row) => new(row.Number("rhat"), row.Number("ess_bulk"));

    public static Mixing Worst(IEnumerable<Mixing> all) =>
        all.Aggregate(new Mixing(double.NaN, double.NaN), (a, b) => new(double.MaxNumber(a.Rhat, b.Rhat), double.MinNumber(a.Ess, b.Ess)));
}

/// <summary>Chooses what to show when there is no room for all, in the page and on the terminal.</summary>
internal static class Shortlist
{
    /// <summary>
    /// All in their own order if they fit, and otherwise the worst-mixing first. Up to half the places are kept for what belongs to
    /// no array, so that hundreds of elements cannot crowd out the few values that govern them.
    /// </summary>
    public static List<T> Of<T>(IReadOnlyList<T> items, int most, Func<T, string> name, Func<T, Mixing> mixing)
    {
        if (items.Count <= most)
            return [.. items];
        // Where R-hat is the same as it is printed, the effective size decides.
        var ranked = items
            .Select(item => (Item: item, Mixing: mixing(item)))
            .OrderByDescending(one => Math.Round(double.MaxNumber(one.Mixing.Rhat, 1), 3))
            .ThenBy(one => double.MinNumber(one.Mixing.Ess, double.MaxValue))
            .Select(one => one.Item)
            .ToList();
        var places = Enumerable.Range(0, ranked.Count);
        var scalars = places.Where(place => ArrayNames.Split(name(ranked[place])).Index is null).Take(most / 2);
        return [.. scalars.Union(places).Take(most).Order().Select(place => ranked[place])];
    }

    /// <summary>The first few sentences, and one that says where the others are.</summary>
    public static IEnumerable<string> FirstOf(List<string> sentences, int most, string file) =>
        sentences.Count > most ? sentences.Take(most).Append($"{sentences.Count - most} more like these are in `{file}`.") : sentences;

    /// <summary>A sentence, with a space before it, on what was left out; empty if nothing was.</summary>
    public static string Remark(int shown, int all, string things, string file) =>
        shown < all ? $" These are {shown} of the {all} {things}, the worst-mixing first; {file} has all." : "";
}
