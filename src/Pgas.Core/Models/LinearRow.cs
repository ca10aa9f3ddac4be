namespace Pgas.Models;

/// <summary>A linear-Gaussian model at its current parameters. A row has one step or more, and its observations come at the last.</summary>
internal interface ILinearSystem
{
    int Steps { get; }
    int MostNoises { get; }

    /// <summary>False if an observation depends on an earlier one of its row in a way that is not linear.</summary>
    bool HasNormalOutcomes { get; }

    bool HasLinearReports => true;

    /// <summary>Valid until the next call.</summary>
    LinearRow Step(int step);

    int LastStepOf(int row) => row;

    /// <summary>An observation, seen or not: its coefficients of (state, observation noises, 1).</summary>
    ReadOnlySpan<double> Outcome(int row, int observation);

    /// <summary>One of <see cref="ModelShape.Reports"/>: its coefficients of (state, 1).</summary>
    ReadOnlySpan<double> Report(int row, int report) => [];
}

internal static class LinearSystems
{
    public static int FirstStepOf(this ILinearSystem system, int row) => row == 0 ? 0 : system.LastStepOf(row - 1) + 1;
}

/// <summary>
/// One step of a linear-Gaussian model. The states and draws are linear in (state before, ε, 1), with ε standard normal.
/// Each observation is a standard normal residual, linear in (state, 1); a missing one is all zeros.
/// </summary>
internal sealed class LinearRow(int states, int noises, int observations)
{
    private readonly double[] values = new double[(states + noises) * (states + noises + 1) + observations * (states + 1) + 1];

    public int States => states;
    public int Noises => noises;
    public int Observations => observations;

    /// <summary>All coefficients: the states', the draws', the residuals', and last the log constant.</summary>
    public Span<double> Values => values;

    /// <summary>The observations' log density when every residual is zero.</summary>
    public double LogConstant => values[^1];

    public Span<double> State(int state) => values.AsSpan(state * (states + noises + 1), states + noises + 1);

    public Span<double> Draw(int draw) => State(states + draw);

    public Span<double> Residual(int observation) =>
        values.AsSpan((states + noises) * (states + noises + 1) + observation * (states + 1), states + 1);
}
