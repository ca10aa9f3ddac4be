using Pgas.Language.Symbolic;
using Pgas.Language.Syntax;

namespace Pgas.Language.Checking;

/// <summary>An expression of the model language over a table's columns, as <c>data.compute</c> has them.</summary>
internal sealed class ColumnFormula
{
    private readonly Expr value;
    private readonly List<Column> columns;

    /// <param name="headers">The columns that it may name. They hide the built-in <c>t</c>, which is the row's number.</param>
    /// <exception cref="InputException">It has a mistake, whose place is given within <paramref name="source"/>.</exception>
    public ColumnFormula(SourceText source, IEnumerable<string> headers)
    {
        var (context, formula) = (new Context(source), Parser.ParseExpression(source));
        var scope = context.Globals.Inner();
        foreach (var name in (string[])["elapsed", "now"])
            context.Globals.Hide(name, "it exists only in a model");
        foreach (var header in headers)
            scope[header] = context.Columns[ColumnKind.Input, header];
        (value, columns) = (new Translator(context, scope, Moment.AtRow, []).Number(formula), context.Columns.All);
        if (columns.Exists(column => column.Kind == ColumnKind.Interpolated))
            throw context.Error(formula, "`interpolate` exists only in a model");
        Names = [.. Graph.Symbols([value]).Select(symbol => columns[symbol.Slot].Name).Where(name => name.Length > 0).Distinct()];
    }

    /// <summary>The columns that it uses.</summary>
    public IReadOnlyList<string> Names { get; }

    /// <returns>Its value at each row, and whether an operand is missing there. The value is then NaN.</returns>
    public (double[] Values, bool[] IsMissing) Evaluate(int rows, Func<string, double[]> columnOf)
    {
        double[] Column(Expr symbol) =>
            columns[symbol.Slot] switch
            {
                { Kind: ColumnKind.Input } column => columnOf(column.Name),
                { Kind: ColumnKind.Lag } lag => [.. Enumerable.Repeat(double.NaN, (int)lag.Amount).Concat(columnOf(lag.Name)).Take(rows)],
                _ => [.. Enumerable.Range(1, rows).Select(t => (double)t)],
            };

        // The choice of `if` that is not taken, like a lag that has a stand-in, is no operand.
        var isPresent = Graph.Fold<Expr>(value, (node, parts) => node.Op switch
        {
            Op.Symbol => Expr.Equal(node, node),
            Op.Select => parts[0] & Expr.Select(node[0], parts[1], parts[2]),
            _ => parts.Aggregate(Expr.True, (all, part) => all & part),
        });
        return (
            Graph.Evaluate(Expr.Select(isPresent, value, double.NaN), rows, Column),
            Array.ConvertAll(Graph.Evaluate(isPresent & 1, rows, Column), present => present == 0)
        );
    }
}
