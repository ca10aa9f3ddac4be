using Pgas.Language.Symbolic;
using static Pgas.Language.Symbolic.Expr;

namespace Pgas.Language.Equations;

/// <summary>
/// The slopes of a solution in its arguments. They solve the forward sensitivity equations, which make a larger system of the same kind
/// and so have slopes in their turn. Those equations miss the moving of a jump in the rates, so that is left to central differences.
/// </summary>
internal static class Sensitivities
{
    /// <summary>A larger system would take seconds to compile, where differences need no further code.</summary>
    private const int MostEquations = 400;

    public static List<(int Argument, Expr Slope)>[] Of(OdeSystem system, Expr[] arguments, bool[] varies)
    {
        var slopes = Array.ConvertAll(system.Rates, _ => new List<(int Argument, Expr Slope)>());
        var movingJumps = Graph.Symbols(Switches.Jumps(system.Rates)).ToHashSet();
        var jumpsWithStates = movingJumps.Any(symbol => symbol.Source == Source.State);
        int[] varying = [.. Enumerable.Range(0, arguments.Length).Where(i => varies[i])];
        int[] smooth = [.. varying.Where(i => i >= OdeSystem.FirstState && !jumpsWithStates && !movingJumps.Contains(system.SymbolOf(i)))];
        if (system.Results + smooth.Sum(argument => system.ReachedBy(argument).Length) > MostEquations)
            smooth = [];

        foreach (var (state, argument, slope) in Forward(system, arguments, smooth))
            slopes[state].Add((argument, slope));
        foreach (var argument in varying.Except(smooth))
        {
            // The solver finds a jump in time to the last place, but one in the states only to its tolerance.
            var differences = Differences(system, arguments, argument, jumpsWithStates ? 1e-4 : 1e-5);
            foreach (var state in argument < OdeSystem.FirstState ? Enumerable.Range(0, system.Results) : system.ReachedBy(argument))
                slopes[state].Add((argument, differences[state]));
        }
        return slopes;
    }

    private static IEnumerable<(int State, int Argument, Expr Slope)> Forward(OdeSystem system, Expr[] arguments, int[] wanted)
    {
        var variables = wanted.Select(system.SymbolOf).ToHashSet();
        var jacobian = Array.ConvertAll(system.Rates, rate =>
            Calculus.Slopes(rate, symbol => symbol.Source == Source.State || variables.Contains(symbol)));
        List<Expr> rates = [.. system.Rates];
        List<Expr> starts = [.. arguments[..(OdeSystem.FirstState + system.Results)]];
        List<int> blocks = [.. system.Blocks];
        var added = new List<(int State, int Argument)>();
        foreach (var argument in wanted)
        {
            var own = system.SymbolOf(argument);
            var reached = system.ReachedBy(argument);
            var sensitivity = reached.Index()
                .ToDictionary(each => Symbol(Source.State, each.Item), each => Symbol(Source.State, rates.Count + each.Index));
            if (own.Source == Source.Parameter)
                sensitivity[own] = 1;
            var firstBlock = blocks.Max() + 1;
            foreach (var state in reached)
            {
                rates.Add(jacobian[state].Aggregate((Expr)0, (sum, term) =>
                    Calculus.MultiplyAdd(term.Slope, sensitivity.GetValueOrDefault(term.Variable, 0), sum)));
                starts.Add(own.Equals(Symbol(Source.State, state)) ? 1 : 0);
                blocks.Add(firstBlock + system.Blocks[state]);
                added.Add((state, argument));
            }
        }
        var solved = system.With([.. rates], [.. blocks]).Of([.. starts, .. arguments[(OdeSystem.FirstState + system.Results)..]]);
        return added.Select((each, i) => (each.State, each.Argument, solved[system.Results + i]));
    }

    private static Expr[] Differences(OdeSystem system, Expr[] arguments, int argument, double relativeStep)
    {
        var value = arguments[argument];
        var step = Select(Equal(value, 0), 1, Abs(value)) * relativeStep;
        Expr[] At(Expr moved) => system.Of(arguments.Select((other, i) => i == argument ? moved : other));
        var slopes = At(value + step).Zip(At(value - step), (above, below) => (above - below) * (0.5 / step));
        return [.. slopes.Select(slope => IsFinite(slope) & slope)];
    }
}
