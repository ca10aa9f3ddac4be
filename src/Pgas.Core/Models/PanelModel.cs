using System.Runtime.CompilerServices;
using Pgas.Vectors;

namespace Pgas.Models;

/// <summary>One unit of a panel, as a model of its own.</summary>
/// <param name="Parameters">For each of its parameters, the panel's that it is.</param>
internal sealed record PanelUnit(int Number, StateSpaceModel Model, int FirstRow, int[] Parameters)
{
    private readonly double[] values = new double[Parameters.Length];

    /// <summary>Its parameters out of the panel's, valid until the next call.</summary>
    public double[] Pick(ReadOnlySpan<double> all)
    {
        for (var i = 0; i < values.Length; i++)
            values[i] = all[Parameters[i]];
        return values;
    }

    public void Put(ReadOnlySpan<double> own, Span<double> all)
    {
        for (var i = 0; i < own.Length; i++)
            all[Parameters[i]] = own[i];
    }
}

/// <summary>
/// Series that are independent given the parameters, as one model whose rows are those of one unit after another. A unit's first row
/// forgets the state, so one sweep through all the rows is a sweep of each unit. Its parameters are the shared ones, and then each
/// unit's own. Only the first unit's prior holds the shared parameters' terms.
/// </summary>
internal sealed class PanelModel : StateSpaceModel
{
    private readonly PanelUnit[] units;
    private readonly int[] unitOf;
    private readonly bool[] isOwnVariable;
    private AlignedBuffer<double>? traced;

    /// <param name="models">They differ only in their rows, and must take blocks of draws that are wider than they need.</param>
    /// <param name="isOwnParameter">For each parameter of a unit, whether each unit has its own.</param>
    /// <param name="isOwnVariable">The same for the variables that it reports.</param>
    public PanelModel(IReadOnlyList<StateSpaceModel> models, bool[] isOwnParameter, bool[] isOwnVariable)
        : base(ShapeOf(models, isOwnParameter))
    {
        (unitOf, IsOwnParameter, this.isOwnVariable) = (Shape.Panel!.UnitOf, isOwnParameter, isOwnVariable);
        var nextOwn = Shared = isOwnParameter.Count(isOwn => !isOwn);
        units =
        [
            .. models.Select(
                (model, unit) =>
                {
                    var nextShared = 0;
                    return new PanelUnit(
                        unit,
                        model,
                        Shape.Panel.FirstRows[unit],
                        [.. isOwnParameter.Select(isOwn => isOwn ? nextOwn++ : nextShared++)]
                    );
                }
            ),
        ];
    }

    public IReadOnlyList<PanelUnit> Units => units;
    public IReadOnlyList<bool> IsOwnParameter { get; }

    /// <summary>How many parameters all units share.</summary>
    public int Shared { get; }

    [MethodImpl(Hot.Inline)]
    public PanelUnit UnitAt(int row) => units[unitOf[row]];

    public override double LogPrior(ReadOnlySpan<double> parameters)
    {
        var sum = 0.0;
        foreach (var unit in units)
            sum += unit.Model.LogPrior(unit.Pick(parameters));
        return sum;
    }

    public override void SetParameters(ReadOnlySpan<double> parameters)
    {
        foreach (var unit in units)
            unit.Model.SetParameters(unit.Pick(parameters));
    }

    public override void Draw(int row, Particles before, Particles draws, RandomStream random) =>
        UnitAt(row).Model.Draw(Within(row), before, draws, random);

    public override void AddDrawDensity(int row, Particles before, Particles draws, Span<double> logDensities) =>
        UnitAt(row).Model.AddDrawDensity(Within(row), before, draws, logDensities);

    public override void Advance(int row, Particles before, Particles draws, Particles after, Span<double> logDensities) =>
        UnitAt(row).Model.Advance(Within(row), before, draws, after, logDensities);

    public override void Simulate(int row, Particles before, Particles after, Particles observations, RandomStream random) =>
        UnitAt(row).Model.Simulate(Within(row), before, after, observations, random);

    /// <summary>The same panel of other models.</summary>
    public PanelModel With(IReadOnlyList<StateSpaceModel> models) => new(models, [.. IsOwnParameter], isOwnVariable);

    /// <summary>Which of a unit's parameters one of the panel's is.</summary>
    public int WithinUnit(int parameter) =>
        Array.IndexOf(
            units[0].Parameters,
            parameter < Shared ? parameter : Shared + (parameter - Shared) % (IsOwnParameter.Count - Shared)
        );

    /// <summary>A row's number within its unit.</summary>
    [MethodImpl(Hot.Inline)]
    public int Within(int row) => row - UnitAt(row).FirstRow;

    internal override ModelStructure Analyse() => new PanelStructure(this, isOwnVariable);

    internal override StateSpaceModel? Abridged(int rows, int units)
    {
        List<StateSpaceModel> first = [.. Units.Take(units).Select(unit => unit.Model.Abridged(rows, 1)).OfType<StateSpaceModel>()];
        return first.Count == 0 ? null : With(first);
    }

    /// <summary>The unit's first row takes the swarm's first block of draws, which for a panel is its only one.</summary>
    [MethodImpl(Hot.Loop)]
    internal override void Propagate(int row, Particles before, Trajectory? reference, Swarm next, RandomStream random) =>
        UnitAt(row).Model.Propagate(Within(row), before, reference?.Part(unitOf[row]), next, random);

    [MethodImpl(Hot.Loop)]
    internal override void WeighAncestors(int row, Swarm parents, Trajectory path, Particles result)
    {
        if (Within(row) == 0)
            result.CopyFrom(parents.LogWeights);
        else
            UnitAt(row).Model.WeighAncestors(Within(row), parents, path.Part(unitOf[row]), result);
    }

    [MethodImpl(Hot.Loop)]
    internal override void Replay(int firstRow, int rows, Trajectory path, Particles states, Particles logDensities)
    {
        for (int row = firstRow, end = firstRow + rows, stop; row < end; row = stop)
        {
            stop = Math.Min(end, Shape.SeriesOf(row).End);
            UnitAt(row).Model.Replay(Within(row), stop - row, path.Part(unitOf[row]), states, logDensities);
        }
    }

    internal override void Trace(Trajectory path, AlignedBuffer<double> states)
    {
        var width = Shape.States.Count;
        traced ??= new((long)width * units.Max(unit => unit.Model.Shape.Rows));
        foreach (var unit in units)
        {
            unit.Model.Trace(path.Part(unit.Number), traced);
            traced.Slice(0, unit.Model.Shape.Rows * width).CopyTo(states.Span[(unit.FirstRow * width)..]);
        }
    }

    internal override void Report(int row, Particles states, Particles reports) => UnitAt(row).Model.Report(Within(row), states, reports);

    internal override double Lagged(int row, int lag) => UnitAt(row).Model.Lagged(Within(row), lag);

    private static ModelShape ShapeOf(IReadOnlyList<StateSpaceModel> models, bool[] isOwn)
    {
        List<ModelShape> shapes = [.. models.Select(model => model.Shape)];
        List<int> offsets = [0], firstRows = [0];
        foreach (var shape in shapes)
        {
            for (var row = 0; row < shape.Rows; row++)
                offsets.Add(
                    checked(offsets[^1] + (shape.Offsets?[row + 1] - shape.Offsets?[row] ?? (row == 0 ? shape.InitialDraws : shape.Draws)))
                );
            firstRows.Add(offsets.Count - 1);
        }
        var widest = shapes.Max(shape => Math.Max(shape.InitialDraws, shape.Draws));
        return shapes[0] with
        {
            Rows = firstRows[^1],
            InitialDraws = widest,
            Draws = widest,
            Offsets = [.. offsets],
            Parameters =
            [
                .. shapes[0].Parameters.Where((_, i) => !isOwn[i]),
                .. shapes.SelectMany(shape => shape.Parameters.Where((_, i) => isOwn[i])),
            ],
            Panel = new(shapes, [.. firstRows], [.. shapes.SelectMany((shape, unit) => Enumerable.Repeat(unit, shape.Rows))]),
        };
    }
}
