using Pgas.Language.Symbolic;

namespace Pgas.Language.Distributions;

/// <summary>One scalar draw or observation of those that make up a vector, given the ones before it.</summary>
/// <param name="Index">Of the element that it is, or that it stands for. Counts from 1.</param>
internal sealed record Part(Distribution Distribution, Expr[] Arguments, int[] Index)
{
    /// <summary>For a part that is no element itself but an unbounded coordinate of them: how to recover it from the whole.</summary>
    public Func<Value, Expr>? FromWhole { get; init; }
}

/// <summary>A statement that uses a vector distribution, as the distribution sees it.</summary>
internal interface IVectorUse
{
    IReadOnlyList<Value> Arguments { get; }

    /// <summary>Whether the elements are given rather than drawn. Each of them is then a part.</summary>
    bool IsGiven { get; }

    Expr Given(int[] index);

    /// <summary>A mask that is clear where a given element is missing.</summary>
    Expr Present(int[] index);

    /// <returns>The part's value.</returns>
    Expr Add(Part part);

    void Require(Expr holds, int argument, string mustBe);

    /// <summary>Counts operations against the model's limit.</summary>
    void Spend(long operations);
}

/// <summary>
/// A family of arrays. It has no code of its own, being a chain of scalar parts, so all that works for those works for it.
/// </summary>
/// <param name="Arguments">Each with its number of indices.</param>
internal sealed record VectorDistribution(string Name, (string Name, int Rank)[] Arguments, Func<IVectorUse, Value> Expand)
{
    public bool IsDiscrete { get; init; }

    /// <summary>What its values are, for a family whose parts are coordinates.</summary>
    public (Func<Value, Expr> Contains, string Description)? Support { get; init; }

    /// <summary>For a family that cannot be split into parts when its elements are given.</summary>
    public Func<Value, IVectorUse, Expr>? LogDensity { get; init; }

    public string Signature => $"{Name}({string.Join(", ", Arguments.Select(argument => argument.Name))})";
}
