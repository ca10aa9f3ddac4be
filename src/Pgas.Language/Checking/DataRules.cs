using Pgas.Language.Symbolic;
using Pgas.Language.Syntax;

namespace Pgas.Language.Checking;

/// <summary>Data that a model cannot take.</summary>
/// <param name="Row">Counts the fitted rows from 0. A row that is only conditioned on has a negative one.</param>
/// <param name="Column">The observation or input to blame, if there is one.</param>
/// <param name="Cause">Follows "it is 3, but", if a column is named.</param>
internal sealed record Breach(int Row, string? Column, string Cause);

/// <summary>Finds data that the model could not have produced or used, whatever its states and parameters.</summary>
internal sealed class DataRules(CheckedModel model, Schedule schedule)
{
    private const int Stretch = 4096;

    public static Breach? FirstBreach(CheckedModel model, Series series)
    {
        var rules = new DataRules(model, new(model, series));
        return rules.MissingLags(series).Concat(rules.FailedChecks()).Concat(rules.ImpossibleValues()).FirstOrDefault();
    }

    /// <summary>Rows after the last observation are forecast, and what is lagged of those is simulated.</summary>
    private IEnumerable<Breach> MissingLags(Series series) =>
        from column in model.Columns
        where column.Kind == ColumnKind.Lag
        let last = schedule.LastObservedRow
        from row in Enumerable.Range(0, series.Rows)
        let earlier = row - (int)column.Amount
        where earlier >= -series.EarlierRows && earlier <= last && double.IsNaN(schedule.At(column.Name, earlier))
        select new Breach(earlier, column.Name, $"`lag({column.Name}, {column.Amount})` needs it for row {series.EarlierRows + row + 1}");

    private IEnumerable<Breach> FailedChecks() =>
        from step in new[] { model.First, model.Later }
        from check in step.Checks
        let isFirst = ReferenceEquals(step, model.First)
        let at = FirstFailure(check.Holds, isFirst ? 0 : 1, isFirst ? 1 : schedule.Steps)
        where at >= 0
        select new Breach(schedule.RowOf(at), null, $"{check.Subject} must be {check.MustBe}{Line(check.Place)}");

    private IEnumerable<Breach> ImpossibleValues() =>
        from site in model.OfState
        from rule in Rules(site)
        let at = rule.Holds.Uses == Expr.Bit(Source.Data) ? FirstFailure(~site.Present | rule.Holds, 0, schedule.Steps) : -1
        where at >= 0
        select new Breach(schedule.RowOf(at), site.Name, rule.Cause + Line(site.Target));

    private string Line(Node place) => $" (line {model.Text.LineOf(place.Start)} of {model.Text.Name})";

    /// <summary>
    /// What cannot be told from the data alone passes, and so does what rests on a value that only a forecast would fill.
    /// </summary>
    private int FirstFailure(Expr holds, int from, int to)
    {
        if (holds.Uses != Expr.Bit(Source.Data))
            return -1;
        foreach (
            var symbol in Graph.Symbols([holds]).Where(symbol => model.Columns[symbol.Slot].Kind is ColumnKind.Lag or ColumnKind.Input)
        )
        {
            var beforeRows = model.Columns[symbol.Slot] is { Kind: ColumnKind.Lag } lag ? (int)lag.Amount - model.LeadIn : 0;
            var lacking = Array.FindIndex(
                schedule[symbol.Slot],
                schedule.FirstStep(Math.Clamp(beforeRows, 0, schedule.Rows)),
                double.IsNaN
            );
            to = lacking < 0 ? to : Math.Min(to, lacking);
        }

        // In stretches, since each node of the expression takes a column of its own.
        for (; from < to; from += Stretch)
        {
            var (start, end) = (from, Math.Min(to, from + Stretch));
            if (Array.IndexOf(Graph.Evaluate(~holds & 1, end - start, symbol => schedule[symbol.Slot][start..end]), 1.0) is >= 0 and var at)
                return start + at;
        }
        return -1;
    }

    private IEnumerable<(Expr Holds, string Cause)> Rules(Site site)
    {
        var (distribution, value, call) = (site.Distribution, site.Value, $"`{model.Quote(site.Call)}`");
        foreach (var other in Graph.Symbols(site.Whole?.Arguments.SelectMany(argument => argument.Elements) ?? site.Arguments))
        {
            if (other.Source == Source.Data && model.Columns[other.Slot] is { Kind: ColumnKind.Observation } column)
                yield return (Expr.Equal(other, other), $"it cannot be used while `{column.Name}`, on which it depends, is missing");
        }
        foreach (var (holds, argument, mustBe) in distribution.Requirements(site.Arguments))
            yield return (holds, $"at this row the {distribution.ArgumentName(argument)} of {call} is not {mustBe}");
        if (distribution.IsDiscrete)
            yield return (Expr.Equal(Expr.Floor(value), value), $"{call} gives only whole numbers");
        if (distribution.Uncut is { } uncut)
        {
            yield return (value >= site.Arguments[^2], $"{call} is bounded below");
            yield return (value <= site.Arguments[^1], $"{call} is bounded above");
            (distribution, site) = (uncut, site with { Arguments = site.Arguments[..^2] });
        }
        var least = distribution.Support(site.Arguments).Lower.Is(0)
            ? distribution.IsOpen && !distribution.ClosedEnds(site.Arguments).Lower.Equals(Expr.True)
                ? "only positive numbers"
                : "no negative number"
            : "no number so small";

        // A shape that is learnt is never exactly the one that allows an end, and NaN stands for it.
        Expr[] arguments = distribution.IsOpen
            ? Array.ConvertAll(site.Arguments, argument => (argument.Uses & ~Expr.Bit(Source.Data)) == 0 ? argument : double.NaN)
            : site.Arguments;
        var (isHighEnough, isLowEnough) = distribution.WithinEnds(value, arguments);
        yield return (isHighEnough, $"{call} gives {least}");
        yield return (isLowEnough, $"{call} gives no number so large");
    }
}
