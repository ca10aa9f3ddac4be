namespace Pgas;

/// <summary>What a sampler must know of a model before it calls it.</summary>
public sealed record ModelShape
{
    /// <summary>The number of time steps.</summary>
    public required int Rows { get; init; }

    /// <summary>The names of the states to report, if there are any. They are the first of the carried values.</summary>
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

    /// <summary>Values that are worked out from the states for the results alone.</summary>
    internal IReadOnlyList<string> Reports { get; init; } = [];

    /// <summary>What is summarised at each row.</summary>
    internal IReadOnlyList<string> Summarised => Reports.Count == 0 ? States : [.. States, .. Reports];

    /// <summary>The earlier observations that a row depends on.</summary>
    internal IReadOnlyList<(int Observation, int Rows)> Lags { get; init; } = [];

    /// <summary>
    /// Where rows differ in their draws: where each begins in a path, and last the path's length. <see cref="Draws"/> is then the most.
    /// </summary>
    internal int[]? Offsets { get; init; }

    /// <summary>For a panel, whose rows are those of one unit after another.</summary>
    internal PanelShape? Panel { get; init; }

    /// <summary>The row at which this row's series begins, and the one after its last.</summary>
    internal (int First, int End) SeriesOf(int row) => Panel is null ? (0, Rows) : Panel.RowsOf(Panel.UnitOf[row]);
}

/// <param name="FirstRows">Of each unit, and last the number of rows.</param>
/// <param name="UnitOf">For each row.</param>
internal sealed record PanelShape(IReadOnlyList<ModelShape> Units, int[] FirstRows, int[] UnitOf)
{
    public (int First, int End) RowsOf(int unit) => (FirstRows[unit], FirstRows[unit + 1]);
}

/// <summary>An unknown of a model.</summary>
/// <param name="Name">Its name in the results.</param>
/// <param name="Start">A plausible value strictly within the bounds. Chains start scattered around it.</param>
/// <param name="Lower">The lower bound.</param>
/// <param name="Upper">The upper bound.</param>
public sealed record Parameter(string Name, double Start, double Lower = double.NegativeInfinity, double Upper = double.PositiveInfinity);
