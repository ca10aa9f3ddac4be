namespace Pgas.Chains;

/// <summary>How a route did in the warm-up's trial.</summary>
/// <param name="Steps">How often it must be taken for one effective draw.</param>
/// <param name="Work">Of taking it once, in instructions.</param>
internal readonly record struct Showing(Route Route, double Steps, double Work);

/// <summary>Decides how often an iteration takes each route.</summary>
internal static class Pace
{
    /// <summary>The instructions that an iteration costs in any case, for its share of the start, the store and the tables.</summary>
    public const double Overhead = 2e5;

    /// <summary>Iterations for an effective draw, at which a run of the default length converges with room to spare.</summary>
    private const double TargetSteps = 6;

    /// <summary>An iteration that would cost more takes its main route just once, or less often if that is enough.</summary>
    private const double CostlyWork = 5e6;

    /// <summary>A trial is short, so a route that seems to need more steps than this probably needs many more.</summary>
    private const double TrustedSteps = 8;

    /// <summary>What any route costs besides its passes over the data.</summary>
    private const double CallWork = 1000;

    private const int MostRepeats = 32;

    /// <summary>
    /// In the warm-up, repeats a cheap move until it has cost about as much as an iteration does anyway, or some other work.
    /// </summary>
    public static void Fill(Func<double> move, double asMuchAs = 0)
    {
        for (var (work, repeats) = (0.0, 0); work < Math.Max(Overhead, asMuchAs) && repeats < MostRepeats / 2; repeats++)
            work += move();
    }

    /// <summary>After a warm-up too short for a trial: each route once, but the paper's sweep with no more work than the others.</summary>
    public static List<(Route Route, double Rate)> Evenly(IReadOnlyList<Showing> showings)
    {
        var others = showings.Where(showing => showing.Route != Route.Plain).Sum(showing => showing.Work);
        double RateOf(Showing showing) => showing.Route == Route.Plain && others > 0 ? Math.Min(1, others / showing.Work) : 1;
        return [.. showings.Select(showing => (showing.Route, RateOf(showing)))];
    }

    /// <summary>
    /// The route with the cheapest effective draw leads. The others get a share of its work by how well they did, and never none, since
    /// each reaches places that the rest may not.
    /// </summary>
    /// <returns>The leader first.</returns>
    public static List<(Route Route, double Rate)> Rates(IReadOnlyList<Showing> showings, ModelShape shape)
    {
        var overhead = Overhead + 30.0 * shape.Rows * shape.Summarised.Count;
        static double Cost(Showing showing) => showing.Steps * (1 + showing.Steps / TrustedSteps) * (showing.Work + CallWork);

        // A route that is slow in the bulk of the posterior tends to stick in its tails, which matters most in the leader.
        var lead = showings.MinBy(showing => Cost(showing) * (1 + showing.Steps / TrustedSteps));
        var efficient = Math.Sqrt((lead.Steps - 1) * overhead / (lead.Work + CallWork));
        var least = lead.Route == Route.Hamiltonian ? Math.Clamp(CostlyWork / lead.Work, 0.25, 1) : 1;
        var most = Math.Clamp(CostlyWork / (lead.Work + CallWork), 1, MostRepeats);
        var rate = Math.Clamp(Math.Max(efficient, lead.Steps / TargetSteps), least, most);
        double RateOf(Showing other)
        {
            var share = Math.Clamp(0.5 * Cost(lead) / Cost(other), other.Route == Route.Hamiltonian ? 0.25 : 0.05, 1);
            return Math.Min(Math.Max(1, rate), share * (rate * lead.Work + overhead / 4) / (other.Work + CallWork));
        }
        return [(lead.Route, rate), .. showings.Where(other => other != lead).Select(other => (other.Route, RateOf(other)))];
    }
}
