using Pgas.Experiments.Results;

namespace Pgas.Host.Output;

/// <summary>Prints what the checks of fit and the scenarios have to say.</summary>
internal static class Remarks
{
    private const int MostOfAKind = 6;

    public static void Print(IReadOnlyList<CellOutline> cells)
    {
        void Show<T>(Func<T, bool> isShown, string heading, Action<string> say, string rest)
            where T : Remark
        {
            var lines = cells
                .SelectMany(
                    cell => cell.Remarks.OfType<T>().Where(isShown),
                    (cell, remark) => (cells.Count == 1 ? "" : $"cell {cell.Cell.Number}: ") + remark.Message
                )
                .ToList();
            lines.Take(MostOfAKind).ToList().ForEach(line => say(heading + line));
            if (lines.Count > MostOfAKind)
                say($"{heading}{lines.Count - MostOfAKind} more like these are in {rest}");
        }

        var isAlone = cells is [var only] && only.Remarks.OfType<Remark.OfFit>().Count() <= 2;
        Show<Remark.OfFit>(
            fit => isAlone || fit.Kind is not (Remark.OfFit.Fine or Remark.OfFit.Unchecked),
            "fit: ",
            Terminal.Print,
            "details/checks.csv"
        );
        Show<Remark.Answer>(_ => true, "", Terminal.Print, "the tables");

        // What limits only a figure is said beside it in the report.
        Show<Remark.Caveat>(caveat => caveat.Figure is "" or "scores" or "scenarios", "", Terminal.Note, "details/caveats.csv");
    }
}
