using Pgas.Language.Checking;
using Pgas.Language.Emit;
using Pgas.Language.Symbolic;
using Pgas.Models;
using Pgas.Vectors;

namespace Pgas.Language.Compiled;

/// <summary>
/// A parameter that enters only normal terms: through their means, linearly, under a normal prior; or as a factor of their
/// variances under an inverse-gamma prior, or of their precisions under a gamma prior. Its conditional's two arguments are sums
/// along the path.
/// </summary>
internal sealed record Conjugacy(Distribution Family, Kernel Sums)
{
    public static Conjugacy? Find(ModelProgram program, int parameter)
    {
        var (model, paths) = (program.Model, program.Paths);
        var (prior, symbol) = (model.Priors[parameter], Expr.Symbol(Source.Parameter, parameter));
        var (family, a) = (prior.Site.Distribution, prior.Site.Arguments);
        Expr[]? start =
            family == ContinuousDistributions.Normal ? [1 / (a[1] * a[1]), a[0] / (a[1] * a[1])]
            : family == ContinuousDistributions.InverseGamma || family == ContinuousDistributions.Gamma ? a
            : null;
        var inBoundedPrior = model
            .Priors.Where(other => other.IsBounded)
            .Any(other => Graph.Symbols([other.Lower, other.Upper, .. other.Site.Arguments]).Contains(symbol));
        if (start is null || inBoundedPrior || paths.Affected(PathForm.Draws, [parameter]).Count > 1)
            return null;
        if (!(prior.Lower.IsConstant && prior.Upper.Is(double.PositiveInfinity) && prior.Lower.Value <= family.Support(a).Lower.Value))
            return null;

        var first = Add(model.Priors.Select(other => other.Site).Concat(paths.First.Sites), start);
        var later = Add(model.Later.Sites, [0, 0]);
        return first is null || later is null ? null : new(family, paths.Sums(PathForm.Draws, first, later, Access.Scalar));

        Expr[]? Add(IEnumerable<Site> sites, Expr[] sums)
        {
            foreach (var site in sites.Where(site => site.Arguments.Any(argument => Graph.Mentions(argument, symbol))))
            {
                if (site.Distribution != ContinuousDistributions.Normal || Contribution(family, site, symbol) is not var (x, y))
                    return null;
                sums = [sums[0] + (site.Present & x), sums[1] + (site.Present & y)];
            }
            return sums;
        }
    }

    public IConjugate Bind(CompiledModel model) => new Bound(this, model);

    private static (Expr, Expr)? Contribution(Distribution family, Site site, Expr symbol)
    {
        var (mean, sd) = (site.Arguments[0], site.Arguments[1]);
        if (family == ContinuousDistributions.Normal)
        {
            if (Graph.Mentions(sd, symbol) || Algebra.AsAffine(mean, symbol.Equals) is not { } line)
                return null;
            var slope = line.SlopeOf(symbol) * (1 / sd);
            return (slope * slope, slope * (site.Value - line.Intercept) * (1 / sd));
        }
        if (Graph.Mentions(mean, symbol) || Algebra.Degree(sd, symbol) != (family == ContinuousDistributions.Gamma ? -0.5 : 0.5))
            return null;
        var residual = (site.Value - mean) * (1 / new Rewriter { [symbol] = 1 }[sd]);
        return (0.5, residual * residual * 0.5);
    }

    private sealed class Bound(Conjugacy conjugacy, CompiledModel model) : IConjugate
    {
        private readonly AlignedBuffer<double> point = new(model.Shape.Parameters.Count);
        private readonly Particles sums = new(2, Simd.Lanes);

        public double Draw(ReadOnlySpan<double> parameters, Trajectory path, RandomStream random)
        {
            var kernel = model.Bind(conjugacy.Sums);
            parameters.CopyTo(point.Span);
            (kernel[Source.Parameter], kernel[Source.Result]) = (point.AddressOf(0), sums.Address);
            model.Scan(kernel, path, Simd.Lanes);
            var (first, second) = (sums[0][0], sums[1][0]);
            if (ReferenceEquals(conjugacy.Family, ContinuousDistributions.Normal))
                return second / first + random.Normal() / Math.Sqrt(first);
            var logPrecision = RejectionDraws.Draw(RejectionDraw.LogGamma, first, 0, random.Uniform()) - PortableMath.Log(second);
            return PortableMath.Exp(
                Math.Clamp(ReferenceEquals(conjugacy.Family, ContinuousDistributions.Gamma) ? logPrecision : -logPrecision, -700, 700)
            );
        }
    }
}
