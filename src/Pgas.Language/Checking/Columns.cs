using Pgas.Language.Symbolic;

namespace Pgas.Language.Checking;

internal enum ColumnKind
{
    /// <summary>NaN but at the last step of its row.</summary>
    Observation,

    /// <summary>An observation at every step of its row, for a proposal.</summary>
    Awaited,
    Input,

    /// <summary>An observation or input, so many rows earlier.</summary>
    Lag,
    Row,
    Substep,
    Elapsed,

    /// <summary>The time that the step takes.</summary>
    Length,

    /// <summary>The time at a fraction of the step.</summary>
    Time,

    /// <summary>An input at a fraction of the step.</summary>
    Interpolated,
    EndsRow,

    /// <summary>The number of an input's <see cref="Equations.CurveHandle"/>.</summary>
    Curve,

    /// <summary>1, but for the later units of a panel, where the shared priors must not count again.</summary>
    Leads,
}

/// <summary>Something known from the data at each step.</summary>
/// <param name="Amount">The rows of a lag, or the fraction of a step.</param>
internal sealed record Column(ColumnKind Kind, string Name = "", double Amount = 0);

/// <summary>Gives each column that a model asks for a slot of <see cref="Source.Data"/>.</summary>
internal sealed class Columns
{
    private readonly Dictionary<Column, int> slots = [];

    public List<Column> All { get; } = [];

    public Expr this[ColumnKind kind, string name = "", double amount = 0]
    {
        get
        {
            var column = new Column(kind, name, amount);
            if (slots.TryAdd(column, All.Count))
                All.Add(column);
            return Expr.Symbol(Source.Data, slots[column]);
        }
    }

    /// <summary>The column that a value is, if it is just one.</summary>
    public Column? Of(Expr value) => value is { Op: Op.Symbol, Source: Source.Data } ? All[value.Slot] : null;
}
