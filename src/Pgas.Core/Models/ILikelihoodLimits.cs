namespace Pgas.Models;

/// <summary>What the text of a model says about maximising its likelihood by EM.</summary>
internal interface ILikelihoodLimits
{
    /// <summary>Why EM cannot estimate one of the parameters, and what to do instead; or null.</summary>
    string? Obstacle { get; }

    /// <summary>Why EM may miss the maximum although it can run, and how to check; or null.</summary>
    string? Doubt { get; }

    /// <summary>How many bounds the parameters have besides their constant ranges.</summary>
    int Bounds { get; }

    /// <summary>How far the parameters lie within each of those bounds.</summary>
    void WriteSlacks(ReadOnlySpan<double> parameters, Span<double> slacks);
}
