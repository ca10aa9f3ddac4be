namespace Pgas.Language.Symbolic;

/// <summary>
/// A function with several results and loops of its own, such as the solution of differential equations. A graph has one
/// <see cref="Op.Invoke"/> for each use, which only <see cref="Op.Result"/> nodes read. A lane's results depend on its own arguments alone.
/// </summary>
internal abstract class Routine
{
    /// <summary>The same for routines that compute the same.</summary>
    public abstract ulong Digest { get; }

    public abstract int Results { get; }

    /// <inheritdoc cref="Operations.Work"/>
    public abstract int Work { get; }

    public static bool IsUsedBy(IEnumerable<Expr> values) => Graph.InOrder(values).Exists(node => node.Op == Op.Invoke);

    /// <summary>The routine of an <see cref="Op.Invoke"/>, and its arguments.</summary>
    public static (Routine Routine, Expr[] Arguments) CalledBy(Expr invocation) => (invocation[0].Routine!, invocation.Operands[1..]);

    public Expr[] Of(IEnumerable<Expr> arguments)
    {
        var invocation = Expr.Of(Op.Invoke, [Expr.Naming(this), .. arguments]);
        return [.. Enumerable.Range(0, Results).Select(result => Expr.Of(Op.Result, invocation, result))];
    }

    /// <summary>Works on a memory of places that each hold eight lanes. It must be safe for any arguments, and on any thread.</summary>
    /// <param name="arguments">The place of each.</param>
    /// <param name="firstResult">The results take the places from here on.</param>
    public abstract void Run(Span<double> places, int[] arguments, int firstResult);

    /// <summary>For each result, its slopes in those of the arguments that vary. A slope that is always zero may be left out.</summary>
    public abstract List<(int Argument, Expr Slope)>[] Slopes(Expr[] arguments, bool[] varies);

    public abstract bool IsAffineIn(bool[] varies);

    /// <summary>Where it is affine: each result as a sum of the arguments that vary, with coefficients that are free of them.</summary>
    public abstract Expr[] Superposed(Expr[] arguments, bool[] varies);
}
