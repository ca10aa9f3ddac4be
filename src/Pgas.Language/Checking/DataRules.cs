using Pgas.Language.Symbolic;

namespace Pgas.Language.Checking;

/// <summary>Finds data that the model could not have produced whatever its states and parameters.</summary>
internal static class DataRules
{
    public static (int Row, string Column, string Cause)? FirstBreach(CheckedModel model, IReadOnlyDictionary<string, double[]> data)
    {
        List<string> names = [.. model.Observations, .. model.Inputs];
        var rows = data[names[0]].Length;
        double[][] columns = [.. names.Select(name => data[name]), [.. Enumerable.Range(1, rows).Select(t => (double)t)]];
        foreach (var site in model.OfState)
        {
            foreach (var (holds, cause) in Rules(model, site).Where(rule => rule.Holds.Uses == Expr.Bit(Source.Data)))
            {
                var broken = Graph.Evaluate(site.Present & ~holds & 1, rows, symbol => columns[symbol.Slot]);
                if (Array.IndexOf(broken, 1.0) is >= 0 and var row)
                    return (row, site.Target.Name, $"{cause} (line {model.Text.LineOf(site.Target.Start)} of {model.Text.Name})");
            }
        }
        return null;
    }

    private static IEnumerable<(Expr Holds, string Cause)> Rules(CheckedModel model, Site site)
    {
        var (distribution, value, call) = (site.Distribution, site.Value, $"`{model.Quote(site.Call)}`");
        foreach (
            var other in Graph
                .Symbols(site.Arguments)
                .Where(symbol => symbol.Source == Source.Data && symbol.Slot < model.Observations.Count)
        )
        {
            yield return (
                Expr.Equal(other, other),
                $"it cannot be used while `{model.Observations[other.Slot]}`, on which it depends, is missing"
            );
        }
        foreach (var (holds, argument, mustBe) in distribution.Requirements(site.Arguments))
        {
            yield return (holds, $"at this row the {distribution.ArgumentName(argument)} of {call} is not {mustBe}");
        }
        if (distribution.IsDiscrete)
            yield return (Expr.Equal(Expr.Floor(value), value), $"{call} gives only whole numbers");
        var (lower, upper) = distribution.Support(site.Arguments);
        var least = lower.Is(0)
            ? distribution.IsOpen
                ? "only positive numbers"
                : "no negative number"
            : "no number so small";
        yield return (distribution.IsOpen ? value > lower : value >= lower, $"{call} gives {least}");
        yield return (distribution.IsOpen ? value < upper : value <= upper, $"{call} gives no number so large");
    }
}
