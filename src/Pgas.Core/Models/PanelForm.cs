namespace Pgas.Models;

/// <summary>One form of a panel's path, which is that form of each unit's. It can do what the units' own form can.</summary>
internal sealed class PanelForm(PanelModel panel, PathForm form) : IWhitenedForm
{
    private readonly IPathForm[] forms = [.. panel.Units.Select(unit => unit.Model.Structure.Form(form))];
    private double[]? landmarks;

    public int Candidates => forms[0].Candidates;
    public int LandmarkCount => forms.Cast<IWhitenedForm>().Sum(each => each.LandmarkCount);

    public bool ActsThroughState(int parameter) => forms[0].ActsThroughState(panel.WithinUnit(parameter));

    public bool Helps(int parameter) => ((IConvertedForm)forms[0]).Helps(panel.WithinUnit(parameter));

    public PathDensity Density(IReadOnlyList<int> moving, bool withPrior)
    {
        int[] within = [.. moving.Select(panel.WithinUnit).Distinct()];
        var (densities, own) = (
            Array.ConvertAll(forms, each => each.Density(within, withPrior)),
            new Particles(panel.IsOwnParameter.Count, Candidates)
        );
        var ofUnit = new double[Candidates];
        return (candidates, path, logDensities) =>
        {
            logDensities.Clear();
            for (var unit = 0; unit < densities.Length; unit++)
            {
                var parameters = panel.Units[unit].Parameters;
                for (var i = 0; i < parameters.Length; i++)
                {
                    if (unit == 0 || parameters[i] >= panel.Shared)
                        candidates[parameters[i]].CopyTo(own[i]);
                }
                densities[unit](own, path.Part(unit), ofUnit);
                for (var lane = 0; lane < ofUnit.Length; lane++)
                    logDensities[lane] += ofUnit[lane];
            }
        };
    }

    public Conversion Convert(ReadOnlySpan<double> parameters, Trajectory path, Trajectory converted)
    {
        var worst = Conversion.Faithful;
        foreach (var unit in panel.Units)
        {
            var outcome = ((IConvertedForm)forms[unit.Number]).Convert(
                unit.Pick(parameters),
                path.Part(unit.Number),
                converted.Part(unit.Number)
            );
            worst = outcome > worst ? outcome : worst;
        }
        return worst;
    }

    public void ToDraws(ReadOnlySpan<double> parameters, Trajectory converted, Trajectory path)
    {
        foreach (var unit in panel.Units)
            ((IConvertedForm)forms[unit.Number]).ToDraws(unit.Pick(parameters), converted.Part(unit.Number), path.Part(unit.Number));
    }

    public ReadOnlySpan<double> Landmarks(ReadOnlySpan<double> parameters, Trajectory path)
    {
        var rest = (landmarks ??= new double[LandmarkCount]).AsSpan();
        foreach (var unit in panel.Units)
        {
            var own = ((IWhitenedForm)forms[unit.Number]).Landmarks(unit.Pick(parameters), path.Part(unit.Number));
            own.CopyTo(rest);
            rest = rest[own.Length..];
        }
        return landmarks;
    }

    public void Anchor(ReadOnlySpan<double> means, ReadOnlySpan<double> spreads)
    {
        var start = 0;
        foreach (var each in forms.Cast<IWhitenedForm>())
        {
            each.Anchor(means.Slice(start, each.LandmarkCount), spreads.Slice(start, each.LandmarkCount));
            start += each.LandmarkCount;
        }
    }
}
