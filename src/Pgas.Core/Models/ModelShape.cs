namespace Pgas;

/// <summary>What a sampler must know of a model before it calls it.</summary>
public sealed record ModelShape
{
    /// <summary>The number of time steps.</summary>
    public required int Rows { get; init; }

    /// <summary>The names of the states to report. They are the first of the carried values.</summary>
    public required IReadOnlyList<string> States { get; init; }

    /// <summary>How many further values each particle carries without their being reported.</summary>
    public int HiddenStates { get; init; }

    /// <summary>How many numbers are drawn at the first row.</summary>
    public required int InitialDraws { get; init; }

    /// <summary>How many numbers are drawn at each later row.</summary>
    public required int Draws { get; init; }

    /// <summary>
    /// Set this only if the carried state and the observations' density depend on the row's draws alone, not on the state
    /// before. Ancestor weights then need no replay. Leaving it unset is always correct.
    /// </summary>
    public bool IsMarkov { get; init; }

    /// <summary>The unknowns, in the order in which their values are passed.</summary>
    public IReadOnlyList<Parameter> Parameters { get; init; } = [];

    /// <summary>The names of what <see cref="StateSpaceModel.Simulate"/> draws; empty if the model cannot simulate.</summary>
    public IReadOnlyList<string> Observations { get; init; } = [];

    internal int Carried => States.Count + HiddenStates;
}

/// <summary>An unknown of a model.</summary>
/// <param name="Name">Its name in the results.</param>
/// <param name="Start">A plausible value strictly within the bounds. Chains start scattered around it.</param>
/// <param name="Lower">The lower bound.</param>
/// <param name="Upper">The upper bound.</param>
public sealed record Parameter(string Name, double Start, double Lower = double.NegativeInfinity, double Upper = double.PositiveInfinity);
