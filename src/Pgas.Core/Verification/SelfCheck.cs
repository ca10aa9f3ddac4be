using Pgas.Guiding;
using Pgas.Learning;
using Pgas.Models;

namespace Pgas.Verification;

/// <summary>What a sampler uses of all that the compiler can derive. Each costs time to compile, so no other is checked.</summary>
[Flags]
internal enum DerivedForms
{
    None = 0,

    /// <summary>The conjugate draws and the densities of an <see cref="UpdatePlan"/>.</summary>
    Moves = 1,
    Statistics = 2,
    Guide = 4,

    /// <summary>The guide's density for eight values of the parameters at once.</summary>
    Candidates = 8,
    Twisted = 16,
}

/// <summary>
/// A rewritten model is a second model, which a sampler would follow perfectly. So before a chain starts, each form that it will use is
/// compared with the plain model's density at a few points, on the first rows of the first units.
/// </summary>
internal static class SelfCheck
{
    private const int MostRows = 6,
        MostUnits = 2;

    /// <summary>A Jacobian by differences costs the square of the draws, so rows are given up: down to two, and then down to one.</summary>
    private const int FewDraws = 64,
        MostDraws = 2000;

    /// <summary>A gap is real above the finest plus so many errors. Above the coarsest tolerance, agreement says nothing.</summary>
    private const double Finest = 1e-3,
        Errors = 3,
        Coarsest = 0.05;

    private static readonly double[] Shrinkages = [1, 1, 0.3, 0.03];

    /// <returns>The first form that disagrees, in words; or null.</returns>
    public static string? Mismatch(StateSpaceModel whole, SamplerSettings settings, DerivedForms forms)
    {
        if (Abridge(whole) is not { } model)
            return null;
        var random = new RandomStream(0);
        var checks = ChecksOf(model, settings, forms, random).ToList();
        var points = checks.Count == 0 ? [] : Shrinkages.Select(shrinkage => TestPoint.Draw(model, settings.Init, shrinkage, random));
        List<TestPoint> alive = [.. points.OfType<TestPoint>()];
        return checks.Where(check => Disagree([.. alive.Select(check.GapAt)])).Select(check => check.Name).FirstOrDefault();
    }

    /// <summary>Rounding can spoil an extreme point, but a wrong formula spoils most.</summary>
    private static bool Disagree(Reckoning[] gaps)
    {
        static double Tolerance(Reckoning gap) => Finest + Errors * gap.Error;
        var wrong = gaps.Count(gap => Math.Abs(gap.Value) > Tolerance(gap));
        var right = gaps.Count(gap => Math.Abs(gap.Value) <= Tolerance(gap) && Tolerance(gap) < Coarsest);
        return wrong >= 2 && wrong > right;
    }

    private static StateSpaceModel? Abridge(StateSpaceModel whole)
    {
        for (var rows = MostRows; ; rows--)
        {
            var model = whole.Abridged(rows, MostUnits);
            if (model is null || rows == 1 || Trajectory.LengthOf(model.Shape) <= (rows == 2 ? MostDraws : FewDraws))
                return model;
        }
    }

    private static IEnumerable<(string Name, Func<TestPoint, Reckoning> GapAt)> ChecksOf(
        StateSpaceModel model,
        SamplerSettings settings,
        DerivedForms forms,
        RandomStream random
    )
    {
        var structure = model.Structure;
        if (structure.LinearSystem(out _) is { } system)
            yield return ("linear-Gaussian system", point => PathFormChecks.OfLinearSystem(model, system, point, random));
        if (forms.HasFlag(DerivedForms.Statistics) && structure.SufficientStatistics() is { } statistics)
            yield return ("sufficient statistics", point => PathFormChecks.OfStatistics(model, statistics, point));
        if (forms.HasFlag(DerivedForms.Moves))
        {
            foreach (var move in UpdatePlan.For(model, settings))
                yield return (NameOf(model, move), point => PathFormChecks.OfMove(model, move, point));
            if (model is PanelModel { Units: [.., var unit] } panel)
            {
                foreach (var move in UpdatePlan.ForUnits(panel, settings))
                    yield return (NameOf(unit.Model, move), point => PathFormChecks.OfMove(unit.Model, move, point.Of(unit)));
            }
        }
        if (forms < DerivedForms.Guide || GuidedUnit.PartsOf(model)[0].Model.Structure.Guide?.Shape is not { } guide)
            yield break;
        GuideChecks At(TestPoint point) => new(model, point, random);
        yield return ("Gaussian approximation", point => At(point).OfDensity());
        yield return ("whitened path", point => At(point).OfWhitening());
        if (guide.Noises > guide.Held.Count)
            yield return ("density of the whitened path", point => At(point).OfNoises());
        if (forms.HasFlag(DerivedForms.Candidates))
            yield return ("density of the parameters given the whitened path", point => At(point).OfCandidates());
        if (forms.HasFlag(DerivedForms.Twisted) && guide.HasOnlyNormalDraws)
            yield return ("twisted filter", point => At(point).OfTwistedWeights());
    }

    private static string NameOf(StateSpaceModel model, PlannedMove move) =>
        $"{(move.Kind == MoveKind.Conjugate ? "conjugate update" : "conditional density")} of "
        + $"`{model.Shape.Parameters[move.Parameters[0]].Name}`";
}
