using Pgas.Language.Symbolic;

namespace Pgas.Language.Emit;

/// <summary>Takes the largest parts that read just the given sources out of expressions, to be computed once and read from a table.</summary>
internal sealed class Hoister
{
    private readonly Rewriter rewriter;
    private readonly Source table;
    private readonly int uses;

    public Hoister(Source table, params Source[] sources)
    {
        (this.table, uses) = (table, sources.Sum(Expr.Bit));
        rewriter = new(node =>
        {
            if ((node.Uses & ~(MayRead is { } other ? Expr.Bit(other) : 0)) != uses)
                return (node.Uses & uses) == uses ? null : node;
            return node.Op == Op.Symbol && node.Source != table ? node : Add(node);
        });
    }

    /// <summary>A source that those parts may read as well.</summary>
    public Source? MayRead { get; init; }

    /// <summary>What belongs in each slot of the table.</summary>
    public List<Expr> Values { get; } = [];

    /// <returns>What reads the value from the table.</returns>
    public Expr Add(Expr value)
    {
        Values.Add(value);
        return Expr.Symbol(table, Values.Count - 1);
    }

    public Expr Hoist(Expr root) => (root.Uses & uses) == uses ? rewriter[root] : root;
}
