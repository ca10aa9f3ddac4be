using Pgas.Language.Checking;
using Pgas.Language.Distributions;
using Pgas.Language.Symbolic;

namespace Pgas.Language.Analysis;

/// <summary>
/// The one linear function of the state through which the observations see it, as in <c>poisson(exp(base + x))</c>. Precise data pin
/// that function and not the state, which slides as the parameters do.
/// </summary>
internal sealed record Predictor(Expr Value, Expr Slope, Expr Intercept)
{
    /// <returns>Null unless there is just one, it moves with the parameters, and the observations are not simply normal about it.</returns>
    public static Predictor? Of(CheckedModel model, Expr state)
    {
        bool IsLinear(Expr value) => Algebra.AsAffine(value, state.Equals) is not null;
        var arguments =
            from site in model.OfState
            from argument in site.Arguments.Index()
            where argument.Item.Reads(Source.State)
            where !(site.Distribution == ContinuousDistributions.Normal && argument.Index == 0 && IsLinear(argument.Item))
            select IsLinear(Expr.Log(argument.Item)) ? Expr.Log(argument.Item) : argument.Item;
        var largest = Graph.InOrder(arguments, IsLinear).Where(node => node.Reads(Source.State) && IsLinear(node)).ToList();
        return largest is [var only] && only.Reads(Source.Parameter) && Algebra.AsAffine(only, state.Equals) is { } line
            ? new(only, line.SlopeOf(state), line.Intercept)
            : null;
    }
}
