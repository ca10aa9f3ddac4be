namespace Pgas.Tests.Generated.Sharp;

/// <summary>
/// One hidden number in each group, integrated out on a grid by the forward-backward algorithm. It is a state if it has
/// <see cref="Step"/>, and otherwise an effect.
/// </summary>
/// <param name="Start">Its law at a group's first row.</param>
internal sealed record GridChain(List<DataRow> Rows, string Text, string Signal, GridChain.Kernel Start) : ILatent
{
    /// <summary>Probabilities below this are dropped, since numbers near underflow are very slow.</summary>
    private const double Tiny = 1e-150;

    public delegate Shape Kernel(double[] values, double dt, double before);

    public Kernel Step { get; init; }
    public Clock Clock { get; init; }
    public Func<DataRow, string> NameAt { get; init; } = row => row.StateName("x");
    public Func<double, double> SignalOf { get; init; } = x => x;

    /// <summary>The points and their widths for an observation and a fineness, or null if they would be too many.</summary>
    public Func<Observation, double, (double[] Points, double[] Widths)?> Grid { get; init; }

    public double[] Simulate(double[] values, Random random)
    {
        var signals = new double[Rows.Count];
        var x = 0.0;
        foreach (var (r, row) in Rows.Index())
        {
            if (StartsGroup(r))
                x = Start(values, 0, 0).Draw(random);
            for (var substep = 0; substep < Substeps(r); substep++)
                x = Step(values, row.Elapsed / Substeps(r), x).Draw(random);
            signals[r] = SignalOf(x);
        }
        return signals;
    }

    public Func<double[], Conditional> Integrator(Observation observation, double fineness) =>
        Grid(observation, fineness) is var (points, widths)
            ? values => new Pass(this, observation, points, widths, values).Forward()
            : null;

    private bool StartsGroup(int r) => r == 0 || Rows[r].Group != Rows[r - 1].Group;

    private int Substeps(int r) => Step is null || StartsGroup(r) ? 0 : Clock.Substeps(Rows[r].Elapsed);

    /// <returns>What they added up to.</returns>
    private static double Normalise(double[] weights)
    {
        var total = 0.0;
        foreach (var weight in weights)
            total += weight;
        for (var i = 0; i < weights.Length; i++)
            weights[i] = weights[i] > Tiny * total ? weights[i] / total : 0;
        return total;
    }

    /// <summary>The algorithm at one value of the parameters.</summary>
    private sealed class Pass(GridChain chain, Observation observation, double[] points, double[] widths, double[] values)
    {
        private readonly Dictionary<double, double[][]> kernels = [];
        private readonly List<double[]> filtered = [];
        private readonly List<double[]> likelihoods = [];

        public Conditional Forward()
        {
            var logLikelihood = 0.0;
            foreach (var (r, row) in chain.Rows.Index())
            {
                double[] now = chain.StartsGroup(r) ? Tabulate(chain.Start(values, 0, 0)) : [.. filtered[^1]];
                for (var substep = 0; substep < chain.Substeps(r); substep++)
                    now = Advance(now, row.Elapsed / chain.Substeps(r));
                var likelihood = new double[now.Length];
                var top = double.NegativeInfinity;
                for (var i = 0; i < now.Length; i++)
                {
                    likelihood[i] = now[i] > 0 ? observation.LogDensity(ValuesAt(i), row.Fitted) : double.NegativeInfinity;
                    top = Math.Max(top, likelihood[i]);
                }
                for (var i = 0; i < now.Length; i++)
                {
                    likelihood[i] = likelihood[i] - top > -300 ? Math.Exp(likelihood[i] - top) : 0;
                    now[i] *= likelihood[i];
                }
                logLikelihood += top + Math.Log(Normalise(now));
                filtered.Add(now);
                likelihoods.Add(likelihood);
            }

            // Thousands of passes wait for their weights, and the kernels are by far their largest part.
            kernels.Clear();
            return new Conditional(logLikelihood, Backward);
        }

        private void Backward(Mixture posterior, double weight)
        {
            double[] later = null;
            for (var r = chain.Rows.Count - 1; r >= 0; r--)
            {
                var row = chain.Rows[r];
                var endsGroup = r + 1 == chain.Rows.Count || chain.StartsGroup(r + 1);
                if (endsGroup)
                    later = [.. points.Select(_ => 1.0)];
                var smoothed = Product(filtered[r], later);
                var marginal = (chain.Step is null ? endsGroup : !row.IsHeldOut) ? posterior[chain.NameAt(row)] : null;
                for (var i = 0; i < points.Length; i++)
                {
                    marginal?.Add(weight * smoothed[i], points[i]);
                    if (row.IsHeldOut && smoothed[i] > 1e-30)
                        posterior.Predict(observation, ValuesAt(i), row, weight * smoothed[i]);
                }
                later = Product(later, likelihoods[r]);
                for (var substep = chain.Substeps(r) - 1; substep >= 0; substep--)
                    later = Retreat(later, row.Elapsed / chain.Substeps(r), substep == 0 ? filtered[r - 1] : null);
            }
            kernels.Clear();
        }

        private static double[] Product(double[] a, double[] b)
        {
            var product = new double[a.Length];
            for (var i = 0; i < a.Length; i++)
                product[i] = a[i] * b[i];
            Normalise(product);
            return product;
        }

        private double[] Advance(double[] before, double dt)
        {
            var after = new double[before.Length];
            for (var i = 0; i < before.Length; i++)
            {
                if (before[i] > Tiny)
                    after.Add(before[i], From(i, dt));
            }
            return after;
        }

        /// <param name="wanted">Zero where the result will not be used, or null.</param>
        private double[] Retreat(double[] later, double dt, double[] wanted)
        {
            var earlier = new double[later.Length];
            for (var i = 0; i < later.Length; i++)
                earlier[i] = wanted?[i] == 0 ? 0 : Arrays.Dot(From(i, dt), later);
            return earlier;
        }

        private double[] From(int i, double dt)
        {
            if (!kernels.TryGetValue(dt, out var kernel))
                kernel = kernels[dt] = new double[points.Length][];
            return kernel[i] ??= Tabulate(chain.Step(values, dt, points[i]));
        }

        private double[] Tabulate(Shape shape)
        {
            var weights = new double[points.Length];
            for (var i = 0; i < points.Length; i++)
                weights[i] = widths[i] * shape.Density(points[i]);
            Normalise(weights);
            return weights;
        }

        private double[] ValuesAt(int i)
        {
            values[Quantities.Signal] = chain.SignalOf(points[i]);
            return values;
        }
    }
}
