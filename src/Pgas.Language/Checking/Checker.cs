using Pgas.Language.Symbolic;
using Pgas.Language.Syntax;

namespace Pgas.Language.Checking;

/// <summary>Checks a model's declarations, and hands its blocks to a <see cref="BlockChecker"/>.</summary>
internal sealed class Checker
{
    public const int MostParameters = 200;

    private readonly SourceText source;
    private readonly IReadOnlyDictionary<string, double> held;
    private readonly Scope scope;
    private readonly List<string> declared = [];
    private readonly List<Prior> priors = [];
    private readonly List<(string, Expr)> derived = [];
    private readonly Dictionary<string, double> known = [];
    private readonly List<NameNode> inputs = [];
    private readonly Dictionary<string, Block> blocks = [];

    private Checker(SourceText source, IReadOnlyDictionary<string, double> held) =>
        (this.source, this.held, scope) = (source, held, new(source));

    /// <param name="held">Values that replace constants or fix parameters. A fixed parameter's prior plays no part.</param>
    public static CheckedModel Check(SourceText source, IReadOnlyDictionary<string, double> held) => new Checker(source, held).Run();

    private CheckedModel Run()
    {
        scope.Hide("t", "it changes from row to row, so use it inside a block");
        scope.Hide("substep", "it exists only in `transition` and `proposal`");
        var statements = Parser.Parse(source);
        foreach (var statement in statements)
            Declare(statement);
        if (Parser.Blocks.Take(3).FirstOrDefault(name => !blocks.ContainsKey(name)) is { } missing)
        {
            throw source.Error(source.Text.TrimEnd().Length, $"the model has no `{missing} {{ ... }}` block");
        }
        var steps = new BlockChecker(source, scope, blocks, inputs);
        var (first, later, ofState) = steps.Check();
        return new(
            source,
            declared,
            priors,
            [.. priors.Select(prior => (prior.Range.Name, prior.Site.Value)), .. derived],
            known,
            steps.Observations,
            [.. inputs.Select(input => input.Name)],
            first,
            later,
            ofState
        );
    }

    private void Declare(Statement statement)
    {
        var name = statement.Target;
        if (name.IsPrimed)
            throw source.Error(name.Start, "a prime marks a state's next value, and belongs in `transition`");
        if (statement is not Block && inputs.Any(input => input.Name == name.Name))
            throw source.Error(name.Start, $"`{name.Name}` is already an input");
        switch (statement)
        {
            case ConstDeclaration constant:
                var value = scope.Constant(
                    constant.Value,
                    $"a `const` cannot depend on a parameter: leave out `const`, or else `{name.Name}`"
                );
                scope.Define(name, held.GetValueOrDefault(name.Name, value));
                declared.Add(name.Name);
                break;
            case ParamDeclaration parameter:
                DeclareParameter(parameter);
                break;
            case Assignment assignment:
                scope.Define(name, scope.Translate(assignment.Value));
                if (scope[name.Name].IsConstant)
                    known[name.Name] = scope[name.Name].Value;
                else
                    derived.Add((name.Name, scope[name.Name]));
                break;
            case Block block when !blocks.TryAdd(name.Name, block):
                throw source.Error(name.Start, $"a model has only one `{name.Name}` block");
            case InputDeclaration:
                scope.Define(name, 0);
                scope.Hide(name.Name, "an input changes from row to row, so use it inside a block");
                inputs.Add(name);
                break;
        }
    }

    private void DeclareParameter(ParamDeclaration parameter)
    {
        var name = parameter.Target;
        if (priors.Count == MostParameters)
            throw source.Error(name.Start, $"a model may have at most {MostParameters} parameters");
        var site = scope.Sample(name, parameter.Prior, Expr.Symbol(Source.Parameter, priors.Count));
        var lower = parameter.Lower is null ? double.NegativeInfinity : scope.Translate(parameter.Lower);
        var upper = parameter.Upper is null ? double.PositiveInfinity : scope.Translate(parameter.Upper);
        var support = site.Distribution.Support(site.Arguments);
        var least = Math.Max(Or(lower, double.NegativeInfinity), Or(support.Lower, double.NegativeInfinity));
        var most = Math.Min(Or(upper, double.PositiveInfinity), Or(support.Upper, double.PositiveInfinity));
        declared.Add(name.Name);
        if (held.TryGetValue(name.Name, out var value))
        {
            // A bound itself is allowed: fixing a coefficient at 0 or 1 is how a submodel is asked for.
            if (value < least || value > most)
            {
                throw source.Error(name.Start, $"`{name.Name}` is fixed at {value}, outside its prior's range of {least} to {most}");
            }
            scope.Define(name, known[name.Name] = value);
            return;
        }
        if (site.Distribution.IsDiscrete)
        {
            // The sampler moves a real number, and the model sees it rounded.
            (least, most, site) = (Math.Ceiling(least) - 0.5, Math.Floor(most) + 0.5, site with { Value = Expr.Floor(site.Value + 0.5) });
        }
        if (!(least < most))
            throw source.Error(parameter.Lower?.Start ?? name.Start, $"these bounds leave `{name.Name}` no value that its prior allows");
        scope.Define(name, site.Value);
        priors.Add(new(site, lower, upper, new(name.Name, double.NaN, least, most)));
    }

    private static double Or(Expr bound, double otherwise) => bound.IsConstant ? bound.Value : otherwise;
}
