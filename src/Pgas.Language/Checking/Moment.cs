using Pgas.Language.Symbolic;

namespace Pgas.Language.Checking;

/// <summary>When a block runs, which gives the built-in names their values. Those that are not reserved yield to the model's own.</summary>
/// <param name="Fraction">How far through the step <c>now</c> lies.</param>
internal sealed record Moment(double Fraction)
{
    public static Moment AtRow { get; } = new(1);

    /// <summary>At <c>initial(t = 0)</c>.</summary>
    public bool IsBeforeRows { get; init; }
    public bool IsReport { get; init; }

    /// <summary>In a block that must have no effect on the posterior.</summary>
    public bool IsAside { get; init; }

    /// <summary>In <c>transition</c> and <c>proposal</c>.</summary>
    public Expr? Substep { get; init; }

    /// <summary>The substeps that are unrolled into one step.</summary>
    public int Unrolled { get; init; } = 1;

    /// <summary>Within the rates of equations: what stands for the column of the time, or of an interpolated input.</summary>
    public Func<Column, Expr>? StandIn { get; init; }

    /// <summary>The time, or an interpolated input.</summary>
    public Expr Read(Columns columns, ColumnKind kind, string name = "") =>
        StandIn?.Invoke(new Column(kind, name, Fraction)) ?? columns[kind, name, Fraction];

    public static (Expr? Value, string? Excuse) Find(string name, Moment? moment, Columns columns) =>
        name switch
        {
            "pi" => (Math.PI, null),
            "inf" => (double.PositiveInfinity, null),
            "substep" or "dt" when moment?.Substep is null => (null, "it exists only in `transition` and `proposal`"),
            "t" or "elapsed" or "now" when moment is null => (null, "it changes from row to row, so use it inside a block"),
            "t" => (moment!.IsBeforeRows ? 0 : columns[ColumnKind.Row], null),
            "substep" => (moment!.Substep, null),
            "dt" => (columns[ColumnKind.Length] / moment!.Unrolled, null),
            "elapsed" => (columns[ColumnKind.Elapsed], null),
            "now" => (moment!.Read(columns, ColumnKind.Time), null),
            _ => default,
        };
}
