using MathNet.Numerics;
using MathNet.Numerics.Interpolation;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;

namespace Pgas.Statistics;

/// <param name="Height">A log-likelihood, less the highest.</param>
internal sealed record ProfilePoint(double Place, double Height, double Error);

/// <summary>One kind of curve through the points of a profile.</summary>
/// <param name="Points">In rising order.</param>
internal abstract record ProfileFit(ProfilePoint[] Points)
{
    /// <summary>Points in the lower half that lie further below the highest than this have no say in which curve fits best.</summary>
    private const double Relevant = 8;

    private const int MostLeftOut = 40;

    /// <summary>Under heavy noise only the widest give intervals that cover as they should, but they need a near parabola.</summary>
    private static readonly double[] Spans = [2, 1, 0.75, 0.5, 0.3, 0.15];

    protected double[] Places => [.. Points.Select(point => point.Place).Distinct()];

    /// <summary>The kinds to choose from, each with a factor on its misfit. A closer fit to noise must earn its place.</summary>
    public static IEnumerable<(ProfileFit Fit, double Handicap)> Through(ProfilePoint[] points, bool areExact)
    {
        if (!areExact)
            return Spans.Select((span, i) => ((ProfileFit)new Loess(points, span), 1 + 0.5 * i));

        // A rational function swings between points that are far from evenly spaced.
        double[] gaps = [.. points.Zip(points.Skip(1), (one, next) => next.Place - one.Place)];
        var spline = new Interpolant(points, IsSpline: true);
        return gaps.Max() > 2 * gaps.Min() ? [(spline, 1)] : [(spline, 1), (spline with { IsSpline = false }, 1)];
    }

    public abstract Func<double, double> Curve();

    /// <returns>The a of −a x² there, and the Monte Carlo variance of where that parabola's top lies.</returns>
    public abstract (double Bend, double Variance) TopAt(double place);

    /// <summary>In predicting each inner point from the others. With too few to leave one out, all curves do alike.</summary>
    public double Misfit()
    {
        var (places, lowest) = (Places, Math.Min(-Relevant, Points.Select(point => point.Height).Median()));
        var inner = Points.Where(point => point.Place > places[0] && point.Place < places[^1] && point.Height >= lowest).ToList();
        return inner
            .Where((_, i) => places.Length > ProfileCurve.FewestValues && i % (inner.Count / MostLeftOut + 1) == 0)
            .Select(left => left.Height - (this with { Points = [.. Points.Where(point => !ReferenceEquals(point, left))] }).At(left.Place))
            .Sum(miss => miss * miss);
    }

    protected virtual double At(double place) => Curve()(place);

    /// <param name="IsSpline">Or else Floater and Hormann's rational function, which is closer where the profile is smooth.</param>
    private sealed record Interpolant(ProfilePoint[] Points, bool IsSpline) : ProfileFit(Points)
    {
        private const SplineBoundaryCondition Ends = SplineBoundaryCondition.FirstDerivative;

        public override Func<double, double> Curve()
        {
            var (places, heights, few) = (Places, Array.ConvertAll(Points, point => point.Height), Math.Min(4, Points.Length));

            // A profile bends most at its ends, where a natural spline would be straight. So the slopes there are a cubic's.
            double SlopeAt(Range end, Index at) => Interpolate.Polynomial(places[end], heights[end]).Differentiate(places[at]);
            IInterpolation curve = IsSpline
                ? CubicSpline.InterpolateBoundariesSorted(places, heights, Ends, SlopeAt(..few, 0), Ends, SlopeAt(^few.., ^1))
                : Barycentric.InterpolateRationalFloaterHormannSorted(places, heights, Math.Min(4, heights.Length - 1));
            return curve.Interpolate;
        }

        public override (double Bend, double Variance) TopAt(double place)
        {
            var (curve, step) = (Curve(), 1e-4 * (Points[^1].Place - Points[0].Place));
            return ((curve(place) - (curve(place - step) + curve(place + step)) / 2) / (step * step), 0);
        }
    }

    /// <param name="Span">The share of the points that each local quadratic reaches.</param>
    private sealed record Loess(ProfilePoint[] Points, double Span) : ProfileFit(Points)
    {
        private const int FewestNeighbours = 5,
            Knots = 50;

        public override Func<double, double> Curve()
        {
            var knots = Enumerable.Range(0, Knots + 1).Select(k => Points[0].Place + (Points[^1].Place - Points[0].Place) * k / Knots);
            return new Interpolant([.. knots.Select(place => new ProfilePoint(place, At(place), 0))], IsSpline: true).Curve();
        }

        /// <summary>The noise is that of the residuals, which includes the maximisations', or the points' own if greater.</summary>
        public override (double Bend, double Variance) TopAt(double place)
        {
            var (near, weights, design, solver, reach) = Around(place);
            var heights = CreateVector.Dense(near.Length, i => near[i].Height);
            var terms = solver * heights;
            var (residuals, carried) = (heights - design * terms, design * solver.TransposeAndMultiply(solver) - 2 * solver.Transpose());
            var freedom = (1 + carried.PointwiseMultiply(design).RowSums()) * weights;
            var noise = Math.Max(
                freedom > 1e-6 ? residuals.PointwiseMultiply(residuals) * weights / freedom : 0,
                CreateVector.Dense(near.Length, i => near[i].Error * near[i].Error) * weights / weights.Sum()
            );
            var pulls = CreateVector.Dense([0, -1 / (2 * terms[2]), terms[1] / (2 * terms[2] * terms[2])]) * solver;
            return (-terms[2] / (reach * reach), noise * (pulls * pulls) * reach * reach);
        }

        protected override double At(double place)
        {
            var (near, _, _, solver, _) = Around(place);
            return near.Select((point, i) => solver[0, i] * point.Height).Sum();
        }

        /// <summary>Least squares with tricube weights, in the distance from a place over the reach.</summary>
        private (ProfilePoint[] Near, Vector<double> Weights, Matrix<double> Design, Matrix<double> Solver, double Reach) Around(
            double place
        )
        {
            static double Cube(double x) => x * x * x;
            double[] distances = [.. Places.Select(other => Math.Abs(other - place)).Order()];
            var neighbours = Math.Min(distances.Length, Math.Max(FewestNeighbours, (int)(Span * distances.Length)));
            var reach = Math.Max(1.1, Span) * distances[neighbours - 1];
            var near = Array.FindAll(Points, point => Math.Abs(point.Place - place) < reach);
            var offsets = Array.ConvertAll(near, point => (point.Place - place) / reach);
            var weights = CreateVector.Dense(near.Length, i => Cube(1 - Cube(Math.Abs(offsets[i]))));
            var design = CreateMatrix.DenseOfRowArrays(offsets.Select(offset => new[] { 1, offset, offset * offset }));
            var weighted = design.MapIndexed((i, _, entry) => weights[i] * entry).Transpose();
            return (near, weights, design, (weighted * design).Solve(weighted), reach);
        }
    }
}
