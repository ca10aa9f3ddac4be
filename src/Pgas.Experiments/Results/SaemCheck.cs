namespace Pgas.Experiments.Results;

internal static class SaemCheck
{
    public static string? Unsettled(CellResult result) => result.Posterior.Chains.Count == 0 ? "" : null;
}
