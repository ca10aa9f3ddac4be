using Pgas.Experiments.Data;
using Pgas.Experiments.Settings;
using Pgas.Language.Checking;

namespace Pgas.Experiments.Models;

/// <summary>The rows that a simulation is to fill, with their times, their inputs and what <c>lag</c> reads before them.</summary>
internal static class BlankRows
{
    /// <param name="steps">The rows of each unit; by default, those that it has in the file.</param>
    public static List<Extent> Of(ModelFactory factory, CellSettings settings, int? steps, Dataset? file)
    {
        if (file is null && factory.Inputs is [var input, ..])
        {
            throw settings.Error(
                "data.simulate",
                $"to simulate {steps} steps, `data.file` must give that many rows of the input `{input}`"
            );
        }
        if (file is null && factory.LeadIn > 0)
        {
            throw settings.Error(
                "data.simulate",
                "a `lag` of two arguments needs the first rows to simulate from: give them in `data.file`, or give `lag` a third argument"
            );
        }
        var parts = file?.Parts ?? [new(new Dictionary<string, double[]>(), Dataset.Numbered(steps!.Value))];
        if ((long)parts.Count * steps > Limits.Rows)
            throw settings.Error("data.simulate.steps", $"{parts.Count} units of {steps} steps pass the limit of {Limits.Rows:N0} rows");
        List<Extent> units =
        [
            .. from part in parts
            let rows = steps ?? part.Rows
            where rows > factory.LeadIn
            select new Extent(Blank(part, rows, factory), factory.LeadIn, rows, rows, rows),
        ];
        units.ForEach(unit => RequireValues(unit, factory, settings));
        return units.Count > 0
            ? units
            : throw settings.Error("data.simulate", $"`lag` needs the first {factory.LeadIn} rows, which leaves none to simulate");
    }

    private static Dataset Blank(Dataset part, int rows, ModelFactory factory)
    {
        var given = part.Resized(rows);
        double[] Column(string name, int kept) =>
            [.. given.GetValueOrDefault(name, []).Take(kept).Concat(Enumerable.Repeat(double.NaN, rows)).Take(rows)];
        return part with
        {
            Columns = factory
                .Observations.Select(name => (name, Column(name, factory.LeadIn)))
                .Concat(factory.Inputs.Select(name => (name, Column(name, rows))))
                .ToDictionary(),
            Times = [.. Enumerable.Range(0, rows).Select(part.Label)],
            LabelAfter = ahead => part.Label(rows + ahead - 1),
            Clock = part.Clock?.Resized(rows),
            Origin = rows <= part.Rows ? part.Origin : null,
        };
    }

    private static void RequireValues(Extent unit, ModelFactory factory, CellSettings settings)
    {
        var lagged = (factory.Source?.Columns ?? [])
            .Where(column => column.Kind == ColumnKind.Lag)
            .Select(lag => (lag.Name, From: Math.Max(0, unit.LeadIn - (int)lag.Amount), To: unit.LeadIn));
        foreach (var (name, from, to) in lagged.Concat(factory.Inputs.Select(name => (name, unit.LeadIn, unit.Fitted))))
        {
            if (Array.FindIndex(unit.Data.Columns[name], from, to - from, double.IsNaN) is not (>= 0 and var row))
                continue;
            var (file, of) = (unit.Data.Curves.ContainsKey(name) ? "inputs" : "file", unit.Data.Unit is { } label ? $" of `{label}`" : "");
            var what = row < unit.LeadIn ? $"the first rows of `{name}`, for `lag`" : $"that many rows of the input `{name}`";
            throw settings.Error(
                "data.simulate",
                $"to simulate {unit.Fitted} steps, `data.{file}` must give {what}, but it has none for row {row + 1}{of}"
            );
        }
    }
}
