using Pgas.Language.Symbolic;
using Pgas.Language.Syntax;

namespace Pgas.Language.Checking;

/// <summary>The names visible at one place in a model, and the translation of syntax that uses them into expressions.</summary>
internal sealed class Scope
{
    public const int MostOperations = 50_000;
    private static readonly string[] Reserved = ["t", "pi", "inf", "substep"];

    private readonly SourceText source;
    private readonly Dictionary<string, Expr> values;
    private readonly Dictionary<string, string> excuses;
    private readonly int[] operations;

    public Scope(SourceText source)
        : this(source, new() { ["pi"] = Math.PI, ["inf"] = double.PositiveInfinity }, [], [0]) { }

    private Scope(SourceText source, Dictionary<string, Expr> values, Dictionary<string, string> excuses, int[] operations) =>
        (this.source, this.values, this.excuses, this.operations) = (source, values, excuses, operations);

    public Expr this[string name]
    {
        get => values[name];
        set => values[name] = value;
    }

    public Scope Inner() => new(source, new(values), new(excuses), operations);

    public bool Has(string name) => values.ContainsKey(name);

    /// <summary>Makes a name unusable here, and says why.</summary>
    public void Hide(string name, string why)
    {
        values.Remove(name);
        excuses[name] = why;
    }

    public void Define(NameNode name, Expr value)
    {
        if (Reserved.Contains(name.Bare))
            throw source.Error(name.Start, $"`{name.Bare}` is built in: choose another name");
        if (!values.TryAdd(name.Name, value))
            throw source.Error(name.Start, $"`{name.Name}` is already defined, and a name is set only once");
    }

    public Expr Translate(Node node)
    {
        if (++operations[0] > MostOperations)
        {
            throw source.Error(
                node.Start,
                $"a model may have at most {MostOperations} operations, counting each substep: use fewer `substeps`"
            );
        }
        return node switch
        {
            NumberNode number => number.Value,
            NameNode name => values.GetValueOrDefault(name.Name) ?? throw Unknown(name),
            _ => Call((CallNode)node),
        };
    }

    public double Constant(Node node, string what) =>
        Translate(node) is { IsConstant: true } constant && !double.IsNaN(constant.Value)
            ? constant.Value
            : throw source.Error(node.Start, $"{what} must be a known number");

    public Site Sample(NameNode target, CallNode call, Expr value)
    {
        if (!Vocabulary.Distributions.TryGetValue(call.Name, out var distribution))
        {
            throw source.Error(
                call.Start,
                $"there is no distribution `{call.Name}`.{Vocabulary.Advise(call.Name, Vocabulary.Distributions.Keys)}"
            );
        }
        if (
            distribution.IsVariadic
                ? call.Arguments.Count < distribution.Arguments.Length
                : call.Arguments.Count != distribution.Arguments.Length
        )
        {
            throw source.Error(call.Start, $"write `{distribution.Signature}`; here it has {Arguments(call.Arguments.Count)}");
        }
        if (distribution.Draw is null && !value.Reads(Source.Parameter))
            throw source.Error(call.Start, "`flat()` can only be a parameter's prior");

        Expr[] arguments = [.. call.Arguments.Select(Translate)];
        if (distribution.AllRequirements(arguments).FirstOrDefault(requirement => requirement.Holds.Is(0)) is var (_, blamed, mustBe))
        {
            var node = call.Arguments[blamed];
            var found =
                node is NumberNode || !arguments[blamed].IsConstant
                    ? ""
                    : $", but `{source.Text[node.Start..node.End]}` is {arguments[blamed].Value}";
            throw source.Error(node.Start, $"the {distribution.ArgumentName(blamed)} of `{call.Name}` must be {mustBe}{found}");
        }
        return new(target, call, distribution, arguments, value);
    }

    private static string Arguments(int count) => count == 1 ? "1 argument" : $"{count} arguments";

    private Expr Call(CallNode call)
    {
        if (Vocabulary.Functions.TryGetValue((call.Name, call.Arguments.Count), out var function))
            return function([.. call.Arguments.Select(Translate)]);
        if (call is { Name: "min" or "max", Arguments.Count: > 2 })
        {
            return call.Arguments.Select(Translate).Aggregate((a, b) => Vocabulary.Functions[(call.Name, 2)]([a, b]));
        }
        var named = Vocabulary.Functions.Keys.Where(key => char.IsLetter(key.Name[0]) && !Parser.Keywords.Contains(key.Name)).ToList();
        throw source.Error(
            call.Start,
            named.Find(key => key.Name == call.Name) switch
            {
                ({ }, var arity) => $"`{call.Name}` takes {Arguments(arity)}, not {call.Arguments.Count}",
                _ when Has(call.Name) => $"`{call.Name}` is not a function: to multiply, write `{call.Name} * (...)`",
                _ when Vocabulary.Distributions.ContainsKey(call.Name) =>
                    $"`{call.Name}` is a distribution: draw from it on a line of its own, with `~`",
                _ => $"there is no function `{call.Name}`.{Vocabulary.Advise(call.Name, named.Select(key => key.Name))}",
            }
        );
    }

    private InputException Unknown(NameNode name) =>
        source.Error(
            name.Start,
            excuses.TryGetValue(name.Name, out var why)
                ? $"`{name.Name}` cannot be used here: {why}"
                : $"`{name.Name}` is not defined."
                    + (
                        Suggestions.For(name.Name, values.Keys) is { Length: > 0 } suggestion
                            ? suggestion
                            : " Declare it above with `param` or `const`, or with `input` if it is a data column."
                    )
        );
}
