using Pgas.Chains;
using Pgas.Exact;
using Pgas.Language.Checking;
using Pgas.Statistics;
using static Pgas.Experiments.Results.Phrases;

namespace Pgas.Experiments.Results;

/// <summary>Where the numbers left the model: deaths, clamps, rounding, and values at the ends of what a double holds.</summary>
internal static class ArithmeticWarnings
{
    /// <summary>Far beyond any units in use, and the squares of the rest still fit a double.</summary>
    private const double Huge = 1e100;

    /// <summary>The share of iterations below which an incident or an extreme draw cannot move an estimate.</summary>
    private const double Rare = 0.002;

    /// <summary>For a move that fails where other moves of the chain still work, and so need not mean that a region is missed.</summary>
    private const double Frequent = 0.02;

    public static IEnumerable<Warning> For(CellResult result) =>
        [.. Deaths(result), .. Incidents(result), .. Extremes(result), .. NotFinite(result)];

    /// <summary>The Kalman recursions, done again with other rounding errors.</summary>
    public static IEnumerable<Warning> OfExactMethods(CellResult result)
    {
        int? Unstable()
        {
            var model = result.Cell.CreateModel();
            model.SetParameters(result.Posterior.Chains[0].State.Parameters);
            return Jittered.UnstableRow(KalmanSampler.SystemOf(model), model.Shape);
        }

        var isExact = result.Plan.Sampler.Method is Method.Kalman or Method.IdealGibbs;
        if (((isExact ? result.Attempt("the check of rounding", Unstable) : null) ?? result.Forecast?.UnstableRow) is not { } row)
            yield break;
        yield return new(
            "rounding",
            Verdict.Doubtful,
            $"rounding errors change the Kalman filter's answer at {result.Cell.DescribeRow(row)}. Some combination of the states may "
                + "explode unobserved, or the data lie too far from zero for their noise. Leave that combination out, or centre the data."
        );
    }

    private static IEnumerable<Warning> Deaths(CellResult result) =>
        from fault in result.Plan.Faults.Index()
        let count = result.Posterior.Chains.Sum(chain => chain.State.Faults.ElementAtOrDefault(fault.Index))
        where count > 0
        select new Warning(
            "fault",
            Verdict.Doubtful,
            $"{count:N0} particles died because {fault.Item}. The posterior rules such states out; if they should be possible, "
                + "change the model."
        );

    private static IEnumerable<Warning> Incidents(CellResult result)
    {
        foreach (var incident in Enum.GetValues<Incident>().Except([Incident.MoveSkipped, Incident.MoveUndone]))
        {
            var share = ShareOf(incident, result);
            var cause = incident switch
            {
                Incident.NoiseRoundedAway => "a path was so large beside its noise that rounding lost the noise, and the chain cannot go "
                    + "there. If the steps can explode, bound them by the prior; if an sd is near zero or the data far from it, "
                    + "centre the data or keep the sd larger; if the shape of a `gamma` or `beta` can pass 1e11, bound it.",
                Incident.DrawClamped => "a draw lay nearer to an end of its range than the arithmetic can hold, and was moved. "
                    + "A `gamma` or `beta` with a tiny shape does that: keep the shape above 0.05, or model the logarithm.",
                Incident.Diverged => "a Hamiltonian trajectory blew up, so the posterior may have a narrow neck that the chains seldom "
                    + "enter. A prior that keeps each sd away from zero usually widens it.",
                _ when result.Plan.Sampler.PriorOnly =>
                    "a simulation from the priors was not finite, and was drawn again. A state explodes, "
                    + "or a distribution's argument leaves its domain, so the priors are in effect narrower than they are written.",
                _ =>
                    "the path was no longer finite in the rows after the last observation. Such paths are left out, "
                        + "and where all died those rows are empty.",
            };
            if (share > (incident == Incident.Diverged ? Frequent : Rare))
                yield return new("arithmetic", Verdict.Doubtful, $"in {Percent(share)} of iterations {cause}");
        }

        // Moves that keep knocking at a region show that it has mass. The moves that can enter it should then be found there too.
        if (ShareOf(Incident.MoveUndone, result) is > Frequent and var undone && ShareOf(Incident.MoveSkipped, result) < undone / 5)
        {
            yield return new(
                "arithmetic",
                Verdict.Doubtful,
                $"in {Percent(undone)} of iterations a move was undone because it ended where the steps are chaotic or explosive, and the "
                    + "chains hardly get there in any other way, so they may miss a part of the posterior. Try `method: pmmh`."
            );
        }
    }

    private static double ShareOf(Incident incident, CellResult result) =>
        result.Posterior.Chains.Sum(chain => (double)chain.State.Incidents.ElementAtOrDefault((int)incident))
        / result.Posterior.Sums.Sum(sums => (double)sums.Count);

    /// <summary>
    /// On its way to a bound, a chain may be stopped by rounding long before it underflows. It has then gone a million times nearer than
    /// its prior ever suggests. That alone could be a lazy prior, so it counts only in a run that shows the strain.
    /// </summary>
    private static double Nearness(CellResult result, int parameter, double bound)
    {
        var unresolved = 1 / Huge + 1e-14 * Math.Abs(bound);
        var (name, start, _, _) = result.Plan.Shape.Parameters[parameter];
        if (ShareOf(Incident.NoiseRoundedAway, result) <= Rare && !(result.Posterior.Variables.First(each => each.Name == name).Rhat > 1.1))
            return unresolved;
        var plausible = result.Cell.Factory.Source is { } source
            ? PriorDraws.OfVariables(source, 100, new(0)).GetValueOrDefault(name, [])
            : [start];
        var distances = plausible.Where(double.IsFinite).Select(value => Math.Abs(value - bound));
        return Math.Max(unresolved, 1e-6 * distances.DefaultIfEmpty().Min());
    }

    private static IEnumerable<Warning> Extremes(CellResult result)
    {
        foreach (var (i, (name, _, lower, upper)) in result.Posterior.DrawsPerChain == 0 ? [] : result.Plan.Shape.Parameters.Index())
        {
            var draws = result.Posterior.AllDraws(name);
            foreach (var bound in (double[])[lower, upper])
            {
                var near = double.IsFinite(bound) ? Nearness(result, i, bound) : 0;
                var count = 0;
                foreach (var draw in draws)
                    count += (double.IsFinite(bound) ? Math.Abs(draw - bound) < near : draw * Math.Sign(bound) > Huge) ? 1 : 0;
                var share = (double)count / draws.Length;
                if (share <= Rare)
                    continue;

                // A maximum may well lie on a bound.
                var atBest = share < 0.5 || result.Plan.Sampler.Maximises ? Verdict.Doubtful : Verdict.NotConverged;
                yield return new(
                    "bound",
                    atBest,
                    (double.IsFinite(bound) ? $"`{name}` has collapsed to its bound of {bound}" : $"`{name}` has run off towards infinity")
                        + $" in {Percent(share)} of the draws. The model may fit the data exactly there, as it does a constant series, "
                        + "or the prior "
                        + $"may pile up there. Give `{name}` a prior that keeps away from it, or fix it."
                );
            }
        }
    }

    private static IEnumerable<Warning> NotFinite(CellResult result)
    {
        foreach (var (i, variable) in result.Posterior.Variables.Index().Where(variable => variable.Item.Mean is null))
        {
            var draws = result.Posterior.AllDraws(variable.Name);
            yield return new(
                "non-finite",
                i < result.Plan.Unknowns ? Verdict.NotConverged : Verdict.Doubtful,
                $"{draws.Count(draw => !double.IsFinite(draw)):N0} of the {draws.Length:N0} draws of `{variable.Name}` are not finite "
                    + "numbers, "
                    + "so it has no estimate. Look for a logarithm, a root or a division that its prior lets go out of range."
            );
        }
        var broken = result.Posterior.States.Where(state => !double.IsFinite(state.Mean + state.Sd)).GroupBy(state => state.Name);
        foreach (var places in broken.Take(3))
        {
            yield return new(
                "non-finite",
                Verdict.Doubtful,
                $"the state `{places.Key}` has no finite mean or sd at {Rows(result.Cell, [.. places.Select(state => state.Row)])}. "
                    + "Its steps may explode, or an argument leave its domain."
            );
        }
    }
}
