using Pgas.Experiments.Models;
using Pgas.Experiments.Settings;
using Pgas.Language.Checking;

namespace Pgas.Experiments.Cells;

/// <summary>Refuses data that a cell's model cannot be fitted to, and notes what the user should know of the rest.</summary>
internal sealed class DataChecks(Cell cell, DataNotices notices)
{
    private readonly ModelFactory factory = cell.Factory;

    public void Run(Data.Dataset data)
    {
        List<string> unseen = [.. factory.Observations.Where(name => data.Columns[name].All(double.IsNaN))];
        if (cell.Series is not null && unseen.Count == factory.Observations.Count)
            throw new InputException($"{data.Parts[0].Place(0)}: every observation of this series is missing");
        foreach (var notice in data.Notices.Concat(unseen.Select(name => $"every value of `{name}` is missing, so it tells nothing")))
            notices.Add(cell, notice);

        var rows = cell.Rows;
        foreach (var unit in rows.Units)
        {
            RequireRows(unit);
            RequireInputs(unit);
            RequirePossible(unit);
        }
        if (factory.LeadIn > 0)
        {
            notices.Add(
                cell,
                $"`lag` has nothing to read in {Opening}{(data.Units is null ? "" : " of each unit")}, which the fit conditions on and "
                    + "leaves out. To fit every row, give `lag` a third argument, which stands in for the rows before the first"
            );
        }
        if (rows.LeftOut is [var first, ..])
        {
            var others = rows.LeftOut.Count > 1 ? $", and {rows.LeftOut.Count - 1} more" : "";
            notices.Add(cell, $"{cell.UnitName(first.Data)}{others}: {Shortness(first)}. Such a unit is left out");
        }
    }

    private string Opening => factory.LeadIn == 1 ? "the first row" : $"the first {factory.LeadIn} rows";

    private string Shortness(Extent unit) =>
        unit.Known == 0 ? "there is no observation to fit" : $"`lag` needs {Opening}, which leaves none of the {unit.Known} to fit";

    private string Of(Extent unit) => unit.Data.Unit is null ? "" : $" of {cell.UnitName(unit.Data)}";

    private void RequireRows(Extent unit)
    {
        if (unit.Known <= unit.LeadIn)
            throw new InputException($"{unit.Data.Place(0)}: {Shortness(unit)}");
        if (unit.Rows >= 1)
            return;
        throw cell.Settings.Error(
            "holdout",
            $"a `holdout` of {cell.Settings.Holdout} leaves none of the {unit.Known} rows{Of(unit)} to fit"
                + (unit.LeadIn > 0 ? $", since `lag` needs {Opening}" : "")
        );
    }

    private void RequireInputs(Extent unit)
    {
        var data = unit.Data;
        var columns = factory.Inputs.Count == 0 ? data.Columns : data.Resized(unit.Reach);
        foreach (var name in factory.Inputs)
        {
            if (Array.FindIndex(columns[name], unit.LeadIn, double.IsNaN) is not (>= 0 and var row))
                continue;
            var advice = FillAdvice(name, hasPrevious: columns[name].Take(row).Any(double.IsFinite));
            if (row < data.Rows)
                throw new InputException($"{data.Place(row)}: the input `{name}` is missing at row {row + 1}{Of(unit)}: {advice}");
            throw cell.Settings.Error(
                "forecast",
                data.Curves.ContainsKey(name)
                    ? $"the `forecast` needs the input `{name}` up to {cell.DescribeRow(data, unit.Reach - 1)}, "
                        + $"but the file of `data.inputs` ends before {cell.DescribeRow(data, row)}. Extend it, or {advice}"
                    : $"the `forecast` needs the input `{name}` for {unit.Reach - data.Rows} more rows{Of(unit)}. "
                        + $"Add them at the end of the data, with the observations left empty, or {advice}"
            );
        }
    }

    private static string FillAdvice(string input, bool hasPrevious)
    {
        string Key(string fill) => $"`data.fill: {{{YamlText.Of(input)}: {fill}}}`";
        return $"give a value, as in {Key("0")}{(hasPrevious ? $", or hold the last one with {Key("previous")}" : "")}";
    }

    private void RequirePossible(Extent unit)
    {
        if (factory.Source is not { } source || DataRules.FirstBreach(source, unit.UpTo(unit.Reach)) is not var (at, column, cause))
            return;
        var (data, row) = (unit.Data, unit.LeadIn + at);
        if (row >= data.Rows)
            throw cell.Settings.Error("forecast", $"the `forecast` reaches {cell.DescribeRow(data, row)}, where {cause}");
        var found = column is null
            ? $"at row {row + 1},"
            : $"row {row + 1} of `{cell.Settings.Reading.HeaderOf(column)}` is "
                + $"{(data.Columns[column][row] is var value && double.IsNaN(value) ? "missing" : value)}, but";
        throw new InputException($"{(data.Unit is null ? "" : $"{cell.UnitName(data)}: ")}{data.Place(row)}: {found} {cause}");
    }
}
