using System.Collections.Concurrent;
using Pgas.Language.Symbolic;
using Pgas.Vectors;

namespace Pgas.Language.Equations;

/// <summary>
/// Differential equations, as the routine that solves them over an interval. Its arguments are the interval's start and length, the
/// states at the start, and the coefficients: whatever the rates read that does not change on the way. Its results are the states at
/// the end, which are all NaN if they cannot be found.
/// </summary>
internal sealed class OdeSystem : Routine
{
    public const int FirstState = 2;

    /// <summary>The evaluations of the rates that a solution is counted as.</summary>
    private const int UsualEvaluations = 60;

    private readonly ConcurrentDictionary<ulong, OdeSystem> relatives;
    private readonly ConcurrentBag<Integrator> idle = [];
    private readonly Lazy<IntegratorKernels> kernels;

    private OdeSystem(Expr[] rates, int coefficients, int[] blocks, ConcurrentDictionary<ulong, OdeSystem> relatives)
    {
        Rates = rates;
        Coefficients = coefficients;
        Blocks = blocks;
        this.relatives = relatives;
        Digest = rates.Select((rate, i) => SplitMix.Combine(rate.Digest, (ulong)blocks[i]))
            .Aggregate((ulong)coefficients, SplitMix.Combine);
        kernels = new Lazy<IntegratorKernels>(() => new IntegratorKernels(this));
    }

    /// <summary>In <see cref="Source.State"/>, the time, and the coefficients as <see cref="Source.Parameter"/>.</summary>
    public Expr[] Rates { get; }

    public int Coefficients { get; }

    /// <summary>For each state, 0 if it is one of the model's. The sensitivities to one argument share a higher number.</summary>
    public int[] Blocks { get; }

    public override ulong Digest { get; }
    public override int Results => Rates.Length;
    public override int Work => UsualEvaluations * (Operations.Work(Rates) + 12 * Results);

    /// <summary>For each state, those whose rates read it.</summary>
    private ILookup<int, int> Readers => field ??= ReadersOf(Source.State);

    private ILookup<int, int> ReadersOfCoefficients => field ??= ReadersOf(Source.Parameter);

    /// <summary>The states at the end of an interval.</summary>
    /// <param name="rates">In the model's symbols and the <see cref="RateSymbols"/>.</param>
    /// <param name="known">The systems of the same model, by their digests, so that each is compiled once.</param>
    public static Expr[] Solve(Expr[] rates, Expr[] states, Expr start, Expr length, ConcurrentDictionary<ulong, OdeSystem> known)
    {
        var coefficients = new List<Expr>();
        var separated = new Rewriter(node =>
        {
            if (RateSymbols.StateOf(node) is { } state)
                return Expr.Symbol(Source.State, state);

            // k, -k and 2 k are one coefficient, since each costs a sensitivity for every state.
            var isMultiple = node.Op == Op.Negate || (node.Op == Op.Multiply && node[1].IsConstant);
            if (node.IsConstant || isMultiple || node.Reads(Source.Running))
                return null;
            coefficients.Add(node);
            return Expr.Symbol(Source.Parameter, coefficients.Count - 1);
        }).All(rates);
        var system = new OdeSystem(separated, coefficients.Count, new int[rates.Length], known);
        return known.GetOrAdd(system.Digest, system).Of([start, length, .. states, .. coefficients]);
    }

    /// <summary>Other equations with the same coefficients.</summary>
    public OdeSystem With(Expr[] rates, int[] blocks)
    {
        var system = new OdeSystem(rates, Coefficients, blocks, relatives);
        return relatives.GetOrAdd(system.Digest, system);
    }

    /// <summary>The symbol by which the rates know an argument that is a state or a coefficient.</summary>
    public Expr SymbolOf(int argument) =>
        argument < FirstState + Results
            ? Expr.Symbol(Source.State, argument - FirstState)
            : Expr.Symbol(Source.Parameter, argument - FirstState - Results);

    /// <summary>The states that such an argument can change, in order.</summary>
    public int[] ReachedBy(int argument)
    {
        var symbol = SymbolOf(argument);
        HashSet<int> found = symbol.Source == Source.State ? [symbol.Slot] : [.. ReadersOfCoefficients[symbol.Slot]];
        var pending = new Stack<int>(found);
        while (pending.TryPop(out var state))
        {
            foreach (var reader in Readers[state].Where(found.Add))
                pending.Push(reader);
        }
        return [.. found.Order()];
    }

    public override void Run(Span<double> places, int[] arguments, int firstResult)
    {
        var integrator = idle.TryTake(out var spare) ? spare : new Integrator(kernels.Value);
        integrator.Solve(places, arguments, firstResult);
        idle.Add(integrator);
    }

    public override List<(int Argument, Expr Slope)>[] Slopes(Expr[] arguments, bool[] varies) => Sensitivities.Of(this, arguments, varies);

    public override bool IsAffineIn(bool[] varies) => Superposition.Lines(this, varies) is not null;

    public override Expr[] Superposed(Expr[] arguments, bool[] varies) => Superposition.Of(this, arguments, varies);

    private ILookup<int, int> ReadersOf(Source source)
    {
        var reads =
            from rate in Rates.Index()
            from symbol in Graph.Symbols([rate.Item])
            where symbol.Source == source
            select (symbol.Slot, Reader: rate.Index);
        return reads.ToLookup(read => read.Slot, read => read.Reader);
    }
}
