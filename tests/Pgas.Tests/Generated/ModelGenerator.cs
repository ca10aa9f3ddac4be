using static Pgas.Tests.Generated.Law;

namespace Pgas.Tests.Generated;

/// <summary>
/// Small models from a seed, made to go where hand-picked ones do not: explosive and chaotic steps, long gaps, vague starts, huge and
/// tiny units, offsets, bounds that are parameters, several modes, and states with no noise of their own.
/// To cover a new construct, add it to one of the lists.
/// </summary>
internal sealed partial class ModelGenerator
{
    /// <summary>Later seeds give arrays, loops and panels.</summary>
    public const int LastOfScalars = 1000;

    private readonly Random random;
    private readonly double unit,
        origin;

    public ModelGenerator(int seed)
    {
        random = new(seed);
        unit = Among(1, 1, 1, 1e-12, 1e-5, 1e6, 1e12);
        origin = Among(0, 0, 0, 0, 1e7) * unit;
        Rows = Among(1, 2, 5, 8, 12, 20, 20, 40);
        var kinds = new (string Name, Action Build)[]
        {
            ("autoregression", Autoregression),
            ("chaos", Chaos),
            ("trend", Trend),
            ("lagged", Lagged),
            ("noise", Noise),
            ("switching", Switching),
            ("counts", Counts),
            ("positive", Positive),
            ("bounded", Bounded),
            ("volatility", Volatility),
            ("static", Static),
        };
        kinds = seed > LastOfScalars ? LargerKinds : kinds;
        (Kind, var build) = kinds[seed % kinds.Length];
        build();
        var (from, to) = Among((0, 0), (0, 0), (Rows / 5, Rows - 2), (Rows / 5, Rows), (0, Rows / 2), (0, Rows));
        var share = Among(1, 1, 0.6);
        IsObserved = [.. Enumerable.Range(0, Rows).Select(row => (row < from || row >= to) && random.NextDouble() < share)];
    }

    public TwinModel Model { get; } = new();
    public string Kind { get; }
    public int Rows { get; private set; }
    public bool[] IsObserved { get; }

    private T Among<T>(params T[] choices) => choices[random.Next(choices.Length)];

    private void Autoregression()
    {
        Rows = Among(Rows, 60);
        var (a, level, sd) = (Coefficient(), Level(), Scale("s"));
        var x = Model.State("x", Start());
        Model.Step("x'", Steps(level + a * (x - level), sd));
        if (Observe(x) && random.Next(2) == 0)
            Model.Proposal = $"x' ~ {Gaussian(0.5 * x + new Formula("0.5 * y", null), Among(0.3, 2) * unit).Text}";
    }

    private void Chaos()
    {
        Rows = Among(Rows, 100, 100);
        var r = Model.Parameter("r", Among(Uniform(0, 4), Uniform(1, 6), HalfNormal(2)));
        var x = Model.State("x", Start());
        var angle = (x - origin) / unit;
        var pull = Among(angle.Apply("sin", Math.Sin), (2 * angle).Apply("cos", Math.Cos));
        Model.Step("x'", Gaussian(origin + unit * r * pull, random.Next(3) == 0 ? Scale("s") : Among(2, 4) * unit));
        Observe(x);
    }

    private void Trend()
    {
        var (levelSd, slopeSd) = (Scale("s"), Among(0.3, 0.01) * unit);
        var (level, slope) = (Model.State("level", Start()), Model.State("slope", Gaussian(0, Among(0.3, 10) * unit)));
        Model.Step("level'", Gaussian(level + slope, levelSd));
        Model.Step("slope'", Gaussian(slope, slopeSd));
        Observe(level);
    }

    private void Lagged()
    {
        Rows = Math.Min(Rows, 20);
        var (a, sd) = (Coefficient(), Scale("s"));
        var (x, last) = (Model.State("x", Start()), Model.State("last", origin));
        Model.Step("x'", Steps(origin + a * (x - origin) - Among(0.4, 1) * (last - origin), sd));
        Model.Step("last'", x);
        Observe(Among(x, last));
    }

    private void Noise()
    {
        (Rows, Model.Substeps) = (Math.Min(Rows, 12), Among(1, 3));
        var (a, level, sd) = (Coefficient(), Level(), Scale("s"));
        var x = Model.State("x", Start());
        Model.Step("x'", level + a * (x - level) + Model.Step("v", Steps(0, sd)));
        Observe(x);
    }

    private void Switching()
    {
        var stay = Model.Parameter("stay", Among(BetaOf(4, 1), BetaOf(0.5, 0.5), Uniform(0.9, 1)));
        var (level, jump) = (Level(), Among(1, 100) * unit);
        var regime = Model.State("regime", Coin(Among(0.5, 0.04)));
        var x = Model.State("x", Gaussian(level + jump * regime, unit));
        var next = Model.Step("regime'", Coin(regime * stay + (1 - regime) * Among(0.04, 0.3)));
        Model.Step("x'", Gaussian(level + jump * next, unit));
        Observe(x);
    }

    private void Counts()
    {
        Rows = Math.Min(Rows, 20);
        var rate = Model.Parameter("rate", Among(GammaOf(4, 2), Lognormal(0, 1), GammaOf(0.5, 0.3)));
        var extra = random.Next(3) == 0 ? Model.Parameter("k", BinomialOf(3, 0.4)) : 0;
        var n = Model.State("n", PoissonOf(rate));
        if (random.Next(2) == 0)
            Model.Step("n'", Model.Step("stayed", BinomialOf(n, 0.6)) + Model.Step("came", PoissonOf(rate + extra)));
        else
        {
            Model.Step("n'", PoissonOf(rate + extra + Among(0, 0.5) * n));
            Model.Proposal = Among(null, "n' ~ poisson(2 * y)", "n' ~ poisson(1 + y)");
        }
        Model.Observation = Among(BinomialOf(n, 0.5), PoissonOf(0.5 + 0.3 * n));
    }

    private void Positive()
    {
        var shape = Model.Parameter("shape", Among(Uniform(0.5, 5), Lognormal(0, 0.5), GammaOf(1, 1)));
        var size = Scale("s");
        var x = Model.State("x", GammaOf(2, 1 / unit));
        var mean = size + 0.5 * x;
        Model.Step(
            "x'",
            Among(GammaOf(shape, shape / mean), Lognormal(mean.Apply("log", Math.Log), 1 / (1 + shape)), InverseGammaOf(2 + shape, mean))
        );
        Observe(origin + x);
    }

    private void Bounded()
    {
        var low = Model.Parameter("low", Gaussian(origin, Among(1, 1, 10) * unit));
        var high = Model.Parameter(
            "high",
            Among(
                CutGaussian(origin, unit, low, double.PositiveInfinity),
                Uniform(low, low + 3 * unit),
                CutGaussian(low, 0.2 * unit, origin, origin + unit)
            )
        );
        var width = (high - low).Apply("abs", Math.Abs) + 0.1 * unit;
        var x = Model.State("x", Uniform(low, low + width));
        Model.Step("x'", Among(Uniform(low, low + width), Uniform(x - width, x + width), Gaussian(high, unit)));
        Observe(x);
    }

    private void Volatility()
    {
        var (phi, sd) = (Model.Parameter("phi", Uniform(-0.5, 0.99)), Model.Parameter("s", Among(HalfNormal(1), Lognormal(-1, 0.5))));
        var h = Model.State("h", Gaussian(0, sd / (1 - phi * phi).Apply("sqrt", Math.Sqrt)));
        Model.Step("h'", Gaussian(phi * h, sd));
        Model.Observation = Gaussian(origin, unit * (h / 2).Apply("exp", Math.Exp));
    }

    private void Static()
    {
        Rows = Math.Min(Rows, 12);
        var sd = Scale("s");
        var (level, x) = (Model.State("level", Start()), Model.State("x", Gaussian(0, sd)));
        Model.Step("level'", level);
        Model.Step("x'", Steps(0.5 * x, sd));
        Observe(level + x);
    }

    private Formula Coefficient() =>
        Model.Parameter("a", Among(Gaussian(0, 1), Gaussian(1, 0.2), Uniform(-1, 1), Uniform(0.7999, 0.8001), CutGaussian(0.5, 0.5, 0, 1)));

    private Formula Level() => random.Next(3) == 0 ? origin : Model.Parameter("m", Gaussian(origin, Among(1, 1, 1e-3) * unit));

    /// <summary>An sd, or the variance or precision that has a conjugate draw.</summary>
    private Formula Scale(string name) =>
        random.Next(5) switch
        {
            0 => Model.Parameter(name, InverseGammaOf(3, 2 * unit * unit)).Apply("sqrt", Math.Sqrt),
            1 => 1 / Model.Parameter(name, GammaOf(3, 2 * unit * unit)).Apply("sqrt", Math.Sqrt),
            _ => Model.Parameter(name, Among(HalfNormal(unit), Lognormal(Math.Log(unit), 0.7), Uniform(0, 2 * unit), GammaOf(2, 2 / unit))),
        };

    private Law Start() => Gaussian(origin, Among(1, 1, 30) * unit);

    private Law Steps(Formula mean, Formula sd) =>
        Among(Gaussian(mean, sd), Gaussian(mean, sd), Student(Among(2, 5), mean, sd), DoubleExponential(mean, sd));

    /// <returns>Whether y is near x, so that it can guide a proposal.</returns>
    private bool Observe(Formula x)
    {
        var (z, kind) = ((x - origin) / unit, random.Next(10));
        var squeezed = z.Apply("tanh", Math.Tanh);
        Model.Observation = kind switch
        {
            0 => Gaussian(0 * x, unit),
            1 => Gaussian(x, 1000 * unit),
            2 => PoissonOf((1 + squeezed).Apply("exp", Math.Exp)),
            3 => Coin(0.5 + 0.4 * squeezed),
            4 => Gaussian(z * z, 2),
            5 => Student(3, x, unit),
            6 => Among(Uniform(x - 3 * unit, x + 3 * unit), Gaussian(x, Scale("noise"))),
            _ => Gaussian(x, Among(0.3, 1, 3) * unit),
        };
        return kind >= 5;
    }
}
