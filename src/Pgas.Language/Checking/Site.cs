using Pgas.Language.Distributions;
using Pgas.Language.Symbolic;
using Pgas.Language.Syntax;

namespace Pgas.Language.Checking;

/// <summary>One term of a log density, which counts only where its mask is set: where its observation is present.</summary>
internal sealed record Term(Expr Value, Expr Present)
{
    /// <summary>Adds terms so that those which vary least come first, where they can be hoisted together.</summary>
    public static Expr Sum(IEnumerable<Term> terms, Expr start) =>
        terms
            .GroupBy(term => term.Present)
            .Aggregate(start, (total, group) =>
            {
                var ordered = group.Select(term => term.Value).OrderBy(Variability);
                var sum = ordered.Aggregate((Expr)0, (partial, value) =>
                    value.Op == Op.Multiply && !partial.Is(0) ? Expr.Fma(value[0], value[1], partial) : partial + value
                );
                return total + (group.Key & sum);
            });

    private static int Variability(Expr value) =>
        (value.Uses & ~Expr.Bit(Source.Parameter)) == 0 ? 0
        : (value.Uses & ~(Expr.Bit(Source.Parameter) | Expr.Bit(Source.Data))) == 0 ? 1
        : 2;
}

/// <summary>Something that must hold besides the scalar arguments' domains, such as an index being in range.</summary>
internal sealed record Check(Expr Holds, Node Place, string Subject, string MustBe)
{
    public bool IsOfObservation { get; init; }

    /// <summary>Zero, or NaN where it fails.</summary>
    public Term Guard => new(Expr.Select(Holds, 0, double.NaN), Expr.True);
}

/// <summary>The vector that a site is a part of, as it was written.</summary>
internal sealed record WholeSite(VectorDistribution Distribution, IReadOnlyList<Value> Arguments, Value Value);

/// <summary>A scalar that is drawn or observed, and its distribution with the arguments worked out.</summary>
internal sealed record Site(NameNode Target, CallNode Call, Distribution Distribution, Expr[] Arguments, Expr Value)
{
    /// <summary>With its indices.</summary>
    public required string Name { get; init; }

    /// <summary>A mask for the rows at which the statement applies.</summary>
    public Expr Present { get; init; } = Expr.True;

    /// <summary>Another distribution to draw this value from.</summary>
    public Site? Proposal { get; init; }

    /// <summary>Where each argument is written. A part of a vector has its <see cref="Whole"/> instead, which is never rewritten.</summary>
    public IReadOnlyList<Node>? Written { get; init; }
    public WholeSite? Whole { get; init; }

    /// <inheritdoc cref="Part.FromWhole"/>
    public Func<Value, Expr>? FromWhole { get; init; }

    /// <summary>Zero, or NaN for arguments out of their domain.</summary>
    public IEnumerable<Term> Guards =>
        Distribution.Requirements(Arguments).Select(requirement => new Term(Expr.Select(requirement.Holds, 0, double.NaN), Present));

    public IEnumerable<Term> Terms =>
        Distribution
            .LogDensity(Value, Arguments)
            .Append(Expr.Select(Distribution.Contains(Value, Arguments), 0, double.NegativeInfinity))
            .Select(value => new Term(value, Present))
            .Concat(Guards);

    /// <summary>As one value, which is −∞ for any number outside the support, whatever the formula would make of it.</summary>
    public Expr LogDensity =>
        Expr.Select(
            Distribution.Contains(Value, Arguments),
            VectorDistributions.Total(Distribution.LogDensity(Value, Arguments)),
            double.NegativeInfinity
        );

    /// <summary>The same for a value that may be anything, with the guards.</summary>
    public Term WholeDensity
    {
        get
        {
            var isOfKind = Distribution.IsDiscrete ? Expr.Equal(Expr.Floor(Value), Value) : Expr.True;
            var density = Expr.Select(Expr.Equal(Value, Value), Expr.Select(isOfKind, LogDensity, double.NegativeInfinity), double.NaN);
            return new(Term.Sum(Guards, density), Expr.True);
        }
    }

    public Expr Draw(Noise noise) => Distribution.Draw!(Arguments, noise);

    public Site Rewritten(Rewriter rewriter) =>
        this with
        {
            Arguments = rewriter.All(Arguments),
            Value = rewriter[Value],
            Present = rewriter[Present],
            Proposal = Proposal?.Rewritten(rewriter),
        };
}
