namespace Pgas.Models;

/// <summary>
/// Simulates some particles onward, row by row. A lag reads the data before the first simulated row, and the simulation after.
/// </summary>
internal sealed class Rollout
{
    private readonly Particles seen,
        reports,
        history;
    private readonly int observations,
        depth;
    private StateSpaceModel model;
    private Particles spare;
    private int firstRow,
        nextRow;

    public Rollout(StateSpaceModel model, int count, bool isScored = false)
    {
        var shape = model.Shape;
        Scores = isScored ? new(shape.Observations.Count + (shape.Observations.Count > 1 ? 1 : 0), count) : null;
        (this.model, observations) = (model, shape.Observations.Count);
        depth = observations == 0 ? 0 : shape.Lags.Select(lag => lag.Rows).DefaultIfEmpty().Max();
        (States, spare, reports) = (new(shape.Carried, count), new(shape.Carried, count), new(shape.Reports.Count, count));
        (seen, history) = (new(observations + shape.Lags.Count, count), new(observations, count, depth));
    }

    /// <summary>All that is carried at the row last simulated. Before that, the caller sets it.</summary>
    public Particles States { get; private set; }

    /// <summary>At the row last simulated, the log densities of <see cref="StateSpaceModel.Foresee"/>.</summary>
    public Particles? Scores { get; }

    /// <summary>At the row last simulated: the observations, then what <see cref="ModelShape.Summarised"/> names.</summary>
    public Span<double> this[int variable] =>
        variable < observations ? seen[variable]
        : variable - observations < model.Shape.States.Count ? States[variable - observations]
        : reports[variable - observations - model.Shape.States.Count];

    /// <param name="row">The first to be simulated.</param>
    public void Start(int row) => firstRow = nextRow = row;

    /// <summary>Goes on by another model, of the same shape.</summary>
    public void SwitchTo(StateSpaceModel other) => model = other;

    public void Advance(RandomStream random)
    {
        var (row, lags) = (nextRow++, model.Shape.Lags);
        for (var i = 0; i < lags.Count; i++)
        {
            var earlier = row - lags[i].Rows;
            if (depth > 0 && earlier >= Math.Max(firstRow, model.Shape.SeriesOf(row).First))
                history.TurnTo(earlier % depth)[lags[i].Observation].CopyTo(seen[observations + i]);
            else
                seen[observations + i].Fill(model.Lagged(row, i));
        }
        if (Scores is null)
            model.Simulate(row, States, spare, seen, random);
        else
            model.Foresee(row, States, spare, seen, Scores, random);
        (States, spare) = (spare, States);
        if (depth > 0)
            history.TurnTo(row % depth).CopyFrom(seen);
        if (reports.Variables > 0)
            model.Report(row, States, reports);
    }
}
