using Pgas.Experiments.Data;
using Pgas.Experiments.Settings;
using Pgas.Language;

namespace Pgas.Experiments.Models;

/// <summary>What becomes of the rows of one series or unit. Each number counts from its first row.</summary>
/// <param name="LeadIn">Those that only <c>lag</c> reads.</param>
/// <param name="Fitted">Up to those held out.</param>
/// <param name="Known">The data proper. To forecast with covariates, unobserved rows at the end hold their future values.</param>
/// <param name="Reach">As far as predictions go, which may be past the data.</param>
internal sealed record Extent(Dataset Data, int LeadIn, int Fitted, int Known, int Reach)
{
    /// <summary>The rows that the model has.</summary>
    public int Rows => Fitted - LeadIn;

    /// <summary>What a model is bound to, if it is to end so many rows from the first.</summary>
    public Series UpTo(int end)
    {
        var columns = Data.Resized(end);
        return new(LeadIn == 0 ? columns : columns.ToDictionary(column => column.Key, column => column.Value[LeadIn..]))
        {
            Unit = Data.Unit,
            Earlier = LeadIn == 0 ? new Dictionary<string, double[]>() : Data.Resized(LeadIn),
            Times = Data.Clock is { } clock ? [.. Enumerable.Range(LeadIn - 1, end - LeadIn + 1).Select(row => clock[row])] : null,
            Curves = Data.CurvesFor(end),
        };
    }
}

/// <summary>
/// Matches a model's rows to the data's. The model has the fitted rows of one unit after another. The rows that are only predicted
/// are numbered on from there, again unit after unit.
/// </summary>
internal sealed class RowPlan
{
    private readonly int[] starts;

    /// <param name="firstFormat">In which the run began.</param>
    public RowPlan(Dataset data, ModelFactory factory, CellSettings settings, int firstFormat)
    {
        // A scenario and `prior_only` draw the observations of every row.
        var idle = factory.Source is { Inputs.Count: > 0 } model && settings.Scenarios.Count == 0 && !settings.Sampler.PriorOnly
            ? new IdleInputs(model)
            : null;
        var split = new RowSplit(factory, settings, firstFormat);
        Extent Of(Dataset part)
        {
            var extent = split.Of(part);
            return idle is null ? extent : extent with { Data = idle.WithStandIns(part, extent.Fitted) };
        }
        var all = data.Parts.Select(Of).ToLookup(unit => unit.Known > unit.LeadIn);
        Units = [.. all[all.Contains(true)]];
        LeftOut = all.Contains(true) ? [.. all[false]] : [];
        starts = new int[2 * Units.Count + 1];
        foreach (var (i, rows) in Units.Select(unit => unit.Rows).Concat(Units.Select(unit => unit.Reach - unit.Fitted)).Index())
            starts[i + 1] = starts[i] + rows;
    }

    /// <summary>A panel's units, or else the one series.</summary>
    public IReadOnlyList<Extent> Units { get; }

    /// <summary>The units that have no row to fit, if others have.</summary>
    public IReadOnlyList<Extent> LeftOut { get; }

    /// <summary>The model's.</summary>
    public int Rows => starts[Units.Count];

    public IReadOnlyList<Series> Fitted => [.. Units.Select(unit => unit.UpTo(unit.Fitted))];

    /// <param name="row">Of the unit's own model, which may go on past its fitted rows.</param>
    public int NumberOf(int unit, int row) =>
        row < Units[unit].Rows ? starts[unit] + row : starts[Units.Count + unit] + row - Units[unit].Rows;

    /// <summary>The series or unit that a row is in, and its place there.</summary>
    public (Dataset Data, int Row) Locate(int row)
    {
        // The last stretch that starts no later, since some are empty.
        var (low, high) = (0, 2 * Units.Count);
        while (high - low > 1)
            (low, high) = starts[(low + high) / 2] <= row ? ((low + high) / 2, high) : (low, (low + high) / 2);
        var unit = Units[low % Units.Count];
        return (unit.Data, row - starts[low] + (low < Units.Count ? unit.LeadIn : unit.Fitted));
    }
}
