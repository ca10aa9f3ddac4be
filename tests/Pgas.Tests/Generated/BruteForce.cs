namespace Pgas.Tests.Generated;

/// <summary>
/// A posterior by weighting simulations from the prior. With data that say nothing it is the prior itself. It is exact within its own
/// Monte Carlo error, which is small as long as the data say little. That error is itself an estimate, and is too small if the weights
/// have a heavy tail, as they do when an observation's sd can be near zero.
/// </summary>
internal sealed class BruteForce : IReference
{
    private const double FewestEffective = 1000;

    private readonly Dictionary<string, double[]> values = [];
    private readonly Dictionary<string, int> stateRows = [];
    private readonly double[][] rowLikelihoods;
    private double[] logWeights,
        weights;
    private int firstJudgedRow;

    /// <param name="held">Values of the parameters, or null to draw them.</param>
    public BruteForce(TwinModel model, double[] data, double[] held, int seed)
    {
        var (random, rows, now) = (new Random(seed), data.Length, new double[model.Slots]);
        var count = Math.Min(60_000, 1_500_000 / rows);
        rowLikelihoods = [.. data.Select(_ => new double[count])];
        logWeights = new double[count];
        double[] Column(string name) => values[name] = new double[count];
        double[] StateColumn(string state, int row)
        {
            var unit = model.UnitStarts.Count(start => start <= row);
            var name = IReference.StateName(state, model.UnitStarts.Length > 1 ? $"{unit}" : "", row - model.UnitStarts[unit - 1] + 1);
            stateRows[name] = row;
            return Column(name);
        }
        var parameters = model.Priors.ConvertAll(prior => Column(prior.Name));
        var states = new[] { 0, rows / 2, rows - 1 }.Distinct().ToDictionary(
            row => row,
            row => model.States.Select(state => (state.Slot, Column: StateColumn(state.Name, row))).ToArray()
        );
        var next = Column(Judge.Next);
        for (var i = 0; i < count; i++)
        {
            foreach (var (k, prior) in model.Priors.Index())
                parameters[k][i] = now[prior.Slot] = held?[k] ?? prior.Law.Draw(now, random);
            for (var row = 0; row < rows; row++)
            {
                model.Advance(row, now, random);
                rowLikelihoods[row][i] = double.IsNaN(data[row]) ? 0 : model.Observation.LogDensity(now, data[row]);
                logWeights[i] += rowLikelihoods[row][i];
                foreach (var (slot, column) in states.GetValueOrDefault(row, []))
                    column[i] = now[slot];
            }
            model.Advance(rows, now, random);
            next[i] = model.Observation.Draw(now, random);
        }
        Reweigh();
    }

    public double Effective { get; private set; }

    public (double Value, double Error) LogLikelihood { get; private set; }

    public IReadOnlyDictionary<string, (double Value, double Error)> Scores { get; } = new Dictionary<string, (double, double)>();

    public double Negligible => 0;

    /// <summary>Whether it can judge a sampler. Beyond a shape of 0.7, no practical number of draws gives a usable error.</summary>
    public bool IsReliable => Effective > 200 && HasTailWithin(0.7);

    /// <summary>Stricter, so that a fresh sample is still reliable. Up to a shape of 0.5 the weights have a variance.</summary>
    private bool IsAmple => Effective >= FewestEffective && HasTailWithin(0.5);

    /// <summary>
    /// The shape of a generalised Pareto fit to the largest weights, as in Pareto smoothed importance sampling: the posterior mean of
    /// its rate over a grid, with the shape profiled out.
    /// </summary>
    public static double TailShape(double[] weights)
    {
        const int Grid = 50;
        double[] largest = [.. weights.Where(weight => weight > 0).OrderDescending().Take((int)(3 * Math.Sqrt(weights.Length)))],
            excesses = [.. largest.Select(weight => weight - largest[^1]).Where(excess => excess > 1e-9 * largest[^1])];

        // Discrete data can leave the largest weights tied, which is no tail at all.
        if (excesses.Length < 20)
            return 0;
        double Shape(double rate) => excesses.Average(excess => Math.Log(1 - rate * excess));
        var quartile = excesses[excesses.Length * 3 / 4];
        double[] rates = [.. Enumerable.Range(0, Grid).Select(j => 1 / excesses[0] + (1 - Math.Sqrt(Grid / (j + 0.5))) / (3 * quartile))],
            fits = [.. rates.Zip(rates.Select(Shape), (rate, shape) => excesses.Length * (Math.Log(-rate / shape) - shape - 1))],
            odds = [.. fits.Select(fit => Math.Exp(fit - fits.Max()))];
        return Shape(rates.Zip(odds, (rate, odd) => rate * odd).Sum() / odds.Sum());
    }

    public bool Has(string name) => values.ContainsKey(name) && stateRows.GetValueOrDefault(name, firstJudgedRow) >= firstJudgedRow;

    /// <summary>For a method whose earlier states have not seen all the data.</summary>
    public BruteForce WithStatesFrom(int row)
    {
        var copy = (BruteForce)MemberwiseClone();
        copy.firstJudgedRow = row;
        return copy;
    }

    /// <summary>Blanks the observations that would leave too few effective draws, or weights with a heavy tail.</summary>
    public void Thin(double[] data, Random random)
    {
        if (IsAmple)
            return;
        var kept = new double[logWeights.Length];
        foreach (var row in Enumerable.Range(0, data.Length).Where(row => !double.IsNaN(data[row])).OrderBy(_ => random.Next()))
        {
            logWeights = [.. kept.Zip(rowLikelihoods[row], (sum, term) => sum + term)];
            Reweigh();
            if (IsAmple)
                kept = logWeights;
            else
                data[row] = double.NaN;
        }
        logWeights = kept;
        Reweigh();
    }

    public (double Value, double Error) Moment(string name, double centre, int power) =>
        Expect(name, value => Math.Pow(value - centre, power));

    public (double Value, double Error) Rank(string name, double value)
    {
        var share = Math.Min(1, Expect(name, each => each <= value ? 1 : 0).Value);
        return (share, Math.Sqrt(share * (1 - share) / Effective));
    }

    public (Func<double, double> Step, double Mean, double Error) Below(string name, double cut)
    {
        double Step(double value) => value <= cut ? 1 : 0;
        var (mean, error) = Expect(name, Step);
        return (Step, mean, error);
    }

    public double[] Quantiles(string name, double[] shares)
    {
        double[] sorted = [.. values[name]],
            sums = [.. weights];
        Array.Sort(sorted, sums);
        for (var i = 1; i < sums.Length; i++)
            sums[i] += sums[i - 1];
        return Array.ConvertAll(shares, share => sorted[Array.FindIndex(sums, sum => sum >= share)]);
    }

    private (double Value, double Error) Expect(string name, Func<double, double> function)
    {
        var (terms, mean, variance) = (Array.ConvertAll(values[name], function.Invoke), 0.0, 0.0);
        for (var i = 0; i < terms.Length; i++)
            mean += weights[i] > 0 ? weights[i] * terms[i] : 0;
        for (var i = 0; i < terms.Length; i++)
            variance += weights[i] > 0 ? Math.Pow(weights[i] * (terms[i] - mean), 2) : 0;
        return (mean, Math.Sqrt(variance));
    }

    /// <summary>The shape has no scale, so it can look heavy among weights that hardly differ.</summary>
    private bool HasTailWithin(double shape) => weights.Max() * weights.Length < 2 || TailShape(weights) <= shape;

    private void Reweigh()
    {
        var top = logWeights.Max();
        weights = Array.ConvertAll(logWeights, log => Math.Exp(log - top));
        var total = weights.Sum();
        weights = Array.ConvertAll(weights, weight => weight / total);
        Effective = 1 / weights.Sum(weight => weight * weight);
        LogLikelihood = (top + Math.Log(total / weights.Length), Math.Sqrt(Math.Max(0, 1 / Effective - 1.0 / weights.Length)));
    }
}
