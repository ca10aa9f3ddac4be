using static Pgas.Tests.Generated.Law;

namespace Pgas.Tests.Generated.Sharp;

/// <summary>
/// Small models with sharp data, from a seed. The family says what is hidden. The layout of the rows, the observation, a shared effect,
/// which numbers are unknown, gaps, a surprise and what is asked of the run are each drawn by themselves, so that all of them cross.
/// </summary>
internal sealed partial class SharpGenerator
{
    private readonly Random random;

    /// <summary>The size of a shared effect that is added to the signal, or 0.</summary>
    private double offset;

    private bool mayJumpFar;
    private bool hasHeavySteps;

    public SharpGenerator(int seed)
    {
        // Neighbouring seeds give the framework's generator similar numbers.
        random = new Random(BitConverter.ToInt32(System.Security.Cryptography.SHA256.HashData(BitConverter.GetBytes(seed))));
        Quantities = new Quantities(random);
        Noise = Among(0.05, 0.15, 0.4);
        (string Name, Func<ILatent> Build)[] families =
        [
            ("one state", OneState),
            ("effects", Effects),
            ("gaussian", JointlyGaussian),
            ("solved equation", Equation),
            ("discrete state", DiscreteState),
            ("regression", Regression),
        ];
        var family = families[(seed - SharpProblem.First) % families.Length];
        Family = family.Name;
        Latent = family.Build();
        Observation = Latent is DenseGaussian dense ? Observation.Of(Gaussian(Measured(dense), dense.Noise)) : Observe();
        Quantities.ChooseUnknowns(Latent is GridChain { Step: not null } ? Among(1, 1, 2) : Among(1, 2, 2));
        Simulate();
        Ask();
    }

    public string Family { get; }
    public Quantities Quantities { get; }
    public ILatent Latent { get; }
    public Observation Observation { get; }
    public List<DataRow> Rows { get; } = [];
    public List<string> Settings { get; } = [];
    public List<string> Features { get; } = [];

    /// <summary>About how closely one row measures the signal.</summary>
    public double Noise { get; }

    private bool IsPanel => Rows[0].Unit != "";

    private static Formula Measured(ILatent latent) => new(latent.Signal, values => values[Quantities.Signal]);

    private static Formula Exp(Formula power) => power.Apply("exp", Math.Exp);

    private T Among<T>(params T[] choices) => choices[random.Next(choices.Length)];

    private bool Has(string feature, double chance)
    {
        var has = random.NextDouble() < chance;
        if (has)
            Features.Add(feature);
        return has;
    }

    private T Named<T>(params (string Feature, T Value)[] choices)
    {
        var choice = Among(choices);
        Features.Add(choice.Feature);
        return choice.Value;
    }

    /// <summary>An sd whose prior may reach down to zero.</summary>
    private Formula Scale(string name, double size) =>
        Quantities.Add(
            name,
            Among(Prior.Lognormal(size, 0.7), Prior.HalfNormal(size), Prior.Exponential(size), Prior.Uniform(0, 2 * size))
        );

    /// <summary>An sd that stays wide enough for a grid.</summary>
    private Formula FirmScale(string name, double size) => Quantities.Add(name, Prior.Lognormal(size, 0.4));

    /// <param name="hasGroups">Whether the rows fall into groups even outside a panel.</param>
    private void LayOut(bool isUneven, bool hasGroups = false)
    {
        var isPanel = Has("panel", hasGroups ? 0.6 : 0.35);
        var groups = isPanel || hasGroups ? Among(2, 3, 6) : 1;
        if (isPanel)
            Settings.Add("data.unit=id");
        var usual = Among(12, 18, 24) / groups;
        for (var group = 1; group <= groups; group++)
        {
            var count = Math.Max(2, usual + random.Next(-1, 2));
            for (var i = 0; i < count; i++)
            {
                var before = Rows.Count == 0 || (isPanel && i == 0) ? null : Rows[^1];
                var elapsed = isUneven ? Among(0.5, 1, 2) : 1;
                var input = Math.Round(2 * random.NextDouble(), 2);
                var time = (before?.Time ?? 0) + elapsed;
                Rows.Add(new DataRow(group, isPanel ? $"{group}" : "", (before?.T ?? 0) + 1, time, elapsed, input, 1 + i % 3));
            }
        }
    }

    private Observation Observe()
    {
        var signal = Measured(Latent);
        if (Has("shared effect", 0.3))
        {
            offset = 3 * Noise;
            signal += Quantities.Add("g", Prior.Pooled(FirmScale("g_sd", offset), offset));
        }
        var odds = Exp(signal);
        Formula[] shares = [odds / (odds + 3), 1 / (odds + 3), 2 / (odds + 3)];
        var size = (int)(4 / (Noise * Noise));
        Formula Sd() => FirmScale("noise", Noise);
        Observation Unbounded(Law law)
        {
            mayJumpFar = true;
            return Observation.Of(law);
        }

        // Where both the steps and the errors have heavy tails, each can explain a surprise, and the path has several modes.
        if (hasHeavySteps && Has("student", 0.4))
            return Unbounded(Student(3, signal, Sd()));
        return Named<Func<Observation>>(
            ("normal", () => Observation.Of(Gaussian(signal, Sd()))),
            ("student", () => Unbounded(Student(3, signal, Sd()))),
            ("student", () => Unbounded(Student(Among(2, 5), signal, Sd()))),
            ("student", () => Unbounded(Student(4, signal, Sd()))),
            ("poisson", () => Observation.Of(PoissonOf(size / 4.0 * odds))),
            ("binomial", () => Observation.Of(BinomialOf(size, odds / (1 + odds)))),
            ("two observations", () => Observation.Of(Gaussian(signal, Sd()), PoissonOf(3 * odds))),
            ("multi_normal", () => Observation.Correlated(signal, 0.5 * signal, Sd(), Quantities.Add("rho", Prior.Uniform(-0.9, 0.9)))),
            ("dirichlet", () => Observation.Shares(FirmScale("total", 2 * size), shares)),
            ("multinomial", () => Observation.Tallies(size, shares))
        )();
    }

    private void Simulate()
    {
        var values = Quantities.Truth;
        var signals = Latent.Simulate(values, random);
        if (random.Next(2) == 0 || (mayJumpFar && hasHeavySteps))
        {
            var from = random.Next(1, Rows.Count - 1);
            var length = Named(("outlier", 1), ("run of outliers", Among(2, 3)), ("run of outliers", Among(4, 6)), ("shift", Rows.Count));
            var size = (!mayJumpFar ? Among(3, 6) : hasHeavySteps ? Among(25, 60, 100) : Among(8, 25, 60)) * Among(-1, 1);
            Features.Add($"of {size} sds at row {from + 1}");
            for (var r = from; r < Math.Min(Rows.Count, from + length) && Rows[r].Group == Rows[from].Group; r++)
                signals[r] += size * Noise;
        }
        foreach (var (row, signal) in Rows.Zip(signals))
        {
            row.Signal = values[Quantities.Signal] = signal;
            row.Y = Observation.Draw(values, random);
        }
    }

    private void Ask()
    {
        if (Has("evidence", 0.35))
            Settings.Add("evidence=true");
        if (Has("holdout", 0.35))
        {
            // With anything hidden, a second held-out row could rightly be predicted with or without learning effects from the first.
            var units = Rows.GroupBy(row => row.Unit).ToList();
            var count = Latent is Curve ? Math.Min(Among(1, 3), units.Min(unit => unit.Count()) - 1) : 1;
            Settings.Add($"holdout={count}");
            foreach (var row in units.SelectMany(unit => unit.TakeLast(count)))
                row.IsHeldOut = true;
        }
        if (Has("gaps", 0.4))
            MakeGaps();
    }

    /// <summary>One stretch of rows, and some others. Of those, a row with several columns may keep one.</summary>
    private void MakeGaps()
    {
        var from = random.Next(Rows.Count);
        foreach (var (r, row) in Rows.Index())
        {
            var isInStretch = r >= from && r < from + Rows.Count / 5;
            if (row.IsHeldOut || !(isInStretch || random.Next(6) == 0))
                continue;
            var kept = isInStretch || row.Y.Length == 1 ? -1 : random.Next(row.Y.Length);
            row.Y = [.. row.Y.Select((y, k) => k == kept ? y : double.NaN)];
        }
    }
}
