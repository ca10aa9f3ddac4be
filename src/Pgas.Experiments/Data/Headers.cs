namespace Pgas.Experiments.Data;

/// <summary>What to look for in a header.</summary>
/// <param name="Found">How much of it a record has.</param>
/// <param name="Whole">How much there is.</param>
internal sealed record HeaderSign(Func<Record, int> Found, int Whole)
{
    /// <summary>Where rows of data show the sign too, a header with a blank in it must not lose to them.</summary>
    public bool CountsEmptyCells { get; init; }

    public static HeaderSign Naming(IReadOnlyList<string> wanted)
    {
        string[][] spellings = [.. wanted.Select(Headers.Spellings)];
        int Found(Record record)
        {
            var present = record.Fields.Select(cell => Headers.Key(cell.Text)).ToHashSet();
            return spellings.Count(name => name.Any(present.Contains));
        }
        return new(Found, wanted.Count);
    }
}

/// <summary>Finds the header among a file's first records, by the names that the model needs.</summary>
internal static class Headers
{
    public const int SearchedRecords = 200;

    public static bool Match(string found, string wanted) => Spellings(wanted).Contains(Key(found));

    /// <summary>What a header is known by: its plain form, unless it is all punctuation.</summary>
    public static string Key(string header) => Plain(header) is { Length: > 0 } plain ? plain : header;

    /// <summary>The keys of the headers that can stand for a name. An array's element may lack its brackets.</summary>
    public static string[] Spellings(string wanted) => [Key(wanted), Key(Elements.WithoutBrackets(wanted))];

    public static string Plain(string header) =>
        string.Concat(
                header.Normalize().Where(c => !char.IsWhiteSpace(c) && c is not ('_' or '-' or '.' or '\'' or '"' or '#' or '\u200B'))
            )
            .ToUpperInvariant();

    /// <summary>
    /// The likeliest header, and how good it is: it has the most of what is wanted, then the most cells, so that a title which
    /// happens to be a column's name loses to the header below it.
    /// </summary>
    public static (Record Header, (int Found, int Cells) Merit)? Best(IEnumerable<Record> records, HeaderSign sign)
    {
        var candidates = records
            .Take(SearchedRecords)
            .Where(record => !record.IsEmpty)
            .Select(record =>
                (record, Merit: (Found: sign.Found(record), Cells: record.Fields.Count(cell => sign.CountsEmptyCells || !cell.IsEmpty)))
            )
            .ToList();
        if (candidates.Count == 0)
            return null;
        var best = candidates.MaxBy(candidate => candidate.Merit);

        // A line that starts with a column's name may only describe it, above a header that has it further along.
        bool StartsWithIt(Record record) => sign.Found(record.With([record[0]])) == sign.Whole;
        return candidates
            .Where(candidate => candidate.record.Line > best.record.Line && StartsWithIt(best.record))
            .TakeWhile(candidate => !Values.IsNumber(candidate.record[0]))
            .Where(candidate =>
                candidate.Merit.Found == sign.Whole && !StartsWithIt(candidate.record) && !candidate.record.Fields.Any(Values.IsNumber)
            )
            .FirstOrDefault(best);
    }
}
