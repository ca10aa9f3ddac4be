using Pgas.Models;

namespace Pgas.Statistics;

/// <summary>Where the arithmetic could not follow the model. The numbers are part of the stored format.</summary>
internal enum Incident
{
    /// <summary>A move met a path so large beside its noise that rounding loses the noise.</summary>
    NoiseRoundedAway = 0,

    /// <summary>The path held a draw that was clamped, being too near an end of its range for a double.</summary>
    DrawClamped = 1,

    /// <summary>The path died in the rows after the last observation.</summary>
    DiedAfterData = 2,

    /// <summary>A Hamiltonian trajectory blew up, in a chain that relies on them.</summary>
    Diverged = 3,

    /// <summary>A move that carries the path along was skipped, because the path cannot be rebuilt from its noise.</summary>
    MoveSkipped = 4,

    /// <summary>Such a move was undone, because it ended in such a state.</summary>
    MoveUndone = 5,
}

internal static class Conversions
{
    /// <param name="ifUnusable">What is noted if the path cannot be rebuilt.</param>
    public static bool IsFaithful(this Conversion outcome, Incidents incidents, Incident ifUnusable)
    {
        if (outcome != Conversion.Faithful)
            incidents.Note(outcome == Conversion.NoiseRoundedAway ? Incident.NoiseRoundedAway : ifUnusable);
        return outcome == Conversion.Faithful;
    }
}

/// <summary>Counts the iterations in which each <see cref="Incident"/> occurred.</summary>
internal sealed class Incidents
{
    private int pending;

    public int[] Counts { get; } = new int[Enum.GetValues<Incident>().Length];

    public void Note(Incident incident) => pending |= 1 << (int)incident;

    public void EndIteration()
    {
        for (var i = 0; pending != 0; i++, pending >>= 1)
            Counts[i] += pending & 1;
    }
}
