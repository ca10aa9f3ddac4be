namespace Pgas.Learning;

/// <summary>A function evaluated at many points at once. The points stand one after another.</summary>
internal delegate void BatchObjective(ReadOnlySpan<double> points, Span<double> values);

/// <summary>
/// Newton's method on finite differences, damped until it climbs. It asks for all its points together, so that a compiled
/// model evaluates them eight at a time, and it treats −∞ as a wall rather than an error.
/// </summary>
internal sealed class NewtonMaximiser(int size)
{
    private const int MostSteps = 20,
        Trials = 8;
    private readonly double[] points = new double[(size * size + size + 1 + Trials) * size],
        values = new double[size * size + size + 1 + Trials];
    private readonly double[] gradient = new double[size],
        spacing = new double[size],
        root = new double[size * size],
        damped = new double[size * size];

    /// <summary>Minus the Hessian near the maximum, row-major.</summary>
    public double[] Curvature { get; } = new double[size * size];

    public void Maximise(BatchObjective objective, Span<double> position)
    {
        for (var step = 0; step < MostSteps; step++)
        {
            var here = Differentiate(objective, position);
            ChooseDirection();
            for (var trial = 0; trial < Trials; trial++)
            {
                for (var k = 0; k < size; k++)
                    points[trial * size + k] = position[k] + gradient[k] / (1 << (2 * trial));
            }
            objective(points.AsSpan(0, Trials * size), values.AsSpan(0, Trials));
            var best = 0;
            for (var trial = 1; trial < Trials; trial++)
                best = values[trial] > values[best] ? trial : best;
            if (!(values[best] > here))
                return;
            points.AsSpan(best * size, size).CopyTo(position);
            if (best == 0 && values[best] - here < 1e-4)
                return;
        }
    }

    private double Differentiate(BatchObjective objective, ReadOnlySpan<double> position)
    {
        var count = size * size + size + 1;
        for (var point = 0; point < count; point++)
            position.CopyTo(points.AsSpan(point * size));
        for (int i = 0, point = 1; i < size; i++)
        {
            spacing[i] = 1e-4 * Math.Max(1, Math.Abs(position[i]));
            for (var j = 0; j <= i; j++, point += 2)
            {
                (points[point * size + i], points[(point + 1) * size + i]) = (position[i] + spacing[i], position[i] - spacing[i]);
                (points[point * size + j], points[(point + 1) * size + j]) = (position[j] + spacing[j], position[j] - spacing[j]);
            }
        }
        objective(points.AsSpan(0, count * size), values.AsSpan(0, count));

        for (var i = 0; i < size; i++)
        {
            gradient[i] = OrZero((values[PairAt(i, i)] - values[PairAt(i, i) + 1]) / (2 * spacing[i]));
            for (var j = 0; j <= i; j++)
            {
                var bend = i == j ? Bend(i, i) : (Bend(i, j) - Bend(i, i) - Bend(j, j)) / 2;
                Curvature[i * size + j] = Curvature[j * size + i] = OrZero(bend / (spacing[i] * spacing[j]));
            }
        }
        return values[0];
    }

    /// <summary>Replaces the gradient with the Newton step, adding to the diagonal until the curvature is positive.</summary>
    private void ChooseDirection()
    {
        for (var damping = 0.0; damping < 1e12; damping = Math.Max(1e-6, damping * 10))
        {
            Curvature.CopyTo(damped, 0);
            for (var k = 0; k < size; k++)
                damped[k * size + k] += damping * (Math.Abs(Curvature[k * size + k]) + Math.Abs(gradient[k]) + 1e-12);
            if (!Cholesky.TryFactor(damped, size, 0, root))
                continue;
            Cholesky.Solve(root, gradient);
            return;
        }
    }

    private static int PairAt(int i, int j) => 1 + i * (i + 1) + 2 * j;

    private double Bend(int i, int j) => 2 * values[0] - values[PairAt(i, j)] - values[PairAt(i, j) + 1];

    private static double OrZero(double value) => double.IsFinite(value) ? value : 0;
}
