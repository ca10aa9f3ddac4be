using Pgas.Experiments.Data;
using Pgas.Experiments.Settings;

namespace Pgas.Experiments.Models;

/// <summary>Divides a series or unit into the rows that are fitted, those held out, and those that are only forecast.</summary>
/// <param name="firstFormat">In which the run began. Formats 1 and 2 held out the last rows even if they were empty.</param>
internal sealed class RowSplit(ModelFactory factory, CellSettings settings, int firstFormat)
{
    public Extent Of(Dataset part)
    {
        var observed = factory.Observations.Max(name => Array.FindLastIndex(part.Columns[name], double.IsFinite)) + 1;
        var ahead = RowsAhead(part, observed);

        // Past the last observation `lag` has nothing to read, so those rows can only be forecast.
        var recalls = factory.Source?.Recalled.Count > 0;
        var known = recalls || (ahead > 0 && factory.Inputs.Count > 0) ? observed : part.Rows;
        var fitted = known - settings.Holdout;

        // Empty rows at the end would leave nothing to score. A unit that is short without them still keeps a row to fit.
        var least = factory.LeadIn + 1;
        if (settings.Holdout > 0 && firstFormat >= 3 && observed > least && fitted >= least && observed < known)
        {
            fitted = Math.Max(observed - settings.Holdout, least);
            known = ahead > 0 ? known : observed;
        }
        return new Extent(part, factory.LeadIn, fitted, known, known + ahead);
    }

    /// <summary>
    /// Beside a <c>holdout</c>, a <c>forecast</c> with no horizon may be there only for its draws or particles. So it goes past the data
    /// only if the inputs do.
    /// </summary>
    private int RowsAhead(Dataset part, int observed)
    {
        if (!settings.AsksForForecast)
            return 0;
        if (settings.Holdout > 0 && settings["forecast.horizon"] is null && factory.Inputs.Count > 0)
        {
            var columns = part.Resized(observed + 1);
            if (factory.Inputs.Any(name => double.IsNaN(columns[name][observed])))
                return 0;
        }

        // A calibration leaves out the forecast that its experiment asks for.
        return settings.Forecast?.Horizon ?? 0;
    }
}
