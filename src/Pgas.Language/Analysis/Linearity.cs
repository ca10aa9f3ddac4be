using Pgas.Language.Checking;
using Pgas.Language.Distributions;
using Pgas.Language.Symbolic;
using Pgas.Language.Syntax;
using Pgas.Models;
using Pgas.Vectors;

namespace Pgas.Language.Analysis;

/// <summary>A long list of coefficients, by the places of those that are not zero.</summary>
internal sealed record Coefficients(int Length, IReadOnlyList<(int Place, Expr Value)> Entries);

/// <summary>Reads a model as a linear-Gaussian system, or finds the first line that is not one.</summary>
internal static class Linearity
{
    public static string? Obstacle(CheckedModel model)
    {
        var known = new Dictionary<Expr, bool>();
        bool IsLinear(Expr value) => Algebra.IsAffine(value, Expr.RandomSources, known);
        (Node, string?) OfSite(Site site) =>
            (
                site.Target,
                site.Distribution.Uncut is not null ? $"`{site.Name}` has bounds"
                : site.Distribution != ContinuousDistributions.Normal
                    ? $"`{site.Name}` has the distribution `{site.Call.Name}`, not `normal`"
                : site.Arguments[1].IsRandom
                    ? $"the {(site.Whole is null ? "sd" : "covariance")} of `{site.Name}` depends on the states"
                : !IsLinear(site.Arguments[0]) ? $"the mean of `{site.Name}` is not linear in the states"
                : null
            );
        IEnumerable<(Node Place, string? Cause)> OfStep(Step step) =>
            step
                .Draws.Select(OfSite)
                .Concat(
                    step.States.Select(state =>
                        ((Node)state.Target, IsLinear(state.Value) ? null : $"`{state.Name}` is not linear in the states")
                    )
                );

        var checks = model.First.Checks.Concat(model.Later.Checks).Where(check => check.Holds.IsRandom);
        var (place, cause) = OfStep(model.First)
            .Concat(OfStep(model.Later))
            .Concat(model.OfState.Select(OfSite))
            .Concat(checks.Select(check => (check.Place, (string?)$"{check.Subject} depends on the states")))
            .FirstOrDefault(found => found.Item2 is not null);
        return cause is null ? null : $"at line {model.Text.LineOf(place.Start)} of {model.Text.Name}, {cause}";
    }

    /// <summary>In the order of <see cref="LinearRow.Values"/>.</summary>
    public static Coefficients OfStep(CheckedModel model, Step step)
    {
        // Here a draw's symbol stands for its standard normal noise.
        var noisy = new Rewriter();
        foreach (var site in step.Draws)
            noisy[site.Value] = noisy[site.Arguments[0]] + site.Arguments[1] * site.Value;
        var lines = new Lines(step.States.Count);
        foreach (var value in noisy.All([.. step.Next, .. step.Draws.Select(site => site.Value)]))
            lines.Add(value, step.Draws.Count, Expr.True);
        foreach (var site in model.OfState)
            lines.Add((site.Arguments[0] - site.Value) / site.Arguments[1], 0, site.Present);
        var constants = model.OfState.Select(site => new Term(-Expr.Log(site.Arguments[1]) - GammaFunction.HalfLogTwoPi, site.Present));
        var guards = step.Sites.SelectMany(site => site.Guards).Concat(step.Checks.Select(check => check.Guard));
        return new(lines.Length + 1, [.. lines.Entries, (lines.Length, Term.Sum([.. constants, .. guards], 0))]);
    }

    /// <summary>
    /// Each observation as it would be drawn, in the states and the observations' noises. Null if one is not linear in them.
    /// </summary>
    public static Coefficients? OfOutcomes(CheckedModel model)
    {
        var noisy = new Rewriter();
        foreach (var site in model.OfState)
            noisy[site.Present] = Expr.True;
        foreach (var (i, site) in model.OfState.Index())
            noisy[site.Value] = noisy[site.Arguments[0]] + noisy[site.Arguments[1]] * Expr.Symbol(Source.Draw, i);
        return Of(noisy.All(model.OfState.Select(site => site.Value)), model.States.Count, model.OfState.Count);
    }

    /// <summary>In the states. Null unless all are linear.</summary>
    public static Coefficients? OfReports(CheckedModel model) =>
        Of([.. model.Reports.Select(report => report.Value)], model.States.Count, 0);

    private static Coefficients? Of(Expr[] values, int states, int noises)
    {
        var (known, lines) = (new Dictionary<Expr, bool>(), new Lines(states));
        if (!values.All(value => Algebra.IsAffine(value, Expr.RandomSources, known)))
            return null;
        foreach (var value in values)
            lines.Add(value, noises, Expr.True);
        return new(lines.Length, lines.Entries);
    }

    /// <summary>Lays one line after another: its slopes in the states, then in the noises, then its intercept.</summary>
    private sealed class Lines(int states)
    {
        private readonly Dictionary<Expr, Affine?> known = [];

        public List<(int, Expr)> Entries { get; } = [];
        public int Length { get; private set; }

        public void Add(Expr value, int noises, Expr present)
        {
            var line = Algebra.AsAffine(value, symbol => symbol.IsRandom, known)!;
            Entries.AddRange(
                line.Slopes.Select(slope =>
                    (Length + slope.Key.Slot + (slope.Key.Source == Source.Draw ? states : 0), present & slope.Value)
                )
            );
            Length += states + noises + 1;
            Entries.Add((Length - 1, present & line.Intercept));
        }
    }
}
