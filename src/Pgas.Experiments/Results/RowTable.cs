using Pgas.Experiments.Data;

namespace Pgas.Experiments.Results;

/// <summary>A table with a <c>t</c>. That counts within a unit, so a run with a panel adds the column <c>unit</c>.</summary>
internal sealed class RowTable(TableSet tables, bool hasUnits, string name, params string[] header)
{
    private readonly TableWriter table = tables.Add(name, hasUnits ? header.Append("unit") : header);

    public void Row(Dataset series, params ReadOnlySpan<object?> cells)
    {
        if (hasUnits)
            table.Row([.. cells, series.Unit]);
        else
            table.Row(cells);
    }
}
