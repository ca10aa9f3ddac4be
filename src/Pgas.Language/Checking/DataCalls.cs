using Pgas.Language.Symbolic;
using Pgas.Language.Syntax;

namespace Pgas.Language.Checking;

/// <summary>The functions that read the data at other times than the row's own. Each becomes a column.</summary>
internal static class DataCalls
{
    public const int MostLag = 10_000;

    /// <returns>Null if it has the wrong number of arguments.</returns>
    public static Value? Lag(Translator at, CallNode call)
    {
        if (call.Arguments is not [var lagged, var amount, ..] || call.Arguments.Count > 3)
            return null;
        var (context, before) = (at.Context, call.Arguments.Count == 3 ? at.Translate(call.Arguments[2]) : null);
        if (at.Moment is not { IsBeforeRows: false } moment)
            throw context.Error(
                call,
                at.Moment is null ? "`lag` changes from row to row, so use it inside a block" : "there is no data row at `t = 0`"
            );
        var rows = at.WholeNumber(amount, "the number of rows in `lag`", 1, MostLag);
        var columns = Lagged(at, lagged);
        if (before is { Number: null } && !before.Shape.SequenceEqual(columns.Shape))
            throw context.Error(call.Arguments[2], $"this is {before.Describe()}, but `{context.Quote(lagged)}` is {columns.Describe()}");

        var values = columns.Map((_, symbol) =>
        {
            if (context.Columns.Of(symbol) is not { Kind: ColumnKind.Input or ColumnKind.Observation or ColumnKind.Awaited } column)
            {
                throw context.Error(
                    lagged,
                    "`lag` reads an observation or an input. To remember a state, keep it in another, as in `previous' = x`"
                );
            }
            if (moment.IsReport && column.Kind != ColumnKind.Input)
                throw context.Error(call, "a `report` is worked out from the states, so here `lag` takes an input");
            context.Lags.Add(new(lagged, column.Name, rows, before is not null, moment.IsAside));
            return context.Columns[ColumnKind.Lag, column.Name, rows];
        });
        var hasRow = context.Columns[ColumnKind.Row] > rows;
        return before is null ? values
            : before.Number is { } standIn ? values.Map((_, value) => Expr.Select(hasRow, value, standIn))
            : values.Zip(before, (value, standIn) => Expr.Select(hasRow, value, standIn));
    }

    /// <inheritdoc cref="Lag"/>
    public static Value? Interpolate(Translator at, CallNode call)
    {
        if (call.Arguments is not [var input])
            return null;
        if (at.Moment is not { } moment)
            throw at.Context.Error(call, "`interpolate` changes with time, so use it inside a block");
        return (at with { Moment = moment with { IsBeforeRows = false } })
            .Translate(input)
            .Map((_, symbol) =>
                at.Context.Columns.Of(symbol) is { Kind: ColumnKind.Input } column
                    ? moment.Read(at.Context.Columns, ColumnKind.Interpolated, column.Name)
                    : throw at.Context.Error(input, "`interpolate` takes an input, and any index of it must be a known number"));
    }

    /// <summary>An observation may be named before its own statement, so its shape is not known here, and is checked afterwards.</summary>
    private static Value Lagged(Translator at, Node node)
    {
        var (name, indices) = node is IndexNode element ? (element.Array as NameNode, element.Indices) : (node as NameNode, []);
        if (name is null || !at.Context.Observed.Contains(name.Name) || (indices.Count == 0 && at.Scope.Has(name.Name)))
            return at.Translate(node);
        int[] index = [.. indices.Select(each => at.WholeNumber(each, "an index within `lag`", 1, Context.MostElements))];
        return at.Context.Columns[ColumnKind.Observation, Value.NameOf(name.Name, index)];
    }
}
