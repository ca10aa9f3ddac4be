using Pgas.Language.Equations;
using Pgas.Language.Syntax;

namespace Pgas.Language.Checking;

/// <summary>How a model's equations are to be solved, where that is not as its text says.</summary>
internal sealed record Integration
{
    public static Integration AsWritten { get; } = new();

    /// <summary>
    /// As in the runs of formats 1 and 2: by one Runge–Kutta step in a row unless substeps are given, with each switch in time read at
    /// the very ends of the step.
    /// </summary>
    public bool IsOfFormat2 { get; init; }

    /// <summary>Whether each substep is solved accurately, to compare the given steps with.</summary>
    public bool IsReference { get; init; }

    /// <summary>In place of the value of <c>substeps</c> or <c>max_step</c>.</summary>
    public double? Option { get; init; }
}

/// <summary>A model's differential equations.</summary>
/// <param name="Place">The first of them.</param>
/// <param name="Targets">Where each names its states.</param>
/// <param name="AreSolved">Whether the solver chooses the steps.</param>
/// <param name="AreWholeStep">Whether the transition does nothing else, so that its substeps are no part of the model.</param>
internal sealed record EquationSet(Node Place, IReadOnlyList<NameNode> Targets, bool AreSolved, bool AreWholeStep)
{
    public static string CausesOfFailure =>
        $"a rate was not a finite number, the solution blew up, or a row needed over {StepControl.MostAttempts:N0} steps";
}
