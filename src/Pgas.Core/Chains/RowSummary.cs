namespace Pgas.Chains;

/// <summary>Sets the values of a model's <c>report</c> beside the states of a path.</summary>
internal sealed class RowSummary(StateSpaceModel model)
{
    private readonly Particles atRow = new(model.Shape.Carried, 1),
        reports = new(model.Shape.Reports.Count, 1);
    private readonly double[] values = new double[checked(model.Shape.Rows * model.Shape.Summarised.Count)];

    /// <param name="states">Row after row, as is the result.</param>
    public ReadOnlySpan<double> Along(ReadOnlySpan<double> states)
    {
        var width = model.Shape.States.Count;
        for (var row = 0; row < model.Shape.Rows; row++)
        {
            var summary = values.AsSpan(row * (width + reports.Variables), width + reports.Variables);
            states.Slice(row * width, width).CopyTo(summary);
            atRow.Broadcast(summary);
            model.Report(row, atRow, reports);
            reports.Read(0, summary[width..]);
        }
        return values;
    }
}
