using System.Text.Json.Nodes;
using Pgas.Experiments.Cells;
using Pgas.Experiments.Data;
using static Pgas.Host.Output.Terminal;
using static Pgas.Reports.Numbers;

namespace Pgas.Host.Commands;

/// <summary>What <c>check</c> says of how a cell's data was read.</summary>
internal static class DataSummary
{
    private const int MostColumns = 30;

    public static JsonObject Describe(Cell cell)
    {
        var (data, inputs) = (cell.Data, cell.Factory.Inputs.ToHashSet());
        var longest = data.Parts.MaxBy(part => part.Rows)!;
        var summary = new JsonObject
        {
            ["source"] = data.Description + (cell.Series is null ? "" : $"; the series {cell.Label}"),
            ["rows"] = data.Rows,
            ["fitted_rows"] = cell.Rows.Rows,
            ["time"] = new JsonObject
            {
                ["name"] = data.TimeName,
                ["first"] = longest.Times[0],
                ["last"] = longest.Times[^1],
            },
            ["columns"] = new JsonArray([.. data.Columns.Select(pair => DescribeColumn(pair.Key, pair.Value, inputs.Contains(pair.Key)))]),
        };
        if (data.Units is { } units)
        {
            summary["units"] = new JsonObject
            {
                ["name"] = cell.Settings.Reading.Unit,
                ["count"] = units.Count,
                ["fewest_rows"] = units.Min(unit => unit.Rows),
                ["most_rows"] = longest.Rows,
                ["longest"] = longest.Unit,
            };
        }
        if (longest.Clock is not null)
        {
            List<double> gaps = [.. data.Parts.SelectMany(Elapsed)];
            summary["elapsed"] = new JsonObject { ["min"] = gaps.Min(), ["max"] = gaps.Max() };
        }
        return summary;
    }

    public static void Show(JsonObject data)
    {
        var fitted = (int)data["rows"]! == (int)data["fitted_rows"]! ? "" : $", of which {data["fitted_rows"]} are fitted";
        var (time, units) = (data["time"]!, data["units"]);
        var span = $"{time["name"]} runs from {time["first"]} to {time["last"]}";
        Print($"Data: {data["source"]}\n  {data["rows"]} rows{fitted}{(units is null ? $"; {span}" : "")}");
        if (units is not null)
        {
            Print(
                $"  {Count((int)units["count"]!, "unit")} by {units["name"]}, of {Range(units["fewest_rows"]!, units["most_rows"]!)} rows; "
                    + $"for {units["name"]}={units["longest"]}, {span}"
            );
        }
        if (data["elapsed"] is { } elapsed)
            Print($"  elapsed is {Range($"{(double)elapsed["min"]!:G6}", $"{(double)elapsed["max"]!:G6}")}");

        string[] numbers = ["first", "last", "min", "mean", "max"];
        string[] Line(JsonNode? column) =>
            [
                $"  {column!["name"]}",
                $"{column["role"]}",
                $"{column["missing"]}",
                .. numbers.Select(key => Number((double?)column[key], "G7")),
            ];
        var columns = data["columns"]!.AsArray();
        Table(["  column", "role", "missing", .. numbers], [.. columns.Take(MostColumns).Select(Line)], 2);
        Print(columns.Count > MostColumns ? $"  and {columns.Count - MostColumns} more, which --json lists\n" : "");
    }

    private static string Range(object least, object most) => $"{least}" == $"{most}" ? $"{least}" : $"{least} to {most}";

    private static IEnumerable<double> Elapsed(Dataset series) => series.Clock!.Times.Select((time, row) => time - series.Clock[row - 1]);

    private static JsonObject DescribeColumn(string name, double[] column, bool isInput)
    {
        var count = column.Count(double.IsFinite);
        var (first, last, least, most, mean) = (double.NaN, 0.0, double.MaxValue, double.MinValue, 0.0);
        foreach (var value in column)
        {
            if (!double.IsFinite(value))
                continue;
            (first, last) = (double.IsNaN(first) ? value : first, value);
            (least, most, mean) = (Math.Min(least, value), Math.Max(most, value), mean + value / count);
        }
        double? IfAny(double value) => count == 0 ? null : value;
        return new()
        {
            ["name"] = name,
            ["role"] = isInput ? "input" : "observation",
            ["missing"] = column.Length - count,
            ["first"] = IfAny(first),
            ["last"] = IfAny(last),
            ["min"] = IfAny(least),
            ["mean"] = IfAny(mean),
            ["max"] = IfAny(most),
        };
    }
}
