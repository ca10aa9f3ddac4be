namespace Pgas.Models;

/// <summary>A panel has a capability if its units do, and hands each part of the work to the unit that it belongs to.</summary>
internal sealed class PanelStructure(PanelModel panel, bool[] isOwnVariable) : ModelStructure(panel)
{
    public override IParameterSpace Space => field ??= new PanelSpace(panel, isOwnVariable);
    public override IRowDetails Rows => field ??= new PanelRows(panel);
    public override IPathForm Draws => field ??= new PanelForm(panel, PathForm.Draws);
    public override IConvertedForm? Innovations => field ??= First.Innovations is null ? null : new PanelForm(panel, PathForm.Innovations);
    public override IWhitenedForm? Whitened => field ??= First.Whitened is null ? null : new PanelForm(panel, PathForm.Whitened);

    /// <summary>Those of the shared parameters. A unit's own are its model's.</summary>
    public override IReadOnlyList<IConjugate> Conjugates =>
        field ??=
        [
            .. Enumerable
                .Range(0, First.Conjugates.Count)
                .Where(k => !panel.IsOwnParameter[First.Conjugates[k].Parameters[0]])
                .Select(k => new PanelConjugate(panel, k)),
        ];

    public override ILikelihoodLimits? LikelihoodLimits => field ??= First.LikelihoodLimits is null ? null : new PanelLimits(panel);

    public override double? LogPriorMass =>
        panel.Units.Aggregate((double?)0, (sum, unit) => sum + unit.Model.Structure.LogPriorMass);

    public override bool AccumulatesCounts => First.AccumulatesCounts;

    private ModelStructure First => panel.Units[0].Model.Structure;

    public override ILinearSystem? LinearSystem(out string obstacle) =>
        First.LinearSystem(out obstacle) is null ? null : new PanelSystem(panel);

    public override PathLikelihood? Likelihood()
    {
        var (parts, width) = (panel.Units.Select(unit => unit.Model.Structure.Likelihood()).ToList(), panel.Shape.States.Count);
        return parts[0] is null ? null : (parameters, states) =>
        {
            var sum = 0.0;
            foreach (var unit in panel.Units)
                sum += parts[unit.Number]!(unit.Pick(parameters), states.Slice(unit.FirstRow * width, unit.Model.Shape.Rows * width));
            return sum;
        };
    }

    private sealed class PanelRows(PanelModel panel) : IRowDetails
    {
        public IReadOnlyList<string> Faults => Of(0).Faults;

        public void CountFaults(int row, Particles before, Swarm swarm, Span<double> counts) =>
            Of(row).CountFaults(panel.Within(row), before, swarm, counts);

        public int PlaceOf(int row, int state) =>
            Of(row).PlaceOf(panel.Within(row), state) is >= 0 and var place ? panel.Shape.Offsets![panel.UnitAt(row).FirstRow] + place : -1;

        public string Describe(int row) => Of(row).Describe(panel.Within(row));

        private IRowDetails Of(int row) => panel.UnitAt(row).Model.Structure.Rows;
    }

    private sealed class PanelConjugate(PanelModel panel, int which) : IConjugate
    {
        private readonly IConjugate first = panel.Units[0].Model.Structure.Conjugates[which];

        public IReadOnlyList<int> Parameters => field ??= [.. first.Parameters.Select(parameter => panel.Units[0].Parameters[parameter])];
        public int Sums => first.Sums;

        public void AddSums(ReadOnlySpan<double> parameters, Trajectory path, Span<double> sums)
        {
            foreach (var unit in panel.Units)
                unit.Model.Structure.Conjugates[which].AddSums(unit.Pick(parameters), path.Part(unit.Number), sums);
        }

        public void Draw(ReadOnlySpan<double> sums, Span<double> values, RandomStream random) => first.Draw(sums, values, random);

        public double LogDensity(ReadOnlySpan<double> sums, ReadOnlySpan<double> values) => first.LogDensity(sums, values);
    }

    private sealed class PanelLimits(PanelModel panel) : ILikelihoodLimits
    {
        private readonly ILikelihoodLimits first = panel.Units[0].Model.Structure.LikelihoodLimits!;

        public string? Obstacle => first.Obstacle;
        public string? Doubt => first.Doubt;
        public int Bounds => first.Bounds * panel.Units.Count;

        public void WriteSlacks(ReadOnlySpan<double> parameters, Span<double> slacks)
        {
            foreach (var unit in first.Bounds == 0 ? [] : panel.Units)
                unit.Model.Structure.LikelihoodLimits!.WriteSlacks(
                    unit.Pick(parameters),
                    slacks.Slice(unit.Number * first.Bounds, first.Bounds)
                );
        }
    }

    /// <summary>A unit's first step has no slope in the states before it.</summary>
    private sealed class PanelSystem : ILinearSystem
    {
        private readonly PanelModel panel;
        private readonly ILinearSystem[] systems;
        private readonly int[] firstSteps,
            unitOf;

        public PanelSystem(PanelModel panel)
        {
            (this.panel, systems) = (panel, [.. panel.Units.Select(unit => unit.Model.Structure.LinearSystem(out _)!)]);
            unitOf = [.. systems.SelectMany((system, unit) => Enumerable.Repeat(unit, system.Steps))];
            firstSteps = [.. Enumerable.Range(0, Steps).Where(step => step == 0 || unitOf[step] != unitOf[step - 1])];
        }

        public int Steps => unitOf.Length;
        public int MostNoises => systems[0].MostNoises;
        public bool HasNormalOutcomes => systems[0].HasNormalOutcomes;
        public bool HasLinearReports => systems[0].HasLinearReports;

        public LinearRow Step(int step) => systems[unitOf[step]].Step(step - firstSteps[unitOf[step]]);

        public int LastStepOf(int row) => firstSteps[panel.UnitAt(row).Number] + Of(row).LastStepOf(panel.Within(row));

        public ReadOnlySpan<double> Outcome(int row, int observation) => Of(row).Outcome(panel.Within(row), observation);

        public ReadOnlySpan<double> Report(int row, int report) => Of(row).Report(panel.Within(row), report);

        private ILinearSystem Of(int row) => systems[panel.UnitAt(row).Number];
    }
}
