namespace Pgas;

/// <summary>The estimates for one parameter or derived value. What the draws cannot give is null.</summary>
public sealed record VariableSummary
{
    internal VariableSummary() { }

    /// <summary>The variable's name.</summary>
    public string Name { get; internal init; } = "";

    /// <summary>
    /// The posterior mean. For <see cref="Method.Psaem"/>, the final estimate averaged over the chains; for <see cref="Method.If2"/>,
    /// that of the chain with the highest likelihood.
    /// </summary>
    public double? Mean { get; internal init; }

    /// <summary>The posterior standard deviation.</summary>
    public double? Sd { get; internal init; }

    /// <summary>The 5% quantile.</summary>
    public double? Q5 { get; internal init; }

    /// <summary>The median.</summary>
    public double? Median { get; internal init; }

    /// <summary>The 95% quantile.</summary>
    public double? Q95 { get; internal init; }

    /// <summary>The Monte Carlo standard error of <see cref="Mean"/>.</summary>
    public double? McseMean { get; internal init; }

    /// <summary>Rank-normalised split R-hat. Above 1.01 the chains disagree.</summary>
    public double? Rhat { get; internal init; }

    /// <summary>The effective sample size for the centre of the posterior.</summary>
    public double? EssBulk { get; internal init; }

    /// <summary>The effective sample size for the 5% and 95% quantiles.</summary>
    public double? EssTail { get; internal init; }
}

/// <summary>The estimates for one state at one row.</summary>
public sealed record StateSummary
{
    internal StateSummary() { }

    /// <summary>The row, counted from 0.</summary>
    public int Row { get; internal init; }

    /// <summary>The state's name.</summary>
    public string Name { get; internal init; } = "";

    /// <summary>The posterior mean.</summary>
    public double Mean { get; internal init; }

    /// <summary>The posterior standard deviation.</summary>
    public double Sd { get; internal init; }

    /// <summary>The 5% quantile.</summary>
    public double Q5 { get; internal init; }

    /// <summary>The 95% quantile.</summary>
    public double Q95 { get; internal init; }

    /// <summary>The share of iterations in which the state changed; null for methods that are not Markov chains.</summary>
    public double? UpdateRate { get; internal init; }

    /// <summary>R-hat from the chains' means and variances. Above 1.05 they disagree. Null for one chain, or a constant.</summary>
    public double? Rhat { get; internal init; }
}
