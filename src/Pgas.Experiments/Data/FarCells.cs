using System.Text.RegularExpressions;

namespace Pgas.Experiments.Data;

/// <summary>
/// The workbook reader makes every row as wide as the widest, so one stray cell in a sheet's far corner would make billions.
/// </summary>
internal static partial class FarCells
{
    private const int MostEmptyColumns = 26;

    /// <summary>Takes out of a sheet the distant cells that have only a style, and closes up long runs of empty columns.</summary>
    public static string BringNear(string xml)
    {
        if (!DistantCell().IsMatch(xml))
            return xml;
        xml = DistantEmptyCell().Replace(xml, "");
        var filled = new SortedSet<int>();
        for (var cell = DistantCell().Match(xml); cell.Success; cell = cell.NextMatch())
            filled.Add(NumberOf(cell.Value));
        var moved = new Dictionary<string, string>();
        var before = 26;
        var place = before;
        foreach (var column in filled)
        {
            place += column - before > MostEmptyColumns ? 2 : column - before;
            before = column;
            moved[LettersOf(column)] = LettersOf(place);
        }
        return place == before ? xml : DistantColumn().Replace(xml, column => moved.GetValueOrDefault(column.Value, column.Value));
    }

    private static int NumberOf(string letters) => letters.Aggregate(0, (number, letter) => 26 * number + letter - 'A' + 1);

    private static string LettersOf(int number) => number == 0 ? "" : LettersOf((number - 1) / 26) + (char)('A' + (number - 1) % 26);

    [GeneratedRegex("""(?<=\sr=["'])[A-Z]{2,3}(?=[0-9])""")]
    private static partial Regex DistantCell();

    /// <summary>In the place of a cell, or at the start of a merged range.</summary>
    [GeneratedRegex("""(?<=\s(r|ref)=["'])[A-Z]{2,3}(?=[0-9])""")]
    private static partial Regex DistantColumn();

    [GeneratedRegex("""<(\w+:)?c\s[^<>]*?(?<=\s)r=["'][A-Z]{2,3}[0-9][^<>]*?(/>|>\s*</(\w+:)?c>)""", RegexOptions.ExplicitCapture)]
    private static partial Regex DistantEmptyCell();
}
