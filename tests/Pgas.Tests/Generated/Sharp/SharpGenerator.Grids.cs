namespace Pgas.Tests.Generated.Sharp;

/// <summary>The families with one hidden number at a time, under any observation.</summary>
internal sealed partial class SharpGenerator
{
    private const int MostPoints = 900;

    private static Formula Written(string text) => new(text, null);

    private static string Blocks(string initial, Clock clock, string transition) =>
        $"initial {{\n  {initial}\n}}\ntransition{clock.Option} {{\n  {transition}\n}}\n";

    /// <summary>The law of the next `x`, which is pulled towards zero and wanders.</summary>
    private static string Wander(Formula pull, Formula sd, Clock clock, bool isHeavy, string drift = "") =>
        Shape.Text(Written($"x * exp(-{pull.Text} * {clock.Dt}){drift}"), Written($"{sd.Text} * sqrt({clock.Dt})"), isHeavy);

    /// <summary>Also lays out the rows, at uneven times if the clock can tell.</summary>
    private Clock Timing(bool hasGroups = false)
    {
        var clock = Named(
            ("rows", Clock.Rows),
            ("rows", Clock.Rows),
            ("elapsed", Clock.Elapsed),
            Among(("substeps", Clock.Counted(2)), ("max_step", Clock.AtMost(1.1)))
        );
        LayOut(isUneven: clock != Clock.Rows && Has("uneven", 0.7), hasGroups);
        return clock;
    }

    private Formula Pull() => random.Next(2) == 0 ? 0 : Quantities.Add("pull", Prior.Uniform(0, 1));

    private GridChain OneState()
    {
        var clock = Timing();
        hasHeavySteps = Has("heavy steps", 0.5);
        var pull = Pull();
        var sd = FirmScale("step", Among(0.7, 1.5) * Noise);
        var first = Among(2, 6) * Noise;
        var text = Blocks($"x ~ {Shape.Text(0, first, false)}", clock, $"x' ~ {Wander(pull, sd, clock, hasHeavySteps)}");
        return new GridChain(Rows, text, "x", (_, _, _) => Shape.Around(0, first, false))
        {
            Clock = clock,
            Step = (v, dt, x) => Shape.Around(x * Math.Exp(-pull.At(v) * dt), sd.At(v) * Math.Sqrt(dt), hasHeavySteps),
            Grid = (observation, fineness) =>
            {
                var step = sd.At(Quantities.Truth);
                var shortest = Rows.Min(row => row.Elapsed / clock.Substeps(row.Elapsed));
                var precision = Rows.Max(row => Precision(observation, row)) + 2 / (step * step * shortest);
                return Line(1 / Math.Sqrt(precision), 3 * Noise + 3 * step, fineness);
            },
        };
    }

    /// <summary>An effect for each unit of a panel, or for each group of one series, whose mean and spread may be learnt.</summary>
    private GridChain Effects()
    {
        LayOut(isUneven: false, hasGroups: true);
        var isHeavy = Has("heavy effects", 0.4);
        var mean = Quantities.Add("mean", Prior.Gaussian(0, 2 * Noise));
        var spread = Quantities.Add("spread", Prior.Lognormal(Among(0.7, 3) * Noise, 0.5));
        var text = $"param b[{(IsPanel ? "unit" : $"i in 1:{Rows[^1].Group}")}] ~ {Shape.Text(mean, spread, isHeavy)}\n";
        return new GridChain(Rows, text, IsPanel ? "b[unit]" : "b[group]", (v, _, _) => Shape.Around(mean.At(v), spread.At(v), isHeavy))
        {
            NameAt = row => $"b[{row.Group}]",
            Grid = (observation, fineness) =>
            {
                var ofData = Rows.GroupBy(row => row.Group).Max(group => group.Sum(row => Precision(observation, row)));
                return Line(1 / Math.Sqrt(ofData + 4 / Math.Pow(spread.At(Quantities.Truth), 2)), 3 * Noise, fineness);
            },
        };
    }

    private GridChain DiscreteState()
    {
        LayOut(isUneven: false);
        static (double[], double[]) UpTo(int most) =>
            ([.. Enumerable.Range(0, most + 1).Select(i => (double)i)], [.. Enumerable.Repeat(1.0, most + 1)]);
        if (Has("regimes", 0.5))
        {
            var stay = Quantities.Add("stay", Prior.Uniform(0.5, 1));
            var enter = Quantities.Add("enter", Prior.Uniform(0, Among(0.05, 0.5)));
            var jump = Among(2, 6) * Noise;
            var regimes = Blocks("x ~ bernoulli(0.3)", Clock.Rows, "x' ~ bernoulli(if(x == 1, stay, enter))");
            return new GridChain(Rows, regimes, (jump * Written("x")).Text, (_, _, _) => Shape.Coin(0.3))
            {
                Clock = Clock.Rows,
                Step = (v, _, x) => Shape.Coin((x == 1 ? stay : enter).At(v)),
                SignalOf = x => jump * x,
                Grid = (_, _) => UpTo(1),
            };
        }
        var arrivals = Quantities.Add("arrivals", Prior.Lognormal(2, 0.5));
        var offspring = Quantities.Add("offspring", Prior.Uniform(0, 0.7));
        var counts = Blocks("x ~ poisson(3)", Clock.Rows, "x' ~ poisson(arrivals + offspring * x)");
        return new GridChain(Rows, counts, "log(0.25 + 0.25 * x)", (_, _, _) => Shape.Count(3))
        {
            Clock = Clock.Rows,
            Step = (v, _, x) => Shape.Count(arrivals.At(v) + offspring.At(v) * x),
            SignalOf = x => Math.Log(0.25 + 0.25 * x),
            Grid = (_, fineness) => UpTo((int)(40 * fineness)),
        };
    }

    /// <summary>The curvature of a row's log density, at the signal that it was drawn from.</summary>
    private double Precision(Observation observation, DataRow row)
    {
        var values = Quantities.Truth;
        var step = Noise / 10;
        double At(double signal)
        {
            values[Quantities.Signal] = signal;
            return observation.LogDensity(values, row.Y);
        }
        return Math.Abs(2 * At(row.Signal) - At(row.Signal - step) - At(row.Signal + step)) / (step * step);
    }

    /// <summary>Even points over the range of the data and of the priors' centre, and then ever wider ones far into the tails.</summary>
    private (double[] Points, double[] Widths)? Line(double spacing, double margin, double fineness)
    {
        var low = Math.Min(0, Rows.Min(row => row.Signal)) - margin - 2 * offset;
        var high = Math.Max(0, Rows.Max(row => row.Signal)) + margin + 2 * offset;
        var step = spacing / fineness;
        var even = (high - low) / step;
        if (!(even < MostPoints))
            return null;
        var growth = 4 * fineness;
        var beyond = (int)((4 + fineness) * growth);
        var places = Enumerable.Range(-beyond, (int)even + 2 * beyond).ToList();
        return (
            [.. places.Select(i => low + step * (i + growth * (Math.Exp((i - even) / growth) - Math.Exp(-i / growth))))],
            [.. places.Select(i => 1 + Math.Exp((i - even) / growth) + Math.Exp(-i / growth))]
        );
    }
}
