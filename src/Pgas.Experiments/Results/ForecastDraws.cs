using Pgas.Experiments.Cells;
using Pgas.Experiments.Settings;

namespace Pgas.Experiments.Results;

/// <summary>Chooses how many draws a forecast mixes, from its errors and its counted work.</summary>
internal static class ForecastDraws
{
    /// <summary>With fewer, the errors themselves could not be told.</summary>
    private const int Fewest = 16;

    /// <summary>What more draws may cost: about a tenth of a second's work, and a share of the sampling's.</summary>
    private const double FreeWork = 2e7,
        Share = 0.1;

    /// <summary>A forecast that would be warned of may cost so many times that.</summary>
    private const double WhenRough = 10;

    public static int First(CellResult result, ForecastSettings settings) =>
        Math.Max(settings.Draws, Math.Min(Fewest, MostAllowed(result)));

    /// <param name="spent">On the forecasts after the first.</param>
    /// <returns>Null if this forecast is to stand.</returns>
    public static int? Next(CellResult result, Outlook outlook, double spent)
    {
        if (outlook.CollapsedRows.Count > 0)
            return null;
        var plan = result.Plan;
        var iterations = plan.Sampler.Chains * (plan.Sampler.Warmup + (double)result.Standing.Iterations);
        var budget = FreeWork + Share * iterations * CellPlan.IterationWork(plan.Expected, plan.Shape);
        var errors = new ForecastErrors(outlook);
        var growth = Math.Min(errors.GrowthToBeFine, (budget - spent) / outlook.Work);
        if (errors.IsRough)
        {
            // One doubling is always allowed, since that is enough for the usual 200 draws' quantiles.
            var affordable = Math.Max(spent == 0 ? 2 : 0, (WhenRough * budget - spent) / outlook.Work);
            growth = Math.Max(growth, Math.Min(errors.GrowthToBeUsable, affordable));
        }
        var draws = (int)Math.Min(outlook.Draws * growth, Math.Min(Distinct(result), MostAllowed(result)));
        return draws >= 2 * outlook.Draws ? draws : null;
    }

    /// <summary>The draws that the chains hold. Known or estimated parameters set no limit.</summary>
    public static double Distinct(CellResult result) =>
        result.Plan.Shape.Parameters.Count == 0 || result.Plan.Sampler.Maximises
            ? double.PositiveInfinity
            : (double)result.Posterior.Chains.Count * result.Posterior.DrawsPerChain;

    public static int MostAllowed(CellResult result) => (int)Math.Min(1_000_000, OutlookChecks.MostDraws(result.Plan));
}
