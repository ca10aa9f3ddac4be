using Pgas.Models;

namespace Pgas.Forecasting;

/// <summary>
/// Follows a fitted path up to some row, and simulates on from there. Each row has a random stream of its own, so two continuations
/// with one key meet the same chances, and differ only by what was changed.
/// </summary>
/// <param name="model">Of one series, as far as it is to go.</param>
internal sealed class Continuation(StateSpaceModel model, int count)
{
    private readonly Rollout rollout = new(model, count);
    private readonly RandomStream random = new(0);
    private readonly Particles reports = new(model.Shape.Reports.Count, count);
    private readonly int observations = model.Shape.Observations.Count,
        states = model.Shape.States.Count,
        width = model.Shape.Carried;
    private readonly double[] unknown = [.. Enumerable.Repeat(double.NaN, count)];
    private int fittedRows;
    private bool isSimulated;

    /// <summary>At the latest row: the observations, which are NaN unless it was simulated, then the states, then the reports.</summary>
    public ReadOnlySpan<double> this[int variable] =>
        isSimulated ? rollout[variable]
        : variable < observations ? unknown
        : variable < observations + states ? rollout[variable]
        : reports[variable - observations - states];

    /// <param name="simulatesFrom">No later than the end of the fitted rows.</param>
    public void Start(int simulatesFrom)
    {
        rollout.SwitchTo(model);
        rollout.Start(fittedRows = simulatesFrom);
    }

    /// <inheritdoc cref="Rollout.SwitchTo"/>
    public void SwitchTo(StateSpaceModel other) => rollout.SwitchTo(other);

    /// <summary>Fitted rows may be passed over, but simulated ones must come in order.</summary>
    /// <param name="path">All that is carried, row after row.</param>
    public void MoveTo(int row, ReadOnlySpan<double> path, ulong key)
    {
        isSimulated = row >= fittedRows;
        if (!isSimulated || (row == fittedRows && row > 0))
            rollout.States.Broadcast(path.Slice((isSimulated ? row - 1 : row) * width, width));
        if (isSimulated)
        {
            random.Restart(key, row);
            rollout.Advance(random);
        }
        else if (reports.Variables > 0)
            model.Report(row, rollout.States, reports);
    }
}
