namespace Pgas.Learning;

/// <summary>A function evaluated at many points at once. The points stand one after another.</summary>
internal delegate void BatchObjective(ReadOnlySpan<double> points, Span<double> values);

/// <summary>
/// Newton's method for a log-likelihood, on finite differences. Every length is in units of a frame that it keeps fitted to the
/// curvature, and steps are projected onto the bounds, so that it can slide along one and leave it again. It asks for all its
/// points together, so that a compiled model evaluates them eight at a time, and it treats −∞ as a wall rather than an error.
/// </summary>
internal sealed class NewtonMaximiser(SearchFrame frame, ParameterRegion region, BatchObjective objective)
{
    private const int MostSteps = 40;

    /// <summary>Wide enough to rise above rounding in the data, and narrow enough to leave no bias that matters.</summary>
    private const double Spacing = 1.0 / 32;

    /// <summary>How near a step may come to a bound.</summary>
    private const double Clearance = 1e-9;

    private static readonly double[] Trials = [1, 1.0 / 2, 1.0 / 4, 1.0 / 16, 1.0 / 64, 1.0 / 256, 4, 16];

    private readonly int size = frame.Size;
    private readonly double[] points = new double[(PairAt(frame.Size, 0) + Trials.Length) * frame.Size],
        values = new double[PairAt(frame.Size, 0) + Trials.Length],
        curvature = new double[frame.Size * frame.Size],
        gradient = new double[frame.Size],
        factors = new double[frame.Size],
        centre = new double[frame.Size],
        origin = new double[frame.Size],
        step = new double[frame.Size];
    private readonly bool[] isCramped = new bool[frame.Size];

    /// <summary>Where the derivatives were last taken: the position, or next to it if that is on a bound.</summary>
    public ReadOnlySpan<double> Centre => centre;

    /// <param name="weight">The share of the objective that is a log-likelihood, if the rest is a quadratic with its top nearby.</param>
    public void Maximise(Span<double> position, double weight) => Run(position, weight, climbs: true);

    /// <summary>Fits the frame at a position that need not be the maximum, even if its units are far out.</summary>
    public void Survey(Span<double> position)
    {
        frame.Start(position);
        double[] first = [.. Enumerable.Range(0, size).Select(j => frame[j][j])];
        Run(position, 1, climbs: false);
        // A direction that changed nothing at any length has no scale to keep.
        for (var j = 0; j < size; j++)
            frame.Stretch(j, ChangesNothing(j) && frame[j][j] > 1e30 * first[j] ? first[j] / frame[j][j] : 1);
    }

    private void Run(Span<double> position, double weight, bool climbs)
    {
        if (!region.Contains(position))
        {
            position.CopyTo(origin);
            region.Linearise(frame, origin);
            if (region.Confine(frame, origin, Clearance) && double.IsFinite(ValueAt(origin)))
                origin.CopyTo(position);
        }
        Array.Clear(isCramped);
        position.CopyTo(centre);
        var height = ValueAt(position);
        for (var count = 0; count < MostSteps && double.IsFinite(height); count++)
        {
            if (!TryDifferentiate(position, height))
                continue;
            LimitGrowth(position, weight, climbs);
            frame.Adapt(gradient, curvature, factors, weight);
            var (before, fitted) = (height, true);
            if (climbs)
                height = Climb(position, height);
            for (var j = 0; j < size; j++)
                fitted &= factors[j] > 0.5 && (factors[j] < 2 || isCramped[j]);
            if (fitted && height - before < 1e-4)
                return;
        }
    }

    /// <summary>A direction of which the data say nothing would grow until its rounding errors threw the parameter about.</summary>
    private void LimitGrowth(ReadOnlySpan<double> position, double weight, bool climbs)
    {
        region.WriteRoom(position, factors);
        for (var j = 0; j < size && climbs; j++)
        {
            if (ChangesNothing(j))
                factors[j] = Math.Min(factors[j], 1);
            else if (weight < 1)
                factors[j] = Math.Min(factors[j], Math.Max(1, 1e6 * Math.Abs(position[j]) / frame[j][j]));
        }
    }

    private bool ChangesNothing(int direction) =>
        values[PairAt(direction, direction)] == values[0] && values[PairAt(direction, direction) + 1] == values[0];

    /// <returns>False if some directions reached too far, and were shortened instead.</returns>
    private bool TryDifferentiate(ReadOnlySpan<double> position, double height)
    {
        // Far from the maximum the values are large, and so is their rounding.
        var spacing = Math.Max(Spacing, Math.Sqrt(1e-11 * Math.Abs(height)));
        position.CopyTo(centre);
        region.Linearise(frame, position);
        if (!region.Confine(frame, centre, 2 * spacing))
            position.CopyTo(centre);
        var count = PairAt(size, 0);
        for (var point = 0; point < count; point++)
            centre.CopyTo(Point(point));
        for (var i = 0; i < size; i++)
        {
            for (var j = 0; j <= i; j++)
            {
                for (var side = 0; side < 2; side++)
                {
                    frame.Move(Point(PairAt(i, j) + side), i, (1 - 2 * side) * spacing);
                    if (j < i)
                        frame.Move(Point(PairAt(i, j) + side), j, (1 - 2 * side) * spacing);
                }
            }
        }
        objective(points.AsSpan(0, count * size), values.AsSpan(0, count));

        for (var i = 0; i < size; i++)
        {
            gradient[i] = (values[PairAt(i, i)] - values[PairAt(i, i) + 1]) / (2 * spacing);
            for (var j = 0; j <= i; j++)
                curvature[i * size + j] = (i == j ? Bend(i, i) : (Bend(i, j) - Bend(i, i) - Bend(j, j)) / 2) / (spacing * spacing);
        }
        return !Shorten(acrossPairs: false) && !Shorten(acrossPairs: true);
    }

    /// <summary>Shortens the directions that met a wall, or spanned so many standard errors that differences mean little.</summary>
    private bool Shorten(bool acrossPairs)
    {
        var shortened = false;
        for (var i = 0; i < size; i++)
        {
            var bend = Math.Abs(curvature[i * size + i]);
            for (var j = 0; j < size && acrossPairs; j++)
                bend = Math.Max(bend, Math.Abs(curvature[Math.Max(i, j) * size + Math.Min(i, j)]));
            if (bend < 1e4)
                continue;
            frame.Stretch(i, double.IsFinite(bend) ? Math.Max(1e-4, 1 / Math.Sqrt(bend)) : 1.0 / 8);
            (isCramped[i], shortened) = (isCramped[i] || !double.IsFinite(bend), true);
        }
        return shortened;
    }

    /// <summary>Moves to the best of several multiples of Newton's step, and looks further or nearer if it must.</summary>
    private double Climb(Span<double> position, double height)
    {
        position.CopyTo(origin);
        Array.Clear(step);
        var toCentre = frame.Resolve(origin, centre);
        var (length, start) = (0.0, height);
        for (var j = 0; j < size; j++)
        {
            frame.Move(step, j, gradient[j] + curvature[j * size + j] * toCentre[j]);
            length += Math.Abs(gradient[j]);
        }
        region.Linearise(frame, origin);
        for (var (round, stretch) = (0, 1.0); round < 8; round++)
        {
            for (var trial = 0; trial < Trials.Length; trial++)
            {
                for (var k = 0; k < size; k++)
                    Point(trial)[k] = origin[k] + stretch * Trials[trial] * step[k];
                if (!region.Contains(Point(trial)))
                    region.Confine(frame, Point(trial), Clearance);
            }
            objective(points.AsSpan(0, Trials.Length * size), values.AsSpan(0, Trials.Length));
            var best = -1;
            for (var trial = 0; trial < Trials.Length; trial++)
                (best, height) = values[trial] > height ? (trial, values[trial]) : (best, height);
            if (best >= 0)
                Point(best).CopyTo(position);
            if (best == Trials.Length - 1 && height - start > 1e-4)
                stretch *= 64;
            else if (height == start && stretch * length > 1)
                stretch /= 4096;
            else
                break;
        }
        return height;
    }

    public double ValueAt(ReadOnlySpan<double> point)
    {
        objective(point, values.AsSpan(0, 1));
        return values[0];
    }

    private Span<double> Point(int index) => points.AsSpan(index * size, size);

    private static int PairAt(int i, int j) => 1 + i * (i + 1) + 2 * j;

    private double Bend(int i, int j) => values[0] - values[PairAt(i, j)] + (values[0] - values[PairAt(i, j) + 1]);
}
