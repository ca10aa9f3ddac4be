using Pgas.Experiments.Data;
using Pgas.Language.Checking;
using Pgas.Language.Symbolic;

namespace Pgas.Experiments.Models;

/// <summary>An input may be missing from a row in which nothing reads it, as a covariate is where its observation is missing too.</summary>
internal sealed class IdleInputs(CheckedModel model)
{
    private readonly Dictionary<string, Readers> readers = [];

    /// <summary>Gives such an input a value from another row, which keeps the arithmetic finite and changes no result.</summary>
    /// <param name="fitted">The rows from here on are predicted, and so need all their inputs.</param>
    public Dataset WithStandIns(Dataset data, int fitted)
    {
        var columns = data.Columns.ToDictionary();
        var gapped = model.Inputs.Where(name => columns[name].Any(double.IsNaN) && columns[name].Any(double.IsFinite)).ToList();
        foreach (var name in gapped)
        {
            var (inFirstRow, inLaterRows, observations) = ReadersOf(name);
            var values = columns[name] = [.. columns[name]];
            var standIn = Array.Find(values, double.IsFinite);
            for (var row = model.LeadIn; row < fitted; row++)
            {
                var isRead = (row == model.LeadIn ? inFirstRow : inLaterRows) || observations.Exists(y => !double.IsNaN(columns[y][row]));
                if (double.IsNaN(values[row]) && !isRead)
                    values[row] = standIn;
            }
        }
        return gapped.Count == 0 ? data : data with { Columns = columns };
    }

    private static IEnumerable<Expr> PartsOf(Site site) =>
        site.Terms.Select(term => term.Value).Concat(site.Arguments).Concat(site.Proposal is { } proposal ? PartsOf(proposal) : []);

    private static IEnumerable<Expr> PartsOf(Step step) =>
        step.Next.Concat(step.Draws.SelectMany(PartsOf)).Concat(step.Checks.Select(check => check.Holds));

    private Readers ReadersOf(string input)
    {
        if (readers.TryGetValue(input, out var known))
            return known;
        bool Reads(IEnumerable<Expr> values) =>
            Graph.Symbols(values).Any(symbol => symbol.Source == Source.Data && model.Columns[symbol.Slot].Name == input);

        // `lag` and `interpolate` carry a value to other rows.
        var always =
            model.Columns.Any(column => column.Name == input && column.Kind != ColumnKind.Input)
            || Reads(model.Reports.Select(report => report.Value));
        var later = always || Reads(PartsOf(model.Later));
        var first = always || Reads(PartsOf(model.First)) || (later && model.Stepping.StartsEarly);
        return readers[input] = new Readers(first, later, [.. model.OfState.Where(site => Reads(PartsOf(site))).Select(site => site.Name)]);
    }

    private sealed record Readers(bool InFirstRow, bool InLaterRows, List<string> Observations);
}
