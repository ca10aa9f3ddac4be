namespace Pgas.Forecasting;

/// <summary>
/// One series as it would have gone under a change, and the running total of its difference from what happened. What happened is the
/// data, or failing that the same draw's own path. A fitted row whose observation is missing adds nothing to that one's total.
/// </summary>
/// <param name="origins">Its one origin is the last row before the change.</param>
/// <param name="each">The simulations from each path.</param>
internal sealed class Counterfactual(StateSpaceModel model, StateSpaceModel changed, Origins origins, int paths, int each)
{
    private readonly int count = paths * each;
    private readonly double[] values = new double[checked(origins.Slots * paths * each)],
        totals = new double[origins.Slots * paths * each];
    private readonly Continuation asItWas = new(model, each),
        otherwise = new(model, each);
    private int added;

    /// <summary>Both models must have the path's parameters.</summary>
    public void Add(ReadOnlySpan<double> path, int fittedRows, ulong key)
    {
        var first = origins.First + 1;
        asItWas.Start(fittedRows);
        otherwise.Start(Math.Min(first, fittedRows));
        for (var row = Math.Min(first, fittedRows); row < first + origins.Horizon; row++)
        {
            if (row == first)
                otherwise.SwitchTo(changed);
            asItWas.MoveTo(row, path, key);
            otherwise.MoveTo(row, path, key);
            for (var variable = 0; variable < origins.Variables && row >= first; variable++)
                Compare(row, variable, isUnknown: row < fittedRows && variable < origins.Observed.Count);
        }
        added++;
    }

    /// <summary>Each simulation's total at the last row.</summary>
    public ReadOnlySpan<double> Totals(int variable) => totals.AsSpan((origins.Slots - origins.Variables + variable) * count, count);

    /// <summary>Whether its first simulations are those of a smaller one.</summary>
    public bool BeginsAs(Counterfactual other) =>
        Enumerable.Range(0, origins.Slots).All(
            slot => values.AsSpan(slot * count).StartsWith(other.values.AsSpan(slot * other.count, other.count))
        );

    public (Forecast Values, Forecast Totals) Summarise() => (Summarise(values), Summarise(totals));

    private void Compare(int row, int variable, bool isUnknown)
    {
        var (at, actual) = (origins.Slot(origins.First, row, variable) * count + added * each, origins.Actual(row, variable));
        Span<double> total = totals.AsSpan(at, each);
        otherwise[variable].CopyTo(values.AsSpan(at));
        if (row > origins.First + 1)
            totals.AsSpan(at - origins.Variables * count, each).CopyTo(total);
        for (var i = 0; i < each && !(isUnknown && double.IsNaN(actual)); i++)
            total[i] += values[at + i] - (double.IsNaN(actual) ? asItWas[variable][i] : actual);
    }

    private Forecast Summarise(double[] samples)
    {
        var (sample, predictions, lostRow) = (new Sample(count), new List<Prediction>(), (int?)null);
        foreach (var (slot, target) in origins.Targets.Index())
        {
            sample.Clear();
            sample.Add(samples.AsSpan(slot * count, count));
            lostRow ??= sample.Total < 0.99 * count ? target.Row : null;
            predictions.Add(sample.Describe());
        }
        return new(origins, predictions) { LostRow = lostRow };
    }
}
