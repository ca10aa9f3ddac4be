namespace Pgas.Chains;

/// <summary>The main way in which a chain of <see cref="Method.Auto"/> moves. The numbers are part of the stored format.</summary>
internal enum Route
{
    Undecided = 0,

    /// <summary>The paper's sweep, and then the parameters given the path.</summary>
    Plain = 1,

    /// <summary>A path from the guide, and then the parameters given the whitened path.</summary>
    Guided = 2,

    /// <summary>Hamiltonian moves of the parameters and the whitened path together.</summary>
    Hamiltonian = 3,

    /// <summary>The parameters on a particle filter's likelihood.</summary>
    Marginal = 4,
}

/// <summary>What a chain of <see cref="Method.Auto"/> settled on in its warm-up, and what it passed over.</summary>
internal sealed record Choices(Route Route, int Particles)
{
    public static Choices None { get; } = new(Route.Undecided, 0);

    /// <summary>
    /// Each <see cref="Place"/> at which another start ended with about as much mass. Its states may be NaN, or left off.
    /// </summary>
    public IReadOnlyList<double[]> Rivals { get; init; } = [];
}
