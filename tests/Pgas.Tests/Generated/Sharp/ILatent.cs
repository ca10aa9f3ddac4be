namespace Pgas.Tests.Generated.Sharp;

/// <summary>A row of a generated data file.</summary>
/// <param name="Group">From 1: a panel's unit, or in one series the rows that share an effect.</param>
/// <param name="Unit">Empty outside a panel.</param>
/// <param name="T">From 1, within the unit.</param>
internal sealed record DataRow(int Group, string Unit, int T, double Time, double Elapsed, double Input, int Season)
{
    public bool IsHeldOut { get; set; }

    /// <summary>The signal that the observation was drawn from.</summary>
    public double Signal { get; set; }

    public double[] Y { get; set; }

    /// <summary>What the fit sees of it.</summary>
    public double[] Fitted => IsHeldOut ? [] : Y;

    public string StateName(string state) => IReference.StateName(state, Unit, T);
}

/// <summary>All that follows exactly from the data, once the parameters have values.</summary>
/// <param name="Describe">Adds the states, effects and predictions to a posterior, with this weight.</param>
internal sealed record Conditional(double LogLikelihood, Action<Mixture, double> Describe);

/// <summary>What lies between the parameters and the observations, and how to integrate it out.</summary>
internal interface ILatent
{
    /// <summary>Its declarations and blocks.</summary>
    string Text { get; }

    /// <summary>The expression that the observation measures.</summary>
    string Signal { get; }

    /// <summary>How much finer than usual a lattice of the parameters it can afford.</summary>
    double Refinement => 1;

    /// <returns>The signal at each row.</returns>
    double[] Simulate(double[] values, Random random);

    /// <param name="fineness">From 1. A grid's spacing is divided by this.</param>
    /// <returns>Null if that would cost too much.</returns>
    Func<double[], Conditional> Integrator(Observation observation, double fineness);
}
