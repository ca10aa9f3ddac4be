using MathNet.Numerics.Distributions;

namespace Pgas.Tests.Generated.Sharp;

/// <summary>A prior as a function of a normal score, on which scale every posterior has light tails and no bounds.</summary>
internal sealed record Prior(string Text, Func<double, double> AtScore)
{
    /// <summary>The score's sd. A pooled effect's depends on another quantity.</summary>
    public Formula Width { get; init; } = 1;

    /// <summary>The name of that quantity.</summary>
    public string Sd { get; init; }

    public static Prior Gaussian(double mean, double sd) => new(Law.Gaussian(mean, sd).Text, score => mean + sd * score);

    /// <param name="usual">About the size of the sd.</param>
    public static Prior Pooled(Formula sd, double usual) =>
        new(Law.Gaussian(0, sd).Text, score => usual * score) { Width = sd / usual, Sd = sd.Text };

    public static Prior Lognormal(double median, double sd) =>
        new(Law.Lognormal(Math.Log(median), sd).Text, score => median * Math.Exp(sd * score));

    public static Prior HalfNormal(double sd) => new(Law.HalfNormal(sd).Text, score => -Normal.InvCDF(0, sd, Phi(-score) / 2));

    public static Prior Exponential(double mean) =>
        new($"exponential({((Formula)(1 / mean)).Text})", score => -mean * Math.Log(Phi(-score)));

    public static Prior Uniform(double lower, double upper) =>
        new(Law.Uniform(lower, upper).Text, score => double.Lerp(lower, upper, Phi(score)));

    private static double Phi(double score) => Normal.CDF(0, 1, score);
}

/// <param name="Slot">Its place in an array of values.</param>
internal sealed record Quantity(string Name, int Slot, Prior Prior)
{
    public double Draw(double[] values, Random random) => Prior.AtScore(Normal.Sample(random, 0, Prior.Width.At(values)));
}

/// <summary>A model's numbers, each drawn from its prior. One or two become parameters, and the rest constants at those values.</summary>
internal sealed class Quantities(Random random)
{
    /// <summary>The place in an array of values for what the observation measures.</summary>
    public const int Signal = 0;

    private readonly List<Quantity> all = [];
    private readonly List<double> truth = [0];

    public List<Quantity> Unknowns { get; private set; } = [];

    /// <summary>A fresh array of the values that the data were simulated with.</summary>
    public double[] Truth => [.. truth];

    public string Text =>
        string.Concat(
            all.Select(each =>
                Unknowns.Contains(each)
                    ? $"param {each.Name} ~ {each.Prior.Text}\n"
                    : $"const {each.Name} = {((Formula)truth[each.Slot]).Text}\n")
        );

    public Formula Add(string name, Prior prior)
    {
        var quantity = new Quantity(name, truth.Count, prior);
        all.Add(quantity);
        truth.Add(quantity.Draw(Truth, random));
        return new Formula(name, values => values[quantity.Slot]);
    }

    /// <summary>A parameter whose prior rests on another quantity brings that along, if there is room.</summary>
    public void ChooseUnknowns(int count)
    {
        IEnumerable<Quantity> WithItsSd(Quantity each) => [each, .. all.Where(other => other.Name == each.Prior.Sd)];
        Unknowns = [.. all.OrderBy(_ => random.Next()).SelectMany(WithItsSd).Distinct().Take(count).OrderBy(each => each.Slot)];
    }
}
