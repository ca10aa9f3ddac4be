using System.Runtime.InteropServices;
using Pgas.Chains;
using Pgas.Statistics;

namespace Pgas;

/// <summary>The chains of one run, combined in chain order.</summary>
public sealed class Posterior
{
    private readonly IReadOnlyList<string> variableNames,
        stateNames;
    private readonly Method method;

    /// <summary>Chains that are still in their warm-up are left out, and the others are cut to the shortest's draws.</summary>
    internal Posterior(
        IReadOnlyList<string> variableNames,
        IReadOnlyList<string> stateNames,
        Method method,
        IEnumerable<ChainRecord> chains
    )
    {
        (this.variableNames, this.stateNames, this.method) = (variableNames, stateNames, method);
        Chains = [.. chains.Where(chain => chain.State.Sums.Count > 0)];
        Highest = Chains.Index().OrderByDescending(chain => chain.Item.State.Height).FirstOrDefault().Index;
        DrawsPerChain =
            Chains.Count == 0 || variableNames.Count == 0 ? 0 : Chains.Min(chain => chain.Output.Draws.Count) / variableNames.Count;
    }

    /// <summary>The parameters, then any derived values.</summary>
    public IReadOnlyList<VariableSummary> Variables => field ??= DrawsPerChain == 0 ? [] : [.. variableNames.Select(Summarise)];

    /// <summary>Every state at every row, row after row.</summary>
    public IReadOnlyList<StateSummary> States => field ??= [.. StateSummaries.Of(Sums, stateNames, method)];

    internal IReadOnlyList<ChainRecord> Chains { get; }
    internal int DrawsPerChain { get; }

    /// <summary>Which of the chains gives the estimate of <see cref="Method.If2"/>. Under any other method, the first.</summary>
    internal int Highest { get; }

    /// <summary>All the chains but those that ended on a lower maximum of the likelihood.</summary>
    internal IEnumerable<ChainRecord> Leading => Chains.Where(chain => !(chain.State.Height < Chains[Highest].State.Height - 1));
    internal IReadOnlyList<StateSums> Sums => [.. Leading.Select(chain => chain.State.Sums)];

    /// <summary>For each row, the share of iterations in which the path left the reference particle.</summary>
    internal double[] RenewalRates => field ??= RenewalRatesOf(Sums);

    /// <summary>The kept draws of one variable: an array for each chain.</summary>
    public IReadOnlyList<double[]> Draws(string variable)
    {
        var column = ColumnOf(variable);
        return [.. Chains.Select(chain => Gather([chain], column))];
    }

    /// <summary>The same, one chain after another.</summary>
    internal double[] AllDraws(string variable) => Gather(Chains, ColumnOf(variable));

    /// <summary>
    /// Autocorrelations about one centre for all chains, so that a chain that is stuck away from it shows as stuck.
    /// </summary>
    internal double[] Autocorrelations(string variable, double centre, int lags)
    {
        var covariances = new Autocovariance([.. Draws(variable)], [.. Enumerable.Repeat(centre, Chains.Count)]);
        double[] sums = [.. Enumerable.Range(0, Math.Min(lags + 1, DrawsPerChain)).Select(lag => covariances[lag])];
        return sums.Length > 1 && sums[0] > 0 && double.IsFinite(sums[0]) ? [.. sums.Select(sum => sum / sums[0])] : [];
    }

    private static double[] RenewalRatesOf(IReadOnlyList<StateSums> chains)
    {
        var (total, rows) = (chains.Sum(chain => (double)chain.Count), chains.Count == 0 ? 0 : chains[0].Renewals.Length);
        return [.. Enumerable.Range(0, rows).Select(row => chains.Sum(chain => (double)chain.Renewals[row]) / total)];
    }

    private int ColumnOf(string variable) =>
        variableNames.ToList().IndexOf(variable) is >= 0 and var column
            ? column
            : throw new ArgumentException($"There is no variable {variable}.", nameof(variable));

    private double[] Gather(IReadOnlyList<ChainRecord> chains, int column)
    {
        var (values, width, at) = (GC.AllocateUninitializedArray<double>(chains.Count * DrawsPerChain), variableNames.Count, 0);
        foreach (var chain in chains)
        {
            var draws = CollectionsMarshal.AsSpan(chain.Output.Draws);
            for (var i = 0; i < DrawsPerChain; i++)
                values[at++] = draws[i * width + column];
        }
        return values;
    }

    private VariableSummary Summarise(string variable)
    {
        var draws = Draws(variable);
        if (method == Method.Kalman)
            return new() { Name = variable, Mean = draws[0][0] };
        if (method is not (Method.Psaem or Method.If2))
            return Diagnostics.Summarise(variable, draws);
        var finals = Diagnostics.Summarise(variable, [.. draws.Where((_, i) => Leading.Contains(Chains[i])).Select(chain => chain[^1..])]);
        return new()
        {
            Name = variable,
            Mean = method == Method.If2 ? Diagnostics.OrNull(draws[Highest][^1]) : finals.Mean,
            McseMean = finals.Sd / Math.Sqrt(method == Method.If2 ? 1 : draws.Count),
        };
    }
}
