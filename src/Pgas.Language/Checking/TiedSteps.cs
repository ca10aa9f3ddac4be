using Pgas.Language.Distributions;
using Pgas.Language.Symbolic;

namespace Pgas.Language.Checking;

/// <summary>
/// The same model, for data that has rows at one time. A scale such as <c>q * sqrt(elapsed)</c> is then zero, and its draw has no
/// density. So wherever no time passes the draw is non-centred: what is drawn is standard noise, which any scale may multiply.
/// </summary>
internal static class TiedSteps
{
    public static bool AreIn(Series series) =>
        series.Times is { } times
        && Enumerable.Range(0, series.Rows).Skip(series.EarlierRows > 0 ? 0 : 1).Any(row => times[row] == times[row + 1]);

    /// <returns>Null if the model needs no change.</returns>
    public static CheckedModel? Allowed(CheckedModel model) =>
        model.Later.Draws.Any(site => TimeInScale(model, site) is not null)
            ? model with { First = NonCentred(model, model.First), Later = NonCentred(model, model.Later) }
            : null;

    /// <summary>For a draw with a location and a scale, the <c>elapsed</c> or <c>dt</c> that its scale reads.</summary>
    private static Expr? TimeInScale(CheckedModel model, Site site)
    {
        var hasScale =
            site.Distribution is { Arguments: [.., (_, Domain.Real), (_, Domain.Positive)], Innovations: not null, IsCircular: false };
        if (!hasScale || site.Whole is not null || site.Proposal is not null)
            return null;
        return Graph
            .Symbols([site.Arguments[^1]])
            .Where(symbol => symbol.Source == Source.Data)
            .FirstOrDefault(symbol => model.Columns[symbol.Slot].Kind is ColumnKind.Elapsed or ColumnKind.Length);
    }

    private static Step NonCentred(CheckedModel model, Step step)
    {
        var values = new Rewriter();
        List<Site> draws = [];
        List<Check> checks = [];
        foreach (var original in step.Draws)
        {
            var site = original with { Arguments = values.All(original.Arguments), Proposal = original.Proposal?.Rewritten(values) };
            if (TimeInScale(model, original) is not { } time)
            {
                draws.Add(site);
                continue;
            }
            var isTied = Expr.Equal(time, 0);
            Expr[] standard = [.. site.Arguments[..^2], 0, 1];
            var noise = site.Distribution.Innovations!(standard).FromDraw(site.Value);
            values[site.Value] = Expr.Select(isTied, site.Distribution.Innovations(site.Arguments).ToDraw(noise), site.Value);
            draws.Add(site with { Arguments = [.. standard.Zip(site.Arguments, (tied, usual) => Expr.Select(isTied, tied, usual))] });
            checks.Add(new Check(~isTied | (site.Arguments[^1] >= 0), site.Call, $"the scale of `{site.Name}`", "zero or more"));
        }
        var rest = (step with { Draws = [] }).Rewritten(values);
        return rest with { Draws = draws, Checks = [.. rest.Checks, .. checks] };
    }
}
