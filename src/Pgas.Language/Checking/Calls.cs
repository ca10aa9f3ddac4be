using Pgas.Language.Distributions;
using Pgas.Language.Symbolic;
using Pgas.Language.Syntax;

namespace Pgas.Language.Checking;

/// <summary>Translates calls: of the model's own functions, of those that take arrays or ranges, and of the plain ones.</summary>
internal static class Calls
{
    private static readonly Dictionary<string, (string Usage, Func<Translator, CallNode, Value?> Translate)> Special = new()
    {
        ["if"] = ("if(condition, a, b)", Choose),
        ["sum"] = ("sum(x)` or `sum(i in 1:K, x[i])", (at, call) => Reduce(at, call, Sum)),
        ["product"] = ("product(x)` or `product(i in 1:K, x[i])", (at, call) => Reduce(at, call, Product)),
        ["min"] = ("min(a, b, ...)` or `min(x)", (at, call) => Among(at, call, terms => terms.Aggregate((a, b) => Expr.Of(Op.Min, a, b)))),
        ["max"] = ("max(a, b, ...)` or `max(x)", (at, call) => Among(at, call, Largest)),
        ["log_sum_exp"] = ("log_sum_exp(a, b, ...)` or `log_sum_exp(x)", (at, call) => Among(at, call, LogSumExp)),
        ["quad_form_diag"] = ("quad_form_diag(correlation, sds)", Covariance),
        ["lag"] = ("lag(y, rows)` or `lag(y, rows, before)", DataCalls.Lag),
        ["interpolate"] = ("interpolate(input)", DataCalls.Interpolate),
    };

    public static Value Translate(Translator at, CallNode call)
    {
        if (at.Context.Functions.TryGetValue(call.Name, out var own))
            return Expand(at, call, own);
        if (Special.TryGetValue(call.Name, out var special))
            return special.Translate(at, call) ?? throw at.Context.Error(call, $"write `{special.Usage}`; here it has {Count(call)}");
        if (Laws.DensityOf(at, call) is { } density)
            return density;
        if (!Vocabulary.Functions.TryGetValue((call.Name, call.Arguments.Count), out var function))
            throw Unknown(at, call);

        // The right of `and` and `or` matters only where the left has not settled it.
        var first = at.Number(call.Arguments[0]);
        var rest = call.Name is "and" or "or" ? at.When(call.Name == "and" ? Vocabulary.Truth(first) : ~Vocabulary.Truth(first)) : at;
        return function([first, .. call.Arguments.Skip(1).Select(rest.Number)]);
    }

    public static string Count(CallNode call) => Arguments(call.Arguments.Count);

    private static string Arguments(int count) => count == 1 ? "1 argument" : $"{count} arguments";

    private static Value Expand(Translator at, CallNode call, FunctionDeclaration function)
    {
        if (at.Calling.Contains(call.Name))
            throw at.Context.Error(call, $"`{call.Name}` calls itself, which a function may not");
        if (call.Arguments.Count != function.Arguments.Count)
            throw at.Context.Error(call, $"`{call.Name}` takes {Arguments(function.Arguments.Count)}, not {call.Arguments.Count}");
        var scope = function.Arguments.Zip(call.Arguments).Aggregate(at.Context.Globals, (outer, pair) =>
            outer.With(pair.First, at.Translate(pair.Second)));
        return (at with { Scope = scope, Calling = [.. at.Calling, call.Name] }).Translate(function.Body);
    }

    private static Value? Choose(Translator at, CallNode call)
    {
        if (call.Arguments is not [var condition, var yes, var no])
            return null;
        var mask = Vocabulary.Truth(at.Number(condition));
        var (whenSet, otherwise) = (at.When(mask).Translate(yes), at.When(~mask).Translate(no));
        if (mask.IsConstant)
            return mask.Payload != 0 ? whenSet : otherwise;
        at.Context.Spend(whenSet.Elements.Length - 1, call);
        return whenSet.Shape.SequenceEqual(otherwise.Shape)
            ? whenSet.Zip(otherwise, (a, b) => Expr.Select(mask, a, b))
            : throw at.Context.Error(no, $"this is {otherwise.Describe()}, but the other choice of `if` is {whenSet.Describe()}");
    }

    private static Value? Reduce(Translator at, CallNode call, Func<Expr[], Expr> reduce) =>
        call.Arguments switch
        {
            [RangeNode range, var term] => reduce([.. at.Over(range).Select(each => each.Within.Number(term))]),
            [not RangeNode and var array] => reduce(ElementsOf(at, array)),
            _ => (Value?)null,
        };

    private static Value? Among(Translator at, CallNode call, Func<Expr[], Expr> reduce) =>
        call.Arguments switch
        {
            [RangeNode range, var term] => at.Over(range).Select(each => each.Within.Number(term)).ToArray() is [_, ..] terms
                ? reduce(terms)
                : throw at.Context.Error(range, $"this range is empty, and `{call.Name}` needs something to go on"),
            [var only] => at.Translate(only).Number is null ? reduce(ElementsOf(at, only)) : (Value?)null,
            [_, _, ..] => reduce([.. call.Arguments.Select(at.Number)]),
            _ => (Value?)null,
        };

    private static Expr[] ElementsOf(Translator at, Node array)
    {
        var elements = at.Translate(array).Elements;
        at.Context.Spend(elements.Length, array);
        return elements;
    }

    /// <summary>Leaves out the zeros of a constant matrix, so that what it does not couple is seen to be apart.</summary>
    private static Expr Sum(Expr[] terms) =>
        VectorDistributions.Total(terms.Where(term => !(term.Op == Op.Multiply && term[1].Is(0) && term[0].Op == Op.Symbol)));

    private static Expr Product(Expr[] factors) => factors.Aggregate((Expr)1, (a, b) => a * b);

    private static Expr Largest(Expr[] terms) => terms.Aggregate((a, b) => Expr.Of(Op.Max, a, b));

    private static Expr LogSumExp(Expr[] terms)
    {
        var top = Largest(terms);
        return Expr.Select(Expr.IsFinite(top), top + Expr.Log(Sum([.. terms.Select(term => Expr.Exp(term - top))])), top);
    }

    private static Value? Covariance(Translator at, CallNode call)
    {
        if (call.Arguments is not [var first, var second])
            return null;
        var (matrix, sds) = (at.Translate(first), at.Translate(second));
        if (sds.Shape is not [var size])
            throw at.Context.Error(second, $"the sds of `quad_form_diag` must be an array with one index, and this is {sds.Describe()}");
        if (!matrix.Shape.SequenceEqual([size, size]))
            throw at.Context.Error(first, $"for {size} sds, this must be an array of {size} by {size}, and it is {matrix.Describe()}");
        at.Context.Spend(size * size, call);

        // In one order for both halves, so that they are the same expression.
        return Value.Matrix(
            size,
            (i, j) => CholeskyFactor.Times(sds[Math.Min(i, j)].Number! * sds[Math.Max(i, j)].Number!, matrix[i][j].Number!)
        );
    }

    private static InputException Unknown(Translator at, CallNode call)
    {
        var named = Vocabulary.Functions.Keys.Where(key => char.IsLetter(key.Name[0]) && !TokenReader.Keywords.Contains(key.Name)).ToList();
        string[] known = [.. at.Context.Functions.Keys, .. Special.Keys, .. named.Select(key => key.Name)];
        return at.Context.Error(
            call,
            named.Find(key => key.Name == call.Name) switch
            {
                ({ }, var arity) => $"`{call.Name}` takes {Arguments(arity)}, not {call.Arguments.Count}",
                _ when at.Scope.Find(call.Name).Value is { } value => value.Number is null
                    ? $"`{call.Name}` is not a function: for an element, write `{call.Name}[...]`"
                    : $"`{call.Name}` is not a function: to multiply, write `{call.Name} * (...)`",
                _ when Vocabulary.DistributionNames.Contains(call.Name) =>
                    $"`{call.Name}` is a distribution: draw from it on a line of its own, with `~`",
                _ => $"there is no function `{call.Name}`.{Vocabulary.Advise(call.Name, known)}",
            }
        );
    }
}
