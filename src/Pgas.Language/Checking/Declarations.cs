using Pgas.Language.Symbolic;
using Pgas.Language.Syntax;

namespace Pgas.Language.Checking;

/// <summary>Checks and holds what a model declares outside its blocks.</summary>
/// <param name="held">Values that replace constants or fix parameters. A fixed parameter's prior plays no part.</param>
internal sealed class Declarations(Context context, IReadOnlyDictionary<string, double> held)
{
    public const int MostParameters = 2000;

    public List<string> Names { get; } = [];
    public List<Prior> Priors { get; } = [];

    /// <summary>The parameters as they are reported. A simplex or a correlation matrix has more of these than it has priors.</summary>
    public List<Variable> Unknowns { get; } = [];
    public List<Variable> Derived { get; } = [];
    public Dictionary<string, double> Known { get; } = [];
    public List<string> Inputs { get; } = [];
    public List<Check> Checks { get; } = [];

    public void Declare(Statement statement)
    {
        var (name, scope) = (statement.Target, context.Globals);
        if (statement is not InputDeclaration && context.Inputs.Contains(name.Name))
            throw context.Error(name, $"`{name.Name}` is already an input");
        if (statement is InputDeclaration && scope.Has(name.Name) && !context.Inputs.Contains(name.Name))
            throw context.Error(name, $"`{name.Name}` is already defined, and a name is set only once");
        foreach (var (place, at) in new Translator(context, scope, null, Checks).Places(statement))
        {
            if (scope.Has(place.IsOwn ? name.Name : name.Name + Place.OfUnit))
                throw context.Error(name, $"`{name.Name}` is already defined, and a name is set only once");
            var value = statement switch
            {
                ConstDeclaration constant => Constant(at, place, constant.Value),
                ParamDeclaration parameter => Parameter(at, place, parameter.Law),
                Assignment assignment => Reported(place, at.Translate(assignment.Value), Derived),
                _ => Input(place),
            };
            scope.Define(place, value);
        }
    }

    /// <summary>What a value is called under <c>fixed</c>, which holds it in all units alike.</summary>
    private static string Fixable(Place place, int[] inner) => Value.NameOf(place.Target.Name, [.. place.Index, .. inner]);

    private static double Or(Expr bound, double otherwise) => bound.IsConstant ? bound.Value : otherwise;

    private Value Input(Place place)
    {
        context.Inputs.Add(place.Array);
        Inputs.Add(place.Name);
        return context.Columns[ColumnKind.Input, place.Name];
    }

    private Value Constant(Translator at, Place place, Node written) =>
        at.Translate(written)
            .Map((index, value) =>
            {
                if (!value.IsConstant || double.IsNaN(value.Value))
                {
                    var advice = value.IsConstant ? "" : "a `const` cannot depend on a parameter: leave out `const`, or else ";
                    throw context.Error(written, $"{advice}`{place.NameOf(index)}` must be a known number");
                }
                context.Spend(1, written);
                Names.Add(place.NameOf(index));
                return held.GetValueOrDefault(Names[^1], value.Value);
            });

    private Value Reported(Place place, Value value, List<Variable> variables)
    {
        context.Spend(value.Elements.Length, place.Target);
        RequireShared(place, value.Elements);
        foreach (var (index, number) in value.Indexed)
        {
            if (number.IsConstant)
                Known[Fixable(place, index)] = number.Value;
            else
                variables.Add(new(place.NameOf(index), number, place.IsOwn));
        }
        return value;
    }

    private void RequireShared(Place place, IEnumerable<Expr> uses)
    {
        if (place.IsOwn || !Priors.Exists(prior => prior.IsOwn))
            return;
        if (Graph.Symbols(uses).FirstOrDefault(symbol => symbol.Slot < Priors.Count && Priors[symbol.Slot].IsOwn) is { } own)
        {
            var name = Priors[own.Slot].Range.Name;
            throw context.Error(place.Target, $"`{place.Name}` uses `{name}`, and so differs by unit: write `{place.Target.Name}[unit]`");
        }
    }

    private Value Parameter(Translator at, Place place, Law law)
    {
        var (count, checksBefore) = (Priors.Count, Checks.Count);
        var (value, sites) = Laws.Draw(at, place, law, Role.Prior, site =>
        {
            // For a discrete prior the sampler moves a real number, and the model sees it rounded.
            var symbol = Expr.Symbol(Source.Parameter, count++);
            return site.Distribution.IsDiscrete ? Expr.Floor(symbol + 0.5) : symbol;
        });
        var lower = law.Lower is null ? double.NegativeInfinity : at.Number(law.Lower);
        var upper = law.Upper is null ? double.PositiveInfinity : at.Number(law.Upper);
        Names.AddRange(value.Indexed.Select(element => Fixable(place, element.Index)));
        if (value.Indexed.Any(element => held.ContainsKey(Fixable(place, element.Index))))
        {
            Checks.RemoveRange(checksBefore, Checks.Count - checksBefore);
            return Reported(place, Held(place, value, sites, lower, upper), Unknowns);
        }
        if (count > MostParameters)
            throw context.Error(place.Target, $"a model may have at most {MostParameters:N0} parameters");
        RequireShared(place, [lower, upper, .. sites.SelectMany(site => site.Arguments)]);

        var slot = Unknowns.Count;
        var reported = Reported(place, value, Unknowns).Map((_, number) => number.IsConstant ? number : Expr.Symbol(Source.Result, slot++));
        var byName = reported.Indexed.ToDictionary(element => place.NameOf(element.Index), element => element.Number);
        var counts = place.IsOwn ? Expr.True : Rewriter.AtFirstRow()[context.Columns[ColumnKind.Leads] > 0];
        foreach (var site in sites)
        {
            var (least, most) = RangeOf(site, lower, upper);
            if (site.Distribution.IsDiscrete)
                (least, most) = (Math.Ceiling(least) - 0.5, Math.Floor(most) + 0.5);
            if (!(least < most))
                throw context.Error(law.Lower ?? place.Target, $"these bounds leave `{site.Name}` no value that its prior allows");
            var range = new Parameter(site.Name, double.NaN, least, most);
            Priors.Add(
                new(site, lower, upper, range, place.IsOwn, site.FromWhole?.Invoke(reported) ?? byName[site.Name]) { Counts = counts }
            );
        }
        return value;
    }

    private static (double Least, double Most) RangeOf(Site site, Expr lower, Expr upper)
    {
        var support = site.Distribution.Support(site.Arguments);
        return (
            Math.Max(Or(lower, double.NegativeInfinity), Or(support.Lower, double.NegativeInfinity)),
            Math.Min(Or(upper, double.PositiveInfinity), Or(support.Upper, double.PositiveInfinity))
        );
    }

    private Value Held(Place place, Value unknown, List<Site> sites, Expr lower, Expr upper)
    {
        var value = unknown.Map((index, number) =>
            held.TryGetValue(Fixable(place, index), out var given) ? given
            : number.IsConstant ? number
            : throw context.Error(
                place.Target,
                $"`{place.Name}` has one prior, and so is fixed whole or not at all, but `{Fixable(place, index)}` has no value"
            ));
        if (sites is [{ Whole.Distribution.Support: var (contains, description) }, ..] && contains(value).Is(0))
            throw context.Error(place.Target, $"the values at which `{place.Name}` is fixed must be {description}");

        // A bound itself is allowed: fixing a coefficient at 0 or 1 is how a submodel is asked for.
        if (value.Number is { } only && RangeOf(sites[0], lower, upper) is var (least, most) && (only.Value < least || only.Value > most))
            throw context.Error(place.Target, $"`{place.Name}` is fixed at {only.Value}, outside its prior's range of {least} to {most}");
        return value;
    }
}
