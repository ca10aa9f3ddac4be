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

/// <summary>A <c>~</c> statement: a value, and its distribution with the arguments worked out.</summary>
internal sealed record Site(NameNode Target, CallNode Call, Distribution Distribution, Expr[] Arguments, Expr Value)
{
    /// <summary>A mask for the rows at which the statement applies.</summary>
    public Expr Present { get; init; } = Expr.True;

    /// <summary>Another distribution to draw this value from.</summary>
    public Site? Proposal { get; init; }

    /// <summary>Zero, or NaN for arguments out of their domain.</summary>
    public IEnumerable<Term> Guards =>
        Distribution.Requirements(Arguments).Select(requirement => new Term(Expr.Select(requirement.Holds, 0, double.NaN), Present));

    public IEnumerable<Term> Terms =>
        Distribution
            .LogDensity(Value, Arguments)
            .Append(Expr.Select(Distribution.Contains(Value, Arguments), 0, double.NegativeInfinity))
            .Select(value => new Term(value, Present))
            .Concat(Guards);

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

/// <summary>A state's value after a row, and the statement that last set it.</summary>
internal sealed record NextState(NameNode Target, Expr Value);

/// <summary>All that happens at one row, substeps unrolled, in terms of the state before, the draws, parameters and data.</summary>
internal sealed record Step(IReadOnlyList<Site> Draws, IReadOnlyList<NextState> States, IReadOnlyList<Site> Observations)
{
    public Expr[] Next => [.. States.Select(state => state.Value)];

    public IEnumerable<Site> Sites => Draws.Concat(Observations);

    /// <summary>Zero, or NaN once a draw or state is not finite, so that its particle dies even where nothing is observed.</summary>
    public IEnumerable<Term> FiniteGuards =>
        Draws
            .Select(site => site.Value)
            .Union(Next)
            .Where(value => value.Op != Op.Symbol && !(value.IsConstant && double.IsFinite(value.Value)))
            .Select(value => new Term(value * 0, Expr.True));

    public IEnumerable<Term> Terms => Sites.SelectMany(site => site.Terms).Concat(FiniteGuards);

    public Step Rewritten(Rewriter rewriter) =>
        new(
            [.. Draws.Select(site => site.Rewritten(rewriter))],
            [.. States.Select(state => state with { Value = rewriter[state.Value] })],
            [.. Observations.Select(site => site.Rewritten(rewriter))]
        );
}

/// <summary>A parameter's prior, its written bounds, and the constant range that the sampler moves it in.</summary>
internal sealed record Prior(Site Site, Expr Lower, Expr Upper, Parameter Range)
{
    public bool IsBounded => !Lower.Is(double.NegativeInfinity) || !Upper.Is(double.PositiveInfinity);

    /// <summary>Whether the bounds cut off a share of the prior that changes with other parameters.</summary>
    public bool NeedsNormalising =>
        IsBounded
        && Site.Arguments.Append(Lower).Append(Upper).Any(value => !value.IsConstant)
        && !IsImproper;

    public bool IsImproper =>
        Site.Distribution == ContinuousDistributions.Flat && (Lower.Is(double.NegativeInfinity) || Upper.Is(double.PositiveInfinity));

    public IEnumerable<Term> Terms =>
        Site.Terms.Append(new(Expr.Select((Site.Value >= Lower) & (Site.Value <= Upper), 0, double.NegativeInfinity), Expr.True));
}

/// <summary>A model file with every name resolved and every fixed value folded in.</summary>
/// <param name="Declared">The names of all constants and parameters, fixed or not.</param>
/// <param name="Variables">The parameters, then the derived values that depend on them.</param>
/// <param name="Known">The values of the parameters and derived values that fixing has made constant.</param>
/// <param name="OfState">The observations once more, with the state symbols standing for the row's own state.</param>
internal sealed record CheckedModel(
    SourceText Text,
    IReadOnlyList<string> Declared,
    IReadOnlyList<Prior> Priors,
    IReadOnlyList<(string Name, Expr Value)> Variables,
    IReadOnlyDictionary<string, double> Known,
    IReadOnlyList<string> Observations,
    IReadOnlyList<string> Inputs,
    Step First,
    Step Later,
    IReadOnlyList<Site> OfState
)
{
    public IReadOnlyList<string> States => [.. Later.States.Select(state => state.Target.Bare)];

    public bool IsMarkov => !Later.Next.Any(value => value.Reads(Source.State));

    public string Quote(Node node) =>
        string.Join(' ', Text.Text[node.Start..node.End].Split((char[])['\n', ' ', '\t'], StringSplitOptions.RemoveEmptyEntries));
}
