using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;
using Pgas.Experiments.Settings;

namespace Pgas.Experiments.Models;

/// <summary>
/// Names random streams. What goes into a key is part of the stored format: a new setting may join it only when it differs
/// from its default.
/// </summary>
internal static class StreamKeys
{
    public static ulong Of(string description) =>
        BinaryPrimitives.ReadUInt64LittleEndian(SHA256.HashData(Encoding.UTF8.GetBytes(description)));

    /// <summary>A cell's key leaves out its number, its length, its thinning and chains, its files, and what it only reports.</summary>
    public static ulong Of(CellSettings cell, ModelSpec model)
    {
        var (s, simulation) = (cell.Sampler, cell.Simulation);
        object?[] parts =
        [
            s.Seed,
            s.Method,
            s.Particles,
            s.Warmup,
            s.Lookahead.Rows,
            s.Lookahead.Forgetting,
            s.Lookahead.Threshold,
            s.AncestorMove,
            s.ParameterUpdate,
            s.ParameterSteps,
            s.Interweave,
            ModelSpec.Describe(s.Init),
            ModelSpec.Describe(model.Fixed),
            model.IsFile ? "" : model.Text,
            simulation?.Seed,
        ];
        if (s.ChoosesParticles)
            parts = [.. parts, "chooses particles"];
        if (cell.Replicate is { } replicate)
            parts = [.. parts, replicate];
        return Of(string.Join('|', parts.Select(part => FormattableString.Invariant($"{part}"))));
    }
}
