using System.Globalization;
using Pgas.Experiments.Cells;
using Pgas.Experiments.Times;

namespace Pgas.Experiments.Results;

/// <summary>What the names and time labels in the tables stand for, which the report cannot tell from their text.</summary>
internal static class Meanings
{
    private const int MostDates = 2000;

    /// <summary>Marks what is not a parameter among the variables, and what is not a state among the rows' values.</summary>
    public static void WriteRoles(TableWriter roles, CellResult result)
    {
        foreach (var name in result.Plan.Variables.Skip(result.Plan.Unknowns))
            roles.Row(result.Cell.Number, name, "derived");
        foreach (var name in result.Plan.Shape.Reports)
            roles.Row(result.Cell.Number, name, "report");
    }

    public static void WriteColumns(TableWriter columns, Cell cell)
    {
        foreach (var (name, header) in cell.Settings.Reading.Columns)
            columns.Row(cell.Number, name, header);
    }

    /// <summary>Evenly spaced rows of each series whose labels are all rising dates, on its first row's clock.</summary>
    public static void WriteDates(RowTable dates, Cell cell)
    {
        if (cell.Rows.Units.Count > MostDates)
            return;
        foreach (var data in cell.Rows.Units.Select(unit => unit.Data))
        {
            // Short labels are plain numbers or years, which need no reading.
            if (data.Times is not [{ Length: > 4 } start, _, ..] || StampReader.Parse(start) is not { HasYear: true } first)
                continue;
            int[] rows = [.. Enumerable.Range(0, data.Rows).Where(row => row % (1 + data.Rows / MostDates) == 0 || row == data.Rows - 1)];
            var labels = Array.ConvertAll(rows, row => data.Times[row]);
            var scale = DateScale.Read(labels, cell.Settings.Reading.DateOrder);
            if (scale is not { Unread: 0, Disorder: 0, Step: > 0, HasYears: true, HasRival: false } || StampReader.AreFiscalYears(labels))
                continue;
            var moments = Array.ConvertAll(scale.Positions, scale.MomentAt);
            // An axis has no round dates within a few seconds.
            if (!(moments[^1] - moments[0] > 5))
                continue;
            foreach (var (row, moment) in rows.Zip(moments))
            {
                var date = Stamp.Undated.Local.AddSeconds(moment) + first.Offset;
                dates.Row(data, cell.Number, row + 1, date.ToString("O", CultureInfo.InvariantCulture));
            }
        }
    }
}
