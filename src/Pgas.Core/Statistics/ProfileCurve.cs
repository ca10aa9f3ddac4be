using MathNet.Numerics.Interpolation;
using MathNet.Numerics.LinearAlgebra;
using static Pgas.PortableMath;

namespace Pgas.Statistics;

/// <summary>
/// A profile log-likelihood and its 95% interval. Exact points are interpolated. Noisy ones are smoothed by local quadratics, and the
/// cutoff is raised for the error in where their top lies: the Monte Carlo adjusted profile of Ionides, Bretó, Park, Smith and King (2017).
/// </summary>
/// <param name="Lower">Null, like the upper end, if the points do not reach it.</param>
/// <param name="Error">The statistical and the Monte Carlo standard errors together; null unless the curve has a top within the points.</param>
internal sealed record ProfileCurve(
    double Estimate,
    double? Lower,
    double? Upper,
    double? Error,
    IReadOnlyList<(double Value, double LogLikelihood)> Grid
)
{
    public const int FewestValues = 3;

    /// <summary>The 95% point of χ² with one degree of freedom.</summary>
    private const double ChiSquare = 3.841458820694124;

    /// <summary>The curve is searched on so many steps, and every so many of those are reported.</summary>
    private const int Steps = 10_000,
        ReportedEvery = 50;

    /// <summary>Points further below the highest than this have no say in which curve fits best.</summary>
    private const double Relevant = 8;

    /// <summary>The shares of the points that a local quadratic may reach.</summary>
    private static readonly double[] Spans = [1, 0.75, 0.5, 0.3, 0.15];

    /// <summary>The log-likelihood of a scale or a rate is nearer to a parabola in its logarithm or its root.</summary>
    private static readonly (Func<double, double> To, Func<double, double> Back)[] Scales =
    [
        (value => value, place => place),
        (Math.Sqrt, place => place * place),
        (Log, Exp),
    ];

    /// <param name="points">With at least <see cref="FewestValues"/> different values.</param>
    public static ProfileCurve Through(IReadOnlyList<(double Value, LikelihoodEstimate Estimate)> points)
    {
        var isExact = points.All(point => point.Estimate.Error < 1e-9);
        var top = points.Max(point => point.Estimate.LogLikelihood);
        var sorted = points.OrderBy(point => point.Value).ThenByDescending(point => point.Estimate.LogLikelihood);
        var used = (isExact ? sorted.DistinctBy(point => point.Value) : sorted).ToList();

        // Each kind of curve is judged by how well it predicts the inner points, leaving out one at a time.
        var (scale, fit) = (
            from candidate in Scales
            where double.IsFinite(candidate.To(used[0].Value))
            from span in isExact ? [0] : Spans
            let placed = used.Select(p => new Point(candidate.To(p.Value), p.Estimate.LogLikelihood - top, p.Estimate.Error ?? 0))
            select (Scale: candidate, Fit: new Fit([.. placed], span))
        ).MinBy(each => each.Fit.Misfit());

        var (first, last, curve) = (fit.Points[0].Place, fit.Points[^1].Place, fit.Curve());
        double ValueAt(double step) =>
            step == 0 ? used[0].Value : step == Steps ? used[^1].Value : scale.Back(first + (last - first) * step / Steps);
        double[] heights = [.. Enumerable.Range(0, Steps + 1).Select(step => curve(first + (last - first) * step / Steps))];
        var peak = Array.IndexOf(heights, heights.Max());
        var (bend, variance) = peak is 0 or Steps ? (0, 0) : fit.TopAt(first + (last - first) * peak / Steps);
        var cutoff = heights[peak] - ChiSquare * (0.5 + (bend > 0 ? bend * variance : 0));
        double? Crossing(int inside, int outside) =>
            outside is < 0 or > Steps ? null : ValueAt(inside + (outside - inside) * (heights[inside] - cutoff) / (heights[inside] - heights[outside]));
        var (low, high) = (Array.FindIndex(heights, height => height >= cutoff), Array.FindLastIndex(heights, height => height >= cutoff));
        var stretch = (ValueAt(peak + 0.5) - ValueAt(peak - 0.5)) * Steps / (last - first);
        return new(
            ValueAt(peak),
            Crossing(low, low - 1),
            Crossing(high, high + 1),
            bend > 0 ? stretch * Math.Sqrt(0.5 / bend + variance) : null,
            [.. heights.Index().Where(at => at.Index % ReportedEvery == 0).Select(at => (ValueAt(at.Index), at.Item + top))]
        );
    }

    private sealed record Point(double Place, double Height, double Error);

    /// <param name="Points">In rising order.</param>
    /// <param name="Span">Zero interpolates.</param>
    private sealed record Fit(Point[] Points, double Span)
    {
        private const int FewestNeighbours = 5,
            Knots = 200,
            MostLeftOut = 40;

        private double[] Places { get; } = [.. Points.Select(point => point.Place).Distinct()];

        public Func<double, double> Curve()
        {
            if (Span == 0)
                return Spline(Points);
            var knots = Enumerable.Range(0, Knots + 1).Select(k => Places[0] + (Places[^1] - Places[0]) * k / Knots);
            return Spline([.. knots.Select(place => new Point(place, Quadratic(place).Terms[0], 0))]);
        }

        /// <summary>With too few points to leave one out, all curves do alike, and the first is taken.</summary>
        public double Misfit()
        {
            var inner = Points.Where(point => point.Place > Places[0] && point.Place < Places[^1] && point.Height > -Relevant).ToList();
            return inner
                .Where((_, i) => Places.Length > FewestValues && i % (inner.Count / MostLeftOut + 1) == 0)
                .Sum(left =>
                {
                    var rest = new Fit([.. Points.Where(point => !ReferenceEquals(point, left))], Span);
                    var miss = left.Height - (Span == 0 ? Spline(rest.Points)(left.Place) : rest.Quadratic(left.Place).Terms[0]);
                    return miss * miss;
                });
        }

        /// <returns>The a of −a x² there, and the Monte Carlo variance of where that parabola's top lies.</returns>
        public (double Bend, double Variance) TopAt(double place)
        {
            if (Span == 0)
                return (-Interpolant(Points).Differentiate2(place) / 2, 0);
            var (terms, covariance, reach) = Quadratic(place);
            var slopes = CreateVector.Dense([0, -1 / (2 * terms[2]), terms[1] / (2 * terms[2] * terms[2])]);
            return (-terms[2] / (reach * reach), slopes * covariance * slopes * reach * reach);
        }

        private static Func<double, double> Spline(Point[] points) => Interpolant(points).Interpolate;

        private static CubicSpline Interpolant(Point[] points) =>
            CubicSpline.InterpolateBoundariesSorted(
                Array.ConvertAll(points, point => point.Place),
                Array.ConvertAll(points, point => point.Height),
                SplineBoundaryCondition.ParabolicallyTerminated,
                0,
                SplineBoundaryCondition.ParabolicallyTerminated,
                0
            );

        /// <summary>
        /// Weighted least squares in the distance from a place, over the reach. The noise is that of the residuals, which includes that of
        /// the maximisations, and is no less than the points' own errors.
        /// </summary>
        private (Vector<double> Terms, Matrix<double> Covariance, double Reach) Quadratic(double place)
        {
            var neighbours = Math.Min(Places.Length, Math.Max(FewestNeighbours, (int)(Span * Places.Length)));
            var reach = 1.1 * Places.Select(other => Math.Abs(other - place)).Order().ElementAt(neighbours - 1);
            var near = Array.FindAll(Points, point => Math.Abs(point.Place - place) < reach);
            double Offset(int i) => (near[i].Place - place) / reach;
            var weights = CreateVector.Dense(near.Length, i => Pow(1 - Math.Abs(Offset(i)) * Offset(i) * Offset(i), 3));
            var design = CreateMatrix.Dense(near.Length, 3, (i, power) => power == 0 ? 1 : power == 1 ? Offset(i) : Offset(i) * Offset(i));
            var roots = CreateMatrix.DiagonalOfDiagonalVector(weights.PointwiseSqrt());
            var solver = (roots * design).PseudoInverse() * roots;
            var heights = CreateVector.Dense(near.Length, i => near[i].Height);
            var terms = solver * heights;

            var covariance = solver.TransposeAndMultiply(solver);
            var leftover = weights.Sum() - 2 * (design * solver).Diagonal() * weights
                + (design * covariance).PointwiseMultiply(design).RowSums() * weights;
            var residuals = heights - design * terms;
            var scatter = near.Length > 3 ? residuals.PointwiseMultiply(residuals) * weights / leftover : 0;
            var own = CreateVector.Dense(near.Length, i => near[i].Error * near[i].Error) * weights / weights.Sum();
            return (terms, covariance * Math.Max(scatter, own), reach);
        }
    }
}
