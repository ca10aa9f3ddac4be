using Pgas.Chains;
using Pgas.Experiments.Models;
using Pgas.Forecasting;

namespace Pgas.Experiments.Results;

/// <summary>One unit's share of a cell's draws; or all of them, for one series. Given the parameters, the units are independent.</summary>
internal sealed class UnitView(CellResult result, RowPlan rows, int number, IReadOnlyDictionary<string, int> places)
{
    /// <summary>Where each of its model's parameters is in a draw.</summary>
    private readonly int[] own =
    [
        .. (result.Plan.Shape.Panel?.Units[number] ?? result.Plan.Shape).Parameters.Select(parameter => places[parameter.Name]),
    ];

    public int Number => number;

    public Extent Extent => rows.Units[number];

    /// <summary>Its model's rows, as far as predictions go.</summary>
    public int Reach => Extent.Reach - Extent.LeadIn;

    /// <summary>The rows in which a kept path is followed. Under the priors a lag would then read the data, so all are simulated.</summary>
    public int Followed => result.Plan.Sampler.PriorOnly ? 0 : Extent.Rows;

    /// <summary>Each observation, by its model's rows. An angle is brought into the turn in which it is simulated.</summary>
    public IReadOnlyList<double[]> Observed =>
        [
            .. result.Plan.Shape.Observations.Select((name, i) =>
                Extent.Data.Columns[name][Extent.LeadIn..] is var values
                    && result.Cell.Factory.Source?.Later.Observations[i].Distribution.IsCircular == true
                    ? Array.ConvertAll(values, angle => Math.IEEERemainder(angle, Math.Tau))
                    : values
            ),
        ];

    public static List<UnitView> All(CellResult result, RowPlan rows)
    {
        var places = result.Plan.Shape.Parameters.Index().ToDictionary(parameter => parameter.Item.Name, parameter => parameter.Index);
        return [.. Enumerable.Range(0, rows.Units.Count).Select(unit => new UnitView(result, rows, unit, places))];
    }

    public StateSpaceModel Model(int modelRows) => result.Cell.Factory.CreateUnit(Extent.UpTo(Extent.LeadIn + modelRows));

    public ulong Key(Purpose purpose) => number == 0 ? result.Key(purpose) : Chain.Key(result.Key(purpose), number);

    public double[] Parameters(double[] draw) => Array.ConvertAll(own, place => draw[place]);

    public FittedEnd End(FittedEnd end) =>
        new(Parameters(end.Parameters), end.Carried[(number * result.Plan.Shape.Carried)..((number + 1) * result.Plan.Shape.Carried)]);

    public ReadOnlySpan<double> States(JointPath path) =>
        path.Carried.AsSpan(rows.NumberOf(number, 0) * result.Plan.Shape.Carried, Extent.Rows * result.Plan.Shape.Carried);

    /// <summary>Where the first chain stands.</summary>
    public FittedPath? LatestPath()
    {
        var (state, shape) = (result.Posterior.Chains[0].State, result.Plan.Shape);
        if (!state.Path.Any(value => value != 0))
            return null;
        var (first, end) = shape.Panel?.RowsOf(number) ?? default;
        return new(Parameters(state.Parameters), shape.Panel is null ? state.Path : state.Path[shape.Offsets![first]..shape.Offsets[end]]);
    }
}
