namespace Pgas.Models;

/// <summary>A panel's variables: those of one unit in their order, with each that is a unit's own once for every unit.</summary>
internal sealed class PanelSpace : IParameterSpace
{
    private readonly PanelModel panel;
    private readonly bool[] isOwn;
    private readonly int[] firstPlaces;
    private readonly double[] ofUnit;

    public PanelSpace(PanelModel panel, bool[] isOwn)
    {
        (this.panel, this.isOwn, ofUnit, firstPlaces) = (panel, isOwn, new double[isOwn.Length], new int[isOwn.Length + 1]);
        for (var i = 0; i < isOwn.Length; i++)
            firstPlaces[i + 1] = firstPlaces[i] + (isOwn[i] ? panel.Units.Count : 1);
        Variables =
        [
            .. isOwn.SelectMany((own, i) => panel.Units.Take(own ? panel.Units.Count : 1).Select(unit => SpaceOf(unit).Variables[i])),
        ];
    }

    public IReadOnlyList<string> Variables { get; }
    public int Unknowns => firstPlaces[SpaceOf(panel.Units[0]).Unknowns];

    /// <summary>All that have anything of their own, and else just the first.</summary>
    private IEnumerable<PanelUnit> Units => panel.Units.Take(isOwn.Contains(true) ? panel.Units.Count : 1);

    public bool MustVary(int variable) => SpaceOf(panel.Units[0]).MustVary(Array.FindLastIndex(firstPlaces, first => first <= variable));

    public void WriteVariables(ReadOnlySpan<double> parameters, Span<double> variables)
    {
        foreach (var unit in Units)
        {
            SpaceOf(unit).WriteVariables(unit.Pick(parameters), ofUnit);
            for (var i = 0; i < ofUnit.Length; i++)
                variables[PlaceOf(i, unit)] = ofUnit[i];
        }
    }

    public void ReadVariables(ReadOnlySpan<double> variables, Span<double> parameters)
    {
        foreach (var unit in Units)
        {
            for (var i = 0; i < ofUnit.Length; i++)
                ofUnit[i] = variables[PlaceOf(i, unit)];
            var own = unit.Pick(parameters);
            SpaceOf(unit).ReadVariables(ofUnit, own);
            unit.Put(own, parameters);
        }
    }

    public void DrawStart(Span<double> parameters, RandomStream random, bool isRough = false) =>
        Fill(parameters, (space, own) => space.DrawStart(own, random, isRough));

    public bool DrawPrior(Span<double> parameters, RandomStream random)
    {
        var canDraw = true;
        Fill(parameters, (space, own) => canDraw &= space.DrawPrior(own, random));
        return canDraw;
    }

    public double LogPriorOf(int parameter, double[] parameters)
    {
        var unit = panel.Units[parameter < panel.Shared ? 0 : (parameter - panel.Shared) / (panel.IsOwnParameter.Count - panel.Shared)];
        return SpaceOf(unit).LogPriorOf(panel.WithinUnit(parameter), unit.Pick(parameters));
    }

    public bool HasImproperPrior(int parameter) => SpaceOf(panel.Units[0]).HasImproperPrior(panel.WithinUnit(parameter));

    private static IParameterSpace SpaceOf(PanelUnit unit) => unit.Model.Structure.Space;

    private int PlaceOf(int variable, PanelUnit unit) => firstPlaces[variable] + (isOwn[variable] ? unit.Number : 0);

    /// <summary>The first unit fills in the shared parameters, and the others find them there.</summary>
    private void Fill(Span<double> parameters, Action<IParameterSpace, double[]> fill)
    {
        foreach (var unit in Units)
        {
            var own = unit.Pick(parameters);
            fill(SpaceOf(unit), own);
            unit.Put(own, parameters);
        }
    }
}
