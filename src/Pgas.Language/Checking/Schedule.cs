using Pgas.Language.Equations;

namespace Pgas.Language.Checking;

/// <summary>One series cut into a model's steps, with the model's columns at each of them.</summary>
internal sealed class Schedule
{
    public const int MostSteps = 20_000_000;

    private readonly CheckedModel model;
    private readonly Series series;
    private readonly bool leads;
    private readonly double[]?[] columns;
    private readonly List<CurveHandle> handles = [];

    /// <summary>Each row's first step, and last the number of steps. Null where a step is a row.</summary>
    private readonly int[]? firstSteps;

    /// <param name="leads">False for all units of a panel but the first.</param>
    public Schedule(CheckedModel model, Series series, bool leads = true)
    {
        (this.model, this.series, this.leads, Rows) = (model, series, leads, series.Rows);
        columns = new double[model.Columns.Count][];
        if (!model.Stepping.KeepsLoop)
            return;
        firstSteps = new int[Rows + 1];
        for (var row = 0; row < Rows; row++)
        {
            var end = firstSteps[row] + SubstepsOf(row) + (row == 0 ? 1 : 0);
            firstSteps[row + 1] =
                end <= MostSteps && end - firstSteps[row] <= BlockChecker.MostSubsteps + 1 ? (int)end : throw TooMany(row);
        }
    }

    public Series Series => series;
    public bool Leads => leads;
    public int Rows { get; }
    public int Steps => FirstStep(Rows);

    /// <summary>−1 if nothing is observed.</summary>
    public int LastObservedRow => model.Observations.Max(name => Array.FindLastIndex(series.Columns[name], value => !double.IsNaN(value)));

    public double[] this[int slot] => columns[slot] ??= Fill(model.Columns[slot]);

    public int FirstStep(int row) => firstSteps?[row] ?? row;

    public int LastStep(int row) => FirstStep(row + 1) - 1;

    public int RowOf(int step) => firstSteps is null ? step : Array.BinarySearch(firstSteps, step) is var at && at >= 0 ? at : ~at - 1;

    /// <summary>A column at the last step of each row.</summary>
    public double[] AtRows(int slot) =>
        firstSteps is null ? this[slot] : [.. Enumerable.Range(0, Rows).Select(row => this[slot][LastStep(row)])];

    /// <summary>An observation or an input. Rows before the first count back from −1, and are NaN where there are none.</summary>
    public double At(string name, int row) =>
        row >= 0 ? series.Columns[name][row]
        : row >= -series.EarlierRows ? series.Earlier[name][series.EarlierRows + row]
        : double.NaN;

    /// <summary>When a row's <c>elapsed</c> begins, which is the time of the row before.</summary>
    private double Start(int row) => series.Times?[row] ?? series.EarlierRows + row;

    private double SubstepsOf(int row)
    {
        var (stepping, elapsed) = (model.Stepping, Start(row + 1) - Start(row));
        if (row == 0 && !stepping.StartsEarly)
            return 0;
        if (stepping.MaxStep is not { } longest)
            return stepping.Substeps;

        // A gap that is a whole number of steps but for rounding takes no further one.
        var slack = 1e-9 * elapsed + 1e-15 * Math.Abs(Start(row));
        return Math.Max(row == 0 && elapsed == 0 ? 0 : 1, Math.Ceiling((elapsed - slack) / longest));
    }

    private InputException TooMany(int row) =>
        new(
            $"{model.Text.Name}: row {series.EarlierRows + row + 1}{(series.Unit is null ? "" : $" of the unit {series.Unit}")} takes "
                + $"{SubstepsOf(row):N0} substeps, which passes the limit of {BlockChecker.MostSubsteps:N0} in a row or {MostSteps:N0} "
                + "in all. "
                + (model.Stepping.MaxStep is null ? "Lower `substeps`" : "Raise `max_step`, or check that it is in the data's unit of time")
        );

    private double[] Fill(Column column)
    {
        if (firstSteps is null && column.Kind is ColumnKind.Observation or ColumnKind.Input)
            return series.Columns[column.Name];
        var curve = column.Kind is ColumnKind.Interpolated or ColumnKind.Curve
            ? series.Curves.GetValueOrDefault(column.Name) ?? CurveOfRows(column.Name)
            : null;
        if (column.Kind == ColumnKind.Curve)
        {
            handles.Add(new CurveHandle(curve!));
            return [.. Enumerable.Repeat<double>(handles[^1].Number, Steps)];
        }
        var values = new double[Steps];
        for (var row = 0; row < Rows; row++)
        {
            // In a loop, `initial` is a step of its own. It takes no time, unless it is all of its row.
            var setsUp = firstSteps is not null && row == 0 && LastStep(0) > 0 ? 1 : 0;
            var (first, last, from, to) = (FirstStep(row) + setsUp, LastStep(row), Start(row), Start(row + 1));
            double TimeAfter(double substeps) => substeps == last - first + 1 ? to : from + (to - from) * (substeps / (last - first + 1));
            for (var step = FirstStep(row); step <= last; step++)
            {
                var time = step < first ? from : TimeAfter(step - first + column.Amount);
                values[step] = column.Kind switch
                {
                    ColumnKind.Observation when step < last => double.NaN,
                    ColumnKind.Observation or ColumnKind.Awaited or ColumnKind.Input => At(column.Name, row),
                    ColumnKind.Lag => At(column.Name, row - (int)column.Amount),
                    ColumnKind.Row => series.EarlierRows + row + 1,
                    ColumnKind.Substep => step - first + 1,
                    ColumnKind.Elapsed => to - from,
                    ColumnKind.Length => (to - from) / (last - first + 1),
                    ColumnKind.Time => time,
                    // The next row may be at the same time, with another value.
                    ColumnKind.Interpolated when time == to && !series.Curves.ContainsKey(column.Name) => At(column.Name, row),
                    ColumnKind.Interpolated => curve!.At(time),
                    ColumnKind.EndsRow => step == last ? 1 : 0,
                    _ => leads ? 1 : 0,
                };
            }
        }
        return values;
    }

    private Curve CurveOfRows(string input)
    {
        // The row before the first, if it was only conditioned on, lies at the start.
        var rows = Enumerable
            .Range(-1, Rows + 1)
            .Where(row => row >= 0 || (series.EarlierRows > 0 && double.IsFinite(At(input, -1))))
            .ToList();
        return new([.. rows.Select(row => Start(row + 1))], [.. rows.Select(row => At(input, row))]);
    }
}
