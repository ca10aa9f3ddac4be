using Pgas.Models;

namespace Pgas.Chains;

/// <summary>
/// The functions of a path that calibration follows: some states at the first, middle and last rows, and the data's log-likelihood
/// given the path. That last one catches a sampler that ignores the data, which all the others would pass (Modrák et al., 2023).
/// </summary>
internal sealed class Probes
{
    public const int Most = 3 * MostStates + 1;
    private const int MostStates = 4;

    private readonly StateSpaceModel model;
    private readonly PathLikelihood? likelihood;

    public Probes(StateSpaceModel model, Method method)
    {
        this.model = model;
        var (last, count) = (model.Shape.Rows - 1, model.Shape.States.Count);

        // A filter's states are the posterior's at the last row alone.
        int[] rows = method == Method.Filter ? [last] : [.. new[] { 0, last / 2, last }.Distinct()];
        var states = Enumerable.Range(0, count == 0 ? 0 : MostStates).Select(k => k * (count - 1) / (MostStates - 1)).Distinct();
        Places = [.. states.SelectMany(state => rows.Select(row => row * count + state))];
        likelihood = method is Method.Filter or Method.Kalman ? null : model.Structure.Likelihood();
    }

    /// <summary>Indices into the states, row after row.</summary>
    public int[] Places { get; }

    /// <summary>The same among all that is summarised.</summary>
    public int SummaryOf(int probe) => Places[probe] + Places[probe] / model.Shape.States.Count * model.Shape.Reports.Count;

    public int Count => Places.Length + (likelihood is null ? 0 : 1);

    public IEnumerable<string> Names =>
        Places
            .Select(place => $"{model.Shape.States[place % model.Shape.States.Count]}[{place / model.Shape.States.Count + 1}]")
            .Append("log_likelihood")
            .Take(Count);

    /// <param name="states">Row after row. Only the rows that are probed need be there, counted from the end.</param>
    public void Measure(ReadOnlySpan<double> parameters, ReadOnlySpan<double> states, Span<double> values)
    {
        var absent = model.Shape.Rows * model.Shape.States.Count - states.Length;
        for (var i = 0; i < Places.Length; i++)
            values[i] = states[Places[i] - absent];
        if (likelihood is not null)
            values[^1] = likelihood(parameters, states);
    }
}
