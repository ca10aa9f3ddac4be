using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;
using Pgas.Language.Checking;
using Pgas.Learning;
using Pgas.Models;
using SpecialFunctions = MathNet.Numerics.SpecialFunctions;

namespace Pgas.Tests.Language;

public class VectorDistributionTests
{
    private const int Draws = 100_000;
    private const string Covariance = "[[4, 1.2, -0.6], [1.2, 1, 0], [-0.6, 0, 0.5]]";

    private static readonly double[] Leaving = [.. new[] { 2, 0, 0.5 }.Select(rate => rate / 2.5 * (1 - Math.Exp(-2.5 * 0.3)))];
    private static readonly Matrix<double> Sigma = Matrix<double>.Build.DenseOfArray(
        new[,]
        {
            { 4, 1.2, -0.6 },
            { 1.2, 1, 0 },
            { -0.6, 0, 0.5 },
        }
    );

    /// <summary>Each oracle takes the elements, with NaN for those that are integrated out.</summary>
    private static readonly Dictionary<string, Func<double[], double>> Cases = new()
    {
        [$"multi_normal([1, -2, 0], {Covariance})"] = x => Gaussian(x, [1, -2, 0]),
        ["dirichlet([0.7, 2, 3.5])"] = x => Lumped(x, [0.7, 2, 3.5], 1, (shares, alpha) => new Dirichlet(alpha).DensityLn(shares)),
        ["multinomial(9, [0.2, 0.5, 0.3])"] = x => Lumped(x, [0.2, 0.5, 0.3], 9, Counts),
        ["euler_multinomial(9, [2, 0, 0.5], 0.3)"] = x => Lumped([.. x, double.NaN], [.. Leaving, 1 - Leaving.Sum()], 9, Counts),
    };

    public static TheoryData<string> Calls => [.. Cases.Keys];

    [Fact]
    public void Every_distribution_has_a_case() =>
        Assert.Equal(Vocabulary.VectorDistributions.Keys.Order(), Cases.Keys.Select(call => call.Split('(')[0]).Append("lkj_corr").Order());

    [Theory, MemberData(nameof(Calls))]
    public void The_density_matches_an_independent_one_whichever_elements_are_missing(string call)
    {
        var (name, arguments) = (call[..call.IndexOf('(')], call[(call.IndexOf('(') + 1)..]);
        var function = $"{name}_{(name.EndsWith("nomial", StringComparison.Ordinal) ? "lpmf" : "lpdf")}";
        var (observed, own) = (
            Fit.Compile($"observation {{ y ~ {call} }}"),
            Fit.Compile($"input v[i in 1:3]\nobservation {{ y ~ log_density({function}(v, {arguments}) }}")
        );
        foreach (var x in Sample(call, asObservation: false).Take(10))
        {
            Fit.AssertNear(Cases[call](x), LogLikelihood(own, [0, .. x]), 1e-10, function);
            for (var missing = 0; missing < 7; missing++)
            {
                double[] seen = [.. x.Select((value, i) => (missing >> i & 1) == 1 ? double.NaN : value)];
                Fit.AssertNear(Cases[call](seen), LogLikelihood(observed, seen), 1e-10, string.Join(", ", seen));
            }
        }
    }

    /// <summary>
    /// If draws follow the density p, then q / p has a mean of 1 for any other density q. Each q here is p with an element tilted.
    /// </summary>
    [Theory, MemberData(nameof(Calls))]
    public void Draws_follow_that_density_as_states_and_as_observations(string call)
    {
        string[] tilts = call[..5] switch
        {
            "multi" when call[5] == '_' =>
            [
                call.Replace("[1, -2", "[1.5, -2"),
                call.Replace("-2, 0]", "-2, 0.3]"),
                call.Replace("1.2", "1"),
            ],
            "diric" => [call.Replace("0.7", "1.2"), call.Replace("2, ", "3, "), call.Replace("3.5", "5")],
            "multi" => [call.Replace("0.2, 0.5", "0.3, 0.4"), call.Replace("0.5, 0.3", "0.4, 0.4")],
            _ => [call.Replace("[2", "[3"), call.Replace("0.5]", "1]")],
        };
        foreach (var draws in new[] { Sample(call, asObservation: false), Sample(call, asObservation: true) })
        {
            double[][] columns = [.. Enumerable.Range(0, 3).Select(k => draws.Select(x => x[k]).ToArray())];
            foreach (var tilt in tilts)
            {
                var (other, empty) = (Fit.Compile($"observation {{ y ~ {tilt} }}").On(columns), new Particles(0, 1));
                var ratios = draws.Take(20_000).Select((x, row) =>
                {
                    var logDensity = new double[1];
                    other.Advance(row, empty, empty, empty, logDensity);
                    return Math.Exp(logDensity[0] - Cases[call](x));
                });
                var (mean, sd) = ratios.MeanStandardDeviation();
                Assert.InRange(sd, 0.1, 3);
                Fit.AssertNear(1, mean, Fit.Errors * sd / Math.Sqrt(20_000), tilt);
            }
        }
    }

    /// <summary>
    /// Every correlation is 2 beta(b, b) − 1 with b = eta − 1 + size / 2, and the determinant's moments give the normaliser.
    /// </summary>
    [Theory, InlineData(2, 1), InlineData(3, 0.6), InlineData(4, 2.5)]
    public void Correlation_matrices_have_the_marginals_and_the_density_of_LKJ(int size, double eta)
    {
        var draws = Sample($"lkj_corr({size}, {eta})", asObservation: false);
        var b = eta - 1 + size / 2.0;
        foreach (
            var (element, point) in Enumerable
                .Range(0, size * size)
                .Where(k => k % (size + 1) != 0)
                .SelectMany(k => new[] { (k, -0.6), (k, 0.2) })
        )
        {
            var share = Beta.CDF(b, b, (point + 1) / 2);
            Fit.AssertNear(
                share,
                draws.Count(x => x[element] <= point) / (double)Draws,
                Fit.Errors * Math.Sqrt(share * (1 - share) / Draws)
            );
        }

        // The volume of the correlation matrices, from Joe (2006), for a density proportional to det^(eta − 1).
        double LogVolume(double shape) =>
            Enumerable
                .Range(1, size - 1)
                .Sum(k => k * ((2 * shape - 2 + k) * Math.Log(2) + SpecialFunctions.BetaLn(shape + (k - 1) / 2.0, shape + (k - 1) / 2.0)));
        var density = Fit.Compile(
            $"input r[i in 1:{size}, j in 1:{size}]\nobservation {{ y ~ log_density(lkj_corr_lpdf(r, {size}, {eta})) }}"
        );
        double[] determinants = [.. draws.Select(x => Matrix<double>.Build.Dense(size, size, x).Determinant())];
        foreach (var (x, determinant) in draws.Zip(determinants).Take(10))
            Fit.AssertNear((eta - 1) * Math.Log(determinant) - LogVolume(eta), LogLikelihood(density, [0, .. x]), 1e-8);
        Fit.AssertNear(
            Math.Exp(LogVolume(eta + 1) - LogVolume(eta)),
            determinants.Mean(),
            Fit.Errors * determinants.StandardDeviation() / Math.Sqrt(Draws)
        );
        Assert.Equal(Math.PI * Math.PI / 2, size == 3 ? Math.Exp(LogVolume(1)) : Math.PI * Math.PI / 2, 10);
    }

    [
        Theory,
        InlineData("p[1]", "dirichlet([0.05, 2, 3.5])"),
        InlineData("p[2,1]", "lkj_corr(4, 1.5)"),
        InlineData("p[2]", "multinomial(6, [0.2, 0.5, 0.3])")
    ]
    public void A_vector_prior_comes_back_under_empty_data_and_its_coordinates_can_be_recovered(string element, string prior)
    {
        var program = Fit.Compile($"param p ~ {prior}\nobservation {{ y ~ normal({element}, 1) }}");
        var posterior = program.Sample(new() { Warmup = 300, Iterations = 5000 }, [double.NaN]);
        foreach (var (name, draws) in PriorDraws.OfVariables(program.Model, 2_000_000 / program.Model.Variables.Count, new(1)))
            posterior.AssertMatches(name, (draws.Mean(), draws.StandardDeviation()));

        var model = program.On([double.NaN]);
        var variables = posterior.Variables.ToDictionary(variable => variable.Name, variable => posterior.Draws(variable.Name)[0][7]);
        Assert.All(model.VariablesOf(model.ParametersOf(variables)), again => Assert.Equal(variables[again.Key], again.Value, 1e-12));
    }

    [Fact]
    public void Dirichlet_rows_are_drawn_from_their_exact_conditional()
    {
        // The regimes are seen, so each row's posterior is its prior plus the counts of its moves.
        var program = Fit.Compile(
            """
            const habit = [[1, 2, 0.5], [3, 1, 1], [0.2, 0.2, 4]]
            param moves[i in 1:3] ~ dirichlet(habit[i])
            observation { z ~ categorical(moves[lag(z, 1, 3)]) }
            """
        );
        double[] seen = [1, 1, 2, 3, 3, 1, 2, 2, 2, 1, 3, 3, 3, 2, 1, 1];
        double[][] alpha = [[1, 2, 0.5], [3, 1, 1], [0.2, 0.2, 4]];
        foreach (var (from, to) in seen.Prepend(3).Zip(seen))
            alpha[(int)from - 1][(int)to - 1]++;
        Assert.All(
            UpdatePlan.For(program.On(seen), new()),
            move => Assert.Equal((MoveKind.Conjugate, 2), (move.Kind, move.Parameters.Count))
        );
        var posterior = program.Sample(new() { Warmup = 10, Iterations = 3000 }, seen);
        foreach (var (i, j) in Enumerable.Range(0, 9).Select(k => (k / 3, k % 3)))
            posterior.AssertMatches(
                $"moves[{i + 1},{j + 1}]",
                new Beta(alpha[i][j], alpha[i].Sum() - alpha[i][j]) is var exact ? (exact.Mean, exact.StdDev) : default
            );
    }

    [Theory]
    [InlineData("z' ~ categorical(p)", true), InlineData("z' ~ categorical(if(z > 1, p, [0.2, 0.8]))", true)]
    [InlineData("n ~ multinomial(z + 3, p); z' = n[1]", true), InlineData("z' ~ categorical([p[2], p[1]])", true)]
    [
        InlineData("z' ~ categorical([p[1] / 2, 1 - p[1] / 2])", false),
        InlineData("z' ~ poisson(p[1])", false),
        InlineData("z' = p[1]", false)
    ]
    public void Shares_are_conjugate_only_where_they_are_the_probabilities_themselves(string step, bool isConjugate)
    {
        var program = Fit.Compile(
            $"param p ~ dirichlet([2, 3])\ninitial {{ z = 1 }}\ntransition {{ {step} }}\nobservation {{ y ~ normal(z, 0.7) }}"
        );
        double[] data = [1, 2.2, 1.9, 0.8, 2];
        Assert.Equal(isConjugate, program.On(data).Structure.Conjugates.Count == 1);
        var twin = Fit.Compile(program.Model.Text.Text.Replace("param p ~ dirichlet([2, 3])", "param q ~ beta(2, 3)\np = [q, 1 - q]"));
        var (own, other) = (program.Sample(new(), data).Of("p[1]"), twin.Sample(new(), data).Of("q"));
        Fit.AssertNear(other.Mean.Value, own.Mean.Value, Fit.Errors * double.Hypot(own.McseMean.Value, other.McseMean.Value));
    }

    [Theory]
    [InlineData("normal_lpdf(0.3, 1, 2)", -1.6733357137646180), InlineData("poisson_lpmf(2, 3)", -1.4959226032237258)]
    [InlineData("gamma_lpdf(-1, 2, 2)", double.NegativeInfinity), InlineData("poisson_lpmf(2.5, 3)", double.NegativeInfinity)]
    [InlineData("categorical_lpmf(2, [0.75, 0.25])", -1.3862943611198906), InlineData("Phi(-1.5)", 0.066807201268858071)]
    [InlineData("log(Phi(-30))", -454.32124395634321), InlineData("Phi(inf)", 1), InlineData("lgamma(4.5)", 2.4537365708424423)]
    [InlineData("log_sum_exp(1000, 1000)", 1000.6931471805599), InlineData("log_sum_exp([-inf, -inf])", double.NegativeInfinity)]
    [InlineData("mod(-1, 12)", 11), InlineData("mod(7.5, 2)", 1.5), InlineData("quad_form_diag([[1, 0.5], [0.5, 1]], [2, 3])[2, 1]", 3)]
    public void Functions_have_the_values_that_R_gives(string expression, double expected) =>
        Fit.AssertNear(expected, Fit.Compile($"d = {expression}\nobservation {{ y ~ normal(0, 1) }}").Model.Known["d"], 1e-11);

    private static double LogLikelihood(Pgas.Language.Compiled.ModelProgram program, double[] row) =>
        program.On([.. row.Select(value => new[] { value })]) is var model ? model.LogDensity(new(model.Shape)) : 0;

    private static List<double[]> Sample(string call, bool asObservation)
    {
        var text = asObservation
            ? $"observation {{ y ~ {call} }}"
            : $"initial {{ x ~ {call} }}\ntransition {{ x' = x }}\nobservation {{ y ~ normal(0, 1) }}";
        var model = Fit.Compile(text).On([0], [0], [0]);
        var rollout = new Rollout(model, Draws);
        rollout.Advance(new(asObservation ? 1 : 2));
        var elements = asObservation ? Enumerable.Range(0, 3) : Enumerable.Range(1, model.Shape.States.Count);
        return [.. Enumerable.Range(0, Draws).Select(i => elements.Select(k => rollout[k][i]).ToArray())];
    }

    private static double Gaussian(double[] x, double[] mean)
    {
        int[] seen = [.. Enumerable.Range(0, 3).Where(i => !double.IsNaN(x[i]))];
        var (part, gap) = (
            Matrix<double>.Build.Dense(seen.Length, seen.Length, (i, j) => Sigma[seen[i], seen[j]]),
            Vector<double>.Build.Dense([.. seen.Select(i => x[i] - mean[i])])
        );
        return -0.5 * (gap * part.Solve(gap) + Math.Log(part.Determinant()) + seen.Length * Math.Log(Math.Tau));
    }

    /// <summary>Puts the missing elements together into one, which makes up the total.</summary>
    private static double Lumped(double[] x, double[] weights, double total, Func<double[], double[], double> logDensity)
    {
        var seen = x.Zip(weights).Where(pair => !double.IsNaN(pair.First)).ToList();
        if (seen.Count < x.Length)
            seen.Add((total - seen.Sum(pair => pair.First), weights.Sum() - seen.Sum(pair => pair.Second)));
        return logDensity([.. seen.Select(pair => pair.First)], [.. seen.Select(pair => pair.Second)]);
    }

    private static double Counts(double[] counts, double[] probabilities) =>
        SpecialFunctions.FactorialLn((int)counts.Sum())
        + counts.Zip(probabilities, (count, p) => count == 0 ? 0 : count * Math.Log(p) - SpecialFunctions.FactorialLn((int)count)).Sum();
}
