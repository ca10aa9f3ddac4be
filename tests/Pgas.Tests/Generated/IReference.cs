namespace Pgas.Tests.Generated;

/// <summary>A posterior that was worked out without pgas. Each figure comes with the reference's own error.</summary>
internal interface IReference
{
    /// <summary>Whether it passed its own check of its accuracy. If not, it judges nothing.</summary>
    bool IsReliable { get; }

    /// <summary>The evidence, or with every parameter fixed the likelihood.</summary>
    (double Value, double Error) LogLikelihood { get; }

    /// <summary>The mean log score of the held-out rows, by variable.</summary>
    IReadOnlyDictionary<string, (double Value, double Error)> Scores { get; }

    /// <summary>A difference in a state that is too small to count, however small its sd.</summary>
    double Negligible { get; }

    /// <param name="unit">Empty outside a panel.</param>
    static string StateName(string state, string unit, int t) => $"{state} at row {t}{(unit == "" ? "" : $" of unit {unit}")}";

    bool Has(string name);

    /// <summary>Values near the quantiles.</summary>
    double[] Quantiles(string name, double[] shares);

    (double Value, double Error) Moment(string name, double centre, int power);

    /// <summary>The probability of a value up to this one.</summary>
    (double Value, double Error) Rank(string name, double value);

    /// <summary>
    /// A function that falls from 1 to 0 at the cut, and its mean. A grid cannot resolve a sudden fall, and so gives a smooth one.
    /// </summary>
    (Func<double, double> Step, double Mean, double Error) Below(string name, double cut);
}
