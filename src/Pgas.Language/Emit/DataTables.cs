using Pgas.Language.Symbolic;
using Pgas.Vectors;

namespace Pgas.Language.Emit;

/// <summary>Values of the data alone, row after row. A model's kernels mostly want the same ones, and share their table.</summary>
/// <param name="columnAt">A column of the data, by its slot.</param>
internal sealed class DataTables(Func<int, double[]> columnAt)
{
    private readonly List<(List<Expr> Values, AlignedBuffer<double> Table)> made = [];

    public AlignedBuffer<double> Of(List<Expr> values, int rows)
    {
        foreach (var (known, shared) in made)
        {
            if (shared.Length >= (long)rows * values.Count && known.SequenceEqual(values))
                return shared;
        }
        var table = new AlignedBuffer<double>(checked(rows * values.Count));
        foreach (var (slot, value) in values.Index())
        {
            var column = value.Op == Op.Symbol ? columnAt(value.Slot) : Graph.Evaluate(value, rows, symbol => columnAt(symbol.Slot));
            for (var row = 0; row < rows; row++)
                table.Span[row * values.Count + slot] = column[row];
        }
        made.Add((values, table));
        return table;
    }
}
