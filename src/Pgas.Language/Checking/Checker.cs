using Pgas.Language.Symbolic;
using Pgas.Language.Syntax;

namespace Pgas.Language.Checking;

/// <summary>From a model's text to its checked form.</summary>
internal static class Checker
{
    /// <inheritdoc cref="Declarations"/>
    public static CheckedModel Check(SourceText source, IReadOnlyDictionary<string, double> held, Integration? integration = null)
    {
        var (context, blocks) = (new Context(source), new Dictionary<string, Block>());
        var declarations = new Declarations(context, held);
        foreach (var statement in Parser.Parse(source))
        {
            var name = statement.Target;
            if (name.IsPrimed || statement is Derivative)
                throw context.Error(
                    name,
                    $"{(name.IsPrimed ? "a prime marks a state's next value, and" : "`deriv`")} belongs in `transition`"
                );
            if (statement is Block block && !blocks.TryAdd(name.Name, block))
                throw context.Error(name, $"a model has only one `{name.Name}` block");
            if (statement is FunctionDeclaration function)
                Declare(context, function);
            else if (statement is not Block)
                declarations.Declare(statement);
        }
        context.Globals.Close();

        var hasStates = blocks.ContainsKey("initial") || blocks.ContainsKey("transition") || blocks.ContainsKey("proposal");
        if (TokenReader.Blocks[(hasStates ? 0 : 2)..3].FirstOrDefault(name => !blocks.ContainsKey(name)) is { } missing)
            throw source.Error(source.Text.TrimEnd().Length, $"the model has no `{missing} {{ ... }}` block");
        var model = new BlockChecker(context, blocks, integration ?? Integration.AsWritten).Check(declarations);
        CheckLags(context, model);
        var unguarded = context.Lags.FindAll(lag => !lag.HasStandIn);
        var leadIn = unguarded.Where(lag => !lag.IsAside).Select(lag => lag.Rows).DefaultIfEmpty().Max();
        return unguarded.Find(lag => lag.Rows > leadIn) is { } aside
            ? throw context.Error(
                aside.Place,
                "a `report` or a `proposal` must not change what is fitted: give this `lag` a third argument"
            )
            : model with
            {
                LeadIn = leadIn,
            };
    }

    private static void Declare(Context context, FunctionDeclaration function)
    {
        if (!context.Functions.TryAdd(function.Target.Name, function))
            throw context.Error(function.Target, $"there is already a function `{function.Target.Name}`");
        if (function.Arguments.GroupBy(argument => argument.Name).FirstOrDefault(same => same.Count() > 1) is { } twice)
            throw context.Error(twice.Last(), $"two arguments are called `{twice.Key}`");
    }

    private static void CheckLags(Context context, CheckedModel model)
    {
        HashSet<string> columns = [.. model.Observations, .. model.Inputs];
        foreach (var lag in context.Lags.Where(lag => !columns.Contains(lag.Name)))
        {
            var first = Value.NameOf(lag.Name, [1]);
            throw context.Error(
                lag.Place,
                columns.Contains(first)
                    ? $"`{lag.Name}` is an array: lag its elements, as in `lag({first}, 1)`"
                    : $"`{lag.Name}` is not observed"
            );
        }
    }
}
