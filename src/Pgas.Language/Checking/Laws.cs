using Pgas.Language.Distributions;
using Pgas.Language.Symbolic;
using Pgas.Language.Syntax;

namespace Pgas.Language.Checking;

internal enum Role
{
    Prior,
    Draw,
    Observation,

    /// <summary>In a function such as <c>normal_lpdf</c>.</summary>
    Density,
}

/// <summary>Turns the right of one <c>~</c> into scalar sites.</summary>
internal sealed class Laws : IVectorUse
{
    private readonly Translator at;
    private readonly Place place;
    private readonly CallNode call;
    private readonly Role role;
    private readonly Func<Site, Expr>? fresh;
    private readonly Func<int[], Expr>? given;
    private readonly List<Check> checks = [];
    private VectorDistribution? vector;

    private Laws(Translator at, Place place, CallNode call, Role role, Func<Site, Expr>? fresh, Func<int[], Expr>? given) =>
        (this.at, this.place, this.call, this.role, this.fresh, this.given) = (at, place, call, role, fresh, given);

    public IReadOnlyList<Value> Arguments { get; private set; } = [];
    public bool IsGiven => given is not null;

    private List<Site> Sites { get; } = [];

    /// <param name="fresh">Gives each site its value.</param>
    public static (Value Value, List<Site> Sites) Draw(Translator at, Place place, Law law, Role role, Func<Site, Expr> fresh) =>
        new Laws(at, place, law.Call, role, fresh, null).Expand(law);

    public static (Value Value, List<Site> Sites) Observe(Translator at, Place place, Law law) =>
        new Laws(
            at,
            place,
            law.Call,
            Role.Observation,
            null,
            index => at.Context.Columns[ColumnKind.Observation, place.NameOf(index)]
        ).Expand(law);

    /// <returns>Null unless the call is of a distribution's name with <c>_lpdf</c> or <c>_lpmf</c>.</returns>
    public static Expr? DensityOf(Translator at, CallNode call)
    {
        if (call.Name.Length < 6 || call.Name[^5..] is not ("_lpdf" or "_lpmf") || !Vocabulary.DistributionNames.Contains(call.Name[..^5]))
            return null;
        var (name, vector) = (call.Name[..^5], Vocabulary.VectorDistributions.GetValueOrDefault(call.Name[..^5]));
        var isDiscrete = vector?.IsDiscrete ?? Vocabulary.Distributions[name].IsDiscrete;
        if (call.Name != name + (isDiscrete ? "_lpmf" : "_lpdf"))
            throw at.Context.Error(
                call,
                $"write `{name}_{(isDiscrete ? "lpmf`, as it gives whole numbers" : "lpdf`, as it is continuous")}"
            );
        if (call.Arguments is not [var first, ..])
            throw at.Context.Error(call, $"`{call.Name}` takes a value, and then the arguments of `{name}`");

        var value = at.Translate(first);
        InputException Misfit() =>
            at.Context.Error(first, $"`{at.Context.Quote(first)}` is {value.Describe()}, which `{name}` does not give here");
        Expr ElementAt(int[] index) => index.Aggregate((Value?)value, (array, i) => array?.At(i))?.Number ?? throw Misfit();
        var law = new Law(call with { Name = name, Arguments = [.. call.Arguments.Skip(1)] }, null, null);
        var laws = new Laws(at, new(new(first.Start, first.End, at.Context.Quote(first))), law.Call, Role.Density, null, ElementAt);
        if (vector?.LogDensity is { } whole)
        {
            laws.ReadArguments(vector);
            return Guarded(whole(value, laws), laws.checks);
        }
        var (taken, sites) = laws.Expand(law);
        return taken.Shape.SequenceEqual(value.Shape)
            ? Guarded(Term.Sum(sites.Select(site => site.WholeDensity), 0), laws.checks)
            : throw Misfit();

        static Expr Guarded(Expr density, List<Check> checks) => Term.Sum(checks.Select(check => check.Guard), density);
    }

    public Expr Given(int[] index) => given!(index);

    public Expr Present(int[] index) => role == Role.Observation ? Expr.Equal(Given(index), Given(index)) : Expr.True;

    public void Spend(long operations) => at.Context.Spend(operations, call);

    public Expr Add(Part part)
    {
        Spend(10);
        var site = new Site(place.Target, call, part.Distribution, part.Arguments, 0)
        {
            Name = place.NameOf(part.Index),
            Present = Present(part.Index),
            FromWhole = part.FromWhole,
        };
        Sites.Add(site with { Value = given?.Invoke(part.Index) ?? fresh!(site) });
        return Sites[^1].Value;
    }

    /// <param name="argument">−1 for the value itself.</param>
    public void Require(Expr holds, int argument, string mustBe)
    {
        var check = argument < 0
            ? new Check(holds, place.Target, $"`{place.Name}`", mustBe)
            : new(holds, call.Arguments[argument], Subject(vector!.Arguments[argument].Name, call.Arguments[argument]), mustBe);
        if (holds.Is(0))
            throw at.Context.Error(check.Place, $"{check.Subject} must be {mustBe}");
        if (!holds.IsConstant)
            checks.Add(check);
    }

    private string Subject(string argument, Node written) =>
        $"the {argument} of `{call.Name}`" + (at.Context.Quote(written) is { Length: <= 40 } text ? $", `{text}`," : "");

    /// <summary>A missing observation drops its whole statement, with all that its arguments must satisfy.</summary>
    private (Value, List<Site>) Expand(Law law)
    {
        var earlier = at.Checks.Count;
        var (value, sites) = Vocabulary.VectorDistributions.TryGetValue(call.Name, out var family)
            ? ExpandVector(law, family)
            : (ExpandScalar(law), Sites);
        var isSeen = sites.Aggregate((Expr)0, (any, site) => any | site.Present);
        for (var i = earlier; i < at.Checks.Count && role == Role.Observation; i++)
            at.Checks[i] = at.Checks[i] with { Holds = ~isSeen | at.Checks[i].Holds };
        return (value, sites);
    }

    private (Value, List<Site>) ExpandVector(Law law, VectorDistribution family)
    {
        if (law.Lower is not null)
            throw at.Context.Error(law.Lower, $"`{call.Name}` takes no bounds");
        if (role == Role.Observation && family.LogDensity is not null)
            throw at.Context.Error(
                call,
                $"`{call.Name}` is for a parameter or a draw. For data, use `{call.Name}_lpdf` within `log_density`"
            );
        ReadArguments(family);
        var value = family.Expand(this);
        var whole = new WholeSite(family, Arguments, value);
        foreach (var check in role == Role.Density ? [] : checks)
            at.Require(check);
        return (value, Sites.ConvertAll(site => site with { Whole = whole }));
    }

    private void ReadArguments(VectorDistribution family)
    {
        vector = family;
        if (call.Arguments.Count != family.Arguments.Length)
            throw WrongCount(family.Signature);
        Arguments = [.. call.Arguments.Select(at.Translate)];
        foreach (var ((name, rank), node, value) in family.Arguments.Zip(call.Arguments, Arguments))
        {
            var wanted = ((string[])["a number", "an array with one index", "an array with two indices"])[rank];
            if (value.Shape.Length != rank)
                throw at.Context.Error(node, $"the {name} of `{call.Name}` must be {wanted}, and this is {value.Describe()}");
        }
    }

    private InputException WrongCount(string signature) =>
        at.Context.Error(call, $"write `{signature}`{(role == Role.Density ? " after the value" : "")}; here it has {Calls.Count(call)}");

    private Expr ExpandScalar(Law law)
    {
        if (!Vocabulary.Distributions.TryGetValue(call.Name, out var distribution))
            throw at.Context.Error(
                call,
                $"there is no distribution `{call.Name}`.{Vocabulary.Advise(call.Name, Vocabulary.DistributionNames)}"
            );
        if (distribution == ContinuousDistributions.Flat && role != Role.Prior)
            throw at.Context.Error(call, "`flat()` can only be a parameter's prior");
        if (distribution == ContinuousDistributions.Custom && role != Role.Observation)
            throw at.Context.Error(call, "`log_density` can only be an observation's distribution, because nothing can be drawn from it");

        var (arguments, written) = ScalarArguments(distribution);
        if (law is { Lower: { } lower, Upper: { } upper })
        {
            if (
                distribution != ContinuousDistributions.Flat
                && (distribution.Tails is null || (distribution.IsVariadic && role != Role.Prior))
            )
                throw at.Context.Error(lower, $"`{call.Name}` takes no bounds{(distribution.IsVariadic ? " here" : "")}");
            if (role != Role.Prior)
                (distribution, arguments, written) = (
                    Bounded.Of(distribution),
                    [.. arguments, at.Number(lower), at.Number(upper)],
                    [.. written, lower, upper]
                );
        }
        if (distribution.IsCircular && IsGiven)
            distribution = distribution with { Support = _ => (double.NegativeInfinity, double.PositiveInfinity) };
        if (
            !at.Condition.Is(0)
            && distribution.AllRequirements(arguments).FirstOrDefault(each => each.Holds.Is(0)) is var (_, blamed, mustBe)
        )
        {
            var found =
                written[blamed] is ListNode || arguments.Length != written.Distinct().Count()
                    ? ""
                    : at.Found(written[blamed], arguments[blamed]);
            throw at.Context.Error(written[blamed], $"the {distribution.ArgumentName(blamed)} of `{call.Name}` must be {mustBe}{found}");
        }
        var value = Add(new(distribution, arguments, []));
        Sites[0] = Sites[0] with { Written = written };
        return value;
    }

    /// <summary>The arguments, and where each is written. A family that takes any number of them takes an array too.</summary>
    private (Expr[] Arguments, Node[] Written) ScalarArguments(Distribution distribution)
    {
        if (distribution.IsVariadic && call.Arguments is [var only] && at.Translate(only) is { Shape: [var length] } array)
        {
            Spend(length);
            return (array.Elements, [.. Enumerable.Repeat(only, length)]);
        }
        return
            call.Arguments.Count < distribution.Arguments.Length
            || (call.Arguments.Count > distribution.Arguments.Length && !distribution.IsVariadic)
            ? throw WrongCount(distribution.Signature)
            : ([.. call.Arguments.Select(at.Number)], [.. call.Arguments]);
    }
}
