using Pgas.Language.Distributions;
using Pgas.Language.Symbolic;
using Pgas.Language.Syntax;

namespace Pgas.Language.Checking;

/// <summary>A state's value after a step, and the statement that last set it.</summary>
/// <param name="Name">As it is set there: with its indices, and any prime.</param>
internal sealed record NextState(NameNode Target, string Name, Expr Value);

/// <summary>All that happens in one step, in terms of the state before, the draws, parameters and data.</summary>
internal sealed record Step(
    IReadOnlyList<Site> Draws,
    IReadOnlyList<NextState> States,
    IReadOnlyList<Site> Observations,
    IReadOnlyList<Check> Checks
)
{
    public Expr[] Next => [.. States.Select(state => state.Value)];

    public IEnumerable<Site> Sites => Draws.Concat(Observations);

    /// <summary>
    /// Zero, or NaN once a check fails or a draw or state is not finite, so that its particle dies even where nothing is observed.
    /// </summary>
    public IEnumerable<Term> Guards =>
        Draws
            .Select(site => site.Value)
            .Union(Next)
            .Where(value => value.Op != Op.Symbol && !(value.IsConstant && double.IsFinite(value.Value)))
            .Select(value => new Term(value * 0, Expr.True))
            .Concat(Checks.Select(check => check.Guard));

    public IEnumerable<Term> Terms => Sites.SelectMany(site => site.Terms).Concat(Guards);

    public Step Rewritten(Rewriter rewriter) =>
        new(
            [.. Draws.Select(site => site.Rewritten(rewriter))],
            [.. States.Select(state => state with { Value = rewriter[state.Value] })],
            [.. Observations.Select(site => site.Rewritten(rewriter))],
            [.. Checks.Select(check => check with { Holds = rewriter[check.Holds] })]
        );
}

/// <summary>
/// How rows are made of steps. A few substeps are unrolled, and a step is then a row. Otherwise the loop is kept: a step is one
/// substep, the first step is <c>initial</c> alone, and the observations are missing at all but the last step of each row.
/// </summary>
/// <param name="StartsEarly">Whether <c>initial</c> stands one transition before the first row.</param>
/// <param name="MaxStep">If it is given, it sets the substeps of each row.</param>
internal sealed record Stepping(bool StartsEarly, int Substeps, double? MaxStep, bool KeepsLoop)
{
    /// <summary>Whether the model gives <c>substeps</c> or <c>max_step</c>.</summary>
    public bool IsGiven { get; init; } = true;
}

/// <summary>A parameter's prior, its written bounds, and the constant range that the sampler moves it in.</summary>
/// <param name="IsOwn">Whether each unit of a panel has its own.</param>
/// <param name="FromVariables">Its value in terms of the reported ones, each a slot of <see cref="Source.Result"/>.</param>
internal sealed record Prior(Site Site, Expr Lower, Expr Upper, Parameter Range, bool IsOwn, Expr FromVariables)
{
    public bool IsBounded => !Lower.Is(double.NegativeInfinity) || !Upper.Is(double.PositiveInfinity);

    /// <summary>Whether the bounds cut off a share of the prior that changes with other parameters.</summary>
    public bool NeedsNormalising =>
        IsBounded
        && Site.Arguments.Append(Lower).Append(Upper).Any(value => !value.IsConstant)
        && !IsImproper;

    public bool IsImproper =>
        Site.Distribution == ContinuousDistributions.Flat && (Lower.Is(double.NegativeInfinity) || Upper.Is(double.PositiveInfinity));

    /// <summary>A mask for where it counts: in every unit if it is their own, and else in the first.</summary>
    public required Expr Counts { get; init; }

    public IEnumerable<Term> Terms =>
        Site
            .Terms.Select(term => term.Value)
            .Append(Expr.Select((Site.Value >= Lower) & (Site.Value <= Upper), 0, double.NegativeInfinity))
            .Select(value => new Term(value, Counts));
}

/// <summary>A value that has a name in the results. One that each unit has of its own has <c>unit</c> as its first index.</summary>
internal sealed record Variable(string Name, Expr Value, bool IsOwn = false);

/// <summary>
/// A model file with every name resolved, every array laid out and every fixed value folded in. In a panel it is one unit.
/// </summary>
/// <param name="OfState">The observations once more, with the state symbols standing for the row's own state.</param>
/// <param name="Reports">In the same terms.</param>
internal sealed record CheckedModel(
    SourceText Text,
    Declarations Declarations,
    IReadOnlyList<Column> Columns,
    Stepping Stepping,
    Step First,
    Step Later,
    IReadOnlyList<Site> OfState,
    IReadOnlyList<Variable> Reports
)
{
    public IReadOnlyList<Prior> Priors => Declarations.Priors;

    /// <summary>The parameters, then the derived values that depend on them.</summary>
    public IReadOnlyList<Variable> Variables { get; } = [.. Declarations.Unknowns, .. Declarations.Derived];

    /// <summary>The names of all constants and parameters, fixed or not.</summary>
    public IReadOnlyList<string> Declared => Declarations.Names;

    /// <summary>The values of the parameters and derived values that are constant, most of them through being fixed.</summary>
    public IReadOnlyDictionary<string, double> Known => Declarations.Known;
    public IReadOnlyList<string> Inputs => Declarations.Inputs;
    public IReadOnlyList<string> Observations { get; } = [.. OfState.Select(site => site.Name)];
    public IReadOnlyList<string> States { get; } = [.. Later.States.Select(state => state.Name.Replace("'", "", StringComparison.Ordinal))];

    /// <summary>How many of the first rows lack a value that <c>lag</c> reads, and so cannot be fitted.</summary>
    public int LeadIn { get; init; }

    /// <summary>Null if it has no <c>deriv</c>.</summary>
    public EquationSet? Equations { get; init; }

    /// <summary>The slots of the columns that are lagged observations.</summary>
    public IReadOnlyList<int> Recalled =>
        field ??= [
            .. Enumerable.Range(0, Columns.Count).Where(i => Columns[i].Kind == ColumnKind.Lag && !Inputs.Contains(Columns[i].Name)),
        ];

    public bool HasUnitParameters => Priors.Any(prior => prior.IsOwn);

    /// <summary>Whether it reads the rows' times, and so allows for their being uneven.</summary>
    public bool UsesTime =>
        Stepping.MaxStep is not null
        || Columns.Any(column => column.Kind is ColumnKind.Elapsed or ColumnKind.Length or ColumnKind.Time or ColumnKind.Interpolated);

    /// <summary>Why its observations cannot be drawn, or null.</summary>
    public string? SimulationObstacle =>
        OfState.FirstOrDefault(site => site.Distribution.Draw is null) is { } site
            ? $"`{site.Name}` has a `log_density` (line {Text.LineOf(site.Call.Start)} of {Text.Name}), from which nothing can be drawn"
            : null;

    public int SlotOf(Column column) => Columns.ToList().IndexOf(column);

    public string Quote(Node node) => Text.Quote(node.Start, node.End);
}
