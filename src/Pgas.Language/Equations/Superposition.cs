using Pgas.Language.Symbolic;

namespace Pgas.Language.Equations;

/// <summary>The solution of linear equations as a sum: their response to each argument that varies, and to all else.</summary>
internal static class Superposition
{
    /// <returns>Each rate as a line in the states and the coefficients that vary; null if one is none, or the interval varies.</returns>
    public static Affine[]? Lines(OdeSystem system, bool[] varies)
    {
        if (varies.AsSpan(0, OdeSystem.FirstState).Contains(true))
            return null;
        bool IsVariable(Expr symbol) =>
            symbol.Source == Source.State
            || (symbol.Source == Source.Parameter && varies[OdeSystem.FirstState + system.Results + symbol.Slot]);
        var known = new Dictionary<Expr, Affine?>();
        Affine[] lines = [.. system.Rates.Select(rate => Algebra.AsAffine(rate, IsVariable, known)).OfType<Affine>()];
        return lines.Length == system.Results ? lines : null;
    }

    public static Expr[] Of(OdeSystem system, Expr[] arguments, bool[] varies)
    {
        var lines = Lines(system, varies)!;
        var isForced = lines.Any(line => !line.Intercept.Is(0));
        var unforced = isForced ? system.With(Array.ConvertAll(lines, WithoutIntercept), system.Blocks) : system;
        bool IsState(int argument) => argument >= OdeSystem.FirstState && argument < OdeSystem.FirstState + system.Results;

        Expr[] rest = [.. arguments.Select((argument, i) => varies[i] ? 0 : argument)];
        var sums = isForced || rest.Where((_, i) => IsState(i)).Any(state => !state.Is(0))
            ? system.Of(rest)
            : [.. Enumerable.Repeat<Expr>(0, system.Results)];
        foreach (var argument in Enumerable.Range(0, arguments.Length).Where(i => varies[i]))
        {
            var response = unforced.Of(rest.Select((other, i) => i == argument ? 1 : IsState(i) ? 0 : other));
            foreach (var state in system.ReachedBy(argument))
                sums[state] += response[state] * arguments[argument];
        }
        return sums;
    }

    private static Expr WithoutIntercept(Affine line) => line.Slopes.Aggregate((Expr)0, (sum, term) => sum + term.Value * term.Key);
}
