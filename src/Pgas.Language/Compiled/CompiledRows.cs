using System.Globalization;
using Pgas.Language.Symbolic;
using Pgas.Models;
using Pgas.Vectors;

namespace Pgas.Language.Compiled;

/// <summary>What a model file can tell of its rows, for diagnostics and messages.</summary>
internal sealed class CompiledRows(CompiledModel model) : IRowDetails
{
    private const int MostShown = 8;

    private Particles? found;

    public IReadOnlyList<string> Faults => model.Program.Faults.Descriptions;

    public void CountFaults(int row, Particles before, Swarm swarm, Span<double> counts)
    {
        if (found?.Count != before.Count)
            found = new(1, before.Count);
        found.Broadcast([-1]);
        model.Rows.Run(
            "find faults",
            model.Program.Faults.Build,
            row,
            null,
            before,
            null,
            swarm.DrawsAt(row),
            (Source.Result, found.Address)
        );
        for (var i = 0; i < before.Count; i++)
        {
            if (Weights.IsFaulty(swarm.LogWeights[0][i]))
                counts[found[0][i] >= 0 ? (int)found[0][i] : ^1]++;
        }
    }

    public int PlaceOf(int row, int state)
    {
        var (step, source) = (model.Schedule.LastStep(row), model.Program.Model);
        return (step == 0 ? source.First : source.Later).States[state].Value is { Op: Op.Symbol, Source: Source.Draw } draw
            ? model.OffsetOf(step) + draw.Slot
            : -1;
    }

    public string Describe(int row)
    {
        var series = model.Schedule.Series;
        List<string> seen =
        [
            .. model
                .Program.Model.Observations.Where(name => !double.IsNaN(series.Columns[name][row]))
                .Select(name => string.Create(CultureInfo.InvariantCulture, $"{name} = {series.Columns[name][row]}")),
        ];
        var place = $"row {series.EarlierRows + row + 1}{(series.Unit is null ? "" : $" of the unit {series.Unit}")}";
        return seen.Count == 0 ? place : $"{place} ({string.Join(", ", seen.Take(MostShown))}{(seen.Count > MostShown ? ", ..." : "")})";
    }
}
