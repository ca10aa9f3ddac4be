using Pgas.Likelihoods;

namespace Pgas.Tests.Core;

/// <summary>The draws come by quadrature on the log scale, with or without the tail that a chain may miss.</summary>
public class PoleTests
{
    private const string Prior = "param b ~ gamma(0.02, 0.02)\n",
        Plain = "observation { y ~ normal(b, 1) }",
        Hidden = "initial { x ~ normal(b, 0.6) }\ntransition { x' ~ normal(b, 0.6) }\n";

    private static readonly double[] Data = [.. Enumerable.Range(0, 20).Select(t => 0.9 + (t % 2 - 0.5))];

    /// <summary>The same likelihood with no state, by the Kalman filter, and by particles.</summary>
    [Theory, InlineData(Plain), InlineData(Hidden + "observation { y ~ normal(x, 0.8) }")]
    [InlineData(Hidden + "observation { y ~ student_t(1e6, x, 0.8) }")]
    public void A_tail_is_weighed_without_a_draw_in_it_and_not_named_if_the_draws_have_it(string rest)
    {
        static double LogLikelihood(double b) => -10 * (b - 0.9) * (b - 0.9);
        var whole = Draws(LogLikelihood, from: -700);
        var share = whole.Average(b => b < 1e-3 ? 1.0 : 0);
        Assert.InRange(share, 0.01, 0.03);
        Assert.Equal(share, Assert.Single(Missed(Prior + rest, Draws(LogLikelihood, from: -5))).Share, share / 5);
        Assert.Empty(Missed(Prior + rest, whole));
    }

    [Fact]
    public void A_bound_that_the_data_rule_out_is_not_named_however_near_it_is()
    {
        var squares = Data.Sum(y => y * y);
        var draws = Draws(b => 10 * Math.Log(b) - b * squares / 2, from: -700);
        Assert.Empty(Missed(Prior + "observation { y ~ normal(0, 1 / sqrt(b)) }", draws));
    }

    [Fact]
    public void A_tail_is_found_where_another_parameter_must_make_way()
    {
        static double LogLikelihood(double b) => -10 * (b - 0.9) * (b - 0.9);
        var (b, random) = (Draws(LogLikelihood, from: -5), new RandomStream(1));
        var a = Array.ConvertAll(b, slope => 30 * (0.9 - slope) + random.Normal() / Math.Sqrt(20));
        double[] data = [.. Enumerable.Range(1, 20).Select(t => 0.9 * (29 + 2 * (t % 2)))];
        var text = Prior + "param a ~ normal(0, 1000)\nobservation { y ~ normal(a + b * (29 + 2 * mod(t, 2)), 1) }";
        var share = Draws(LogLikelihood, from: -700).Average(draw => draw < 1e-3 ? 1.0 : 0);
        Assert.Equal(share, Assert.Single(Missed(text, b, a, data)).Share, share / 4);
    }

    private static List<(int Parameter, double Share)> Missed(string text, double[] b, double[] a = null, double[] data = null)
    {
        var (model, random) = (Fit.Compile(text).On(data ?? Data), new RandomStream(1));
        double[] middle = a is null ? [b[b.Length / 2]] : [b[b.Length / 2], a[b.Length / 2]];
        return new PriorPoles(model, i => i == 0 ? b : a, random).Missed(middle, model.PriorPath(middle, random));
    }

    private static double[] Draws(Func<double, double> logLikelihood, double from)
    {
        var (logs, sum) = (Enumerable.Range(0, (int)(200 * (3 - from))).Select(i => from + i / 200.0).ToArray(), 0.0);
        var sums = Array.ConvertAll(logs, log => sum += Math.Exp(0.02 * (log - Math.Exp(log)) + logLikelihood(Math.Exp(log))));
        int PlaceOf(double share) => Array.BinarySearch(sums, share * sum) is var place && place < 0 ? ~place : place;
        return [.. Enumerable.Range(0, 10_000).Select(i => Math.Exp(logs[PlaceOf((i + 0.5) / 10_000)]))];
    }
}
