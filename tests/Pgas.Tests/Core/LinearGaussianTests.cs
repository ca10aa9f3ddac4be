using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;
using Pgas.Chains;
using Pgas.Models;

namespace Pgas.Tests.Core;

/// <summary>A third-order system with noise on one state and two correlated outputs, some of them missing.</summary>
public class LinearGaussianTests
{
    private const int Rows = 12;
    private const string AsFile = """
        initial {
          a ~ normal(1, 1)
          b = 0
          c = -1
        }
        transition {
          a' ~ normal(0.5 * a - 0.4 * b + 0.1 * c, 0.5)
          b' = 0.7 * a + 0.3 * b
          c' = 0.6 * b - 0.5 * c
        }
        observation {
          y1 ~ normal(a + 0.5 * c, sqrt(0.5))
          y2 ~ normal(b - c, sqrt(0.8))
        }
        """;

    private static readonly MatrixBuilder<double> Build = Matrix<double>.Build;
    private static readonly double[][] Data =
    [
        [double.NaN, 1.2, 0.3, -0.8, double.NaN, 0.1, 1.5, 0.9, -0.2, -1.1, 0.4, double.NaN],
        [0.7, 0.2, 1.4, double.NaN, double.NaN, -0.9, 0.3, 1.1, 0.8, -0.3, -1.2, 0.5],
    ];

    public static TheoryData<Method, AncestorMove, int> ExactStrategies =>
        new()
        {
            { Method.Pg, AncestorMove.Draw, Rows },
            { Method.IdealGibbs, AncestorMove.Draw, Rows },
            { Method.Pmmh, AncestorMove.Draw, Rows },
            { Method.Pgas, AncestorMove.Draw, Rows },
            { Method.Pgas, AncestorMove.Forced, Rows },
            { Method.Pgas, AncestorMove.Corrected, 1 },
            { Method.Pgbs, AncestorMove.Draw, Rows },
            { Method.Pgbs, AncestorMove.Forced, Rows },
            { Method.Pgbs, AncestorMove.Corrected, 1 },
        };

    [Theory, InlineData(0, true), InlineData(0, false), InlineData(0.3, false)]
    public void The_Kalman_smoother_equals_dense_Gaussian_conditioning(double outputCovariance, bool fromFile)
    {
        var (logLikelihood, means, variances) = Condition(System(outputCovariance));
        var smoothed = KalmanSampler.Smooth(fromFile ? Fit.Compile(AsFile).On(Data) : Model(System(outputCovariance)));
        Fit.AssertNear(logLikelihood, smoothed.LogLikelihood, 1e-10);
        Assert.All(means.Zip(smoothed.Means).Concat(variances.Zip(smoothed.Variances)), pair =>
            Fit.AssertNear(pair.First, pair.Second, 1e-10)
        );
    }

    [Theory, MemberData(nameof(ExactStrategies))]
    public void An_exact_strategy_matches_the_smoother_on_a_degenerate_model(Method method, AncestorMove move, int lookahead)
    {
        var settings = new SamplerSettings
        {
            Method = method,
            AncestorMove = move,
            Lookahead = Lookahead.Fixed(lookahead),
            Particles = 12,
            Warmup = 200,
            Iterations = 1500,
            Chains = 40,
        };
        AssertMatchesSmoother(() => Model(System(0.3)), settings);
        AssertMatchesSmoother(() => Fit.Compile(AsFile).On(Data), settings with { Chains = 24 });
    }

    [Fact]
    public void So_does_the_backward_simulator_when_it_has_many_particles() =>
        AssertMatchesSmoother(
            () => Model(System(0.3)),
            new()
            {
                Method = Method.Ffbs,
                Particles = 2000,
                Iterations = 100,
                Chains = 40,
            }
        );

    [Fact]
    public void So_does_a_model_whose_noise_is_singular_across_all_its_states()
    {
        var shared = Vector<double>.Build.Dense([0.5, -0.3, 0.2]);
        var system = System(0) with { Q = shared.OuterProduct(shared), InitialCovariance = Build.Dense(3, 3) };
        Assert.Equal(Condition(system).LogLikelihood, KalmanSampler.Smooth(Model(system)).LogLikelihood, 9);
        AssertMatchesSmoother(
            () => Model(system),
            new()
            {
                Particles = 8,
                Warmup = 100,
                Iterations = 1000,
                Chains = 40,
            }
        );
    }

    [Fact]
    public void The_ideal_sampler_stays_exact_on_an_unstable_plant()
    {
        var program = Fit.Compile(
            "initial { x ~ normal(0, 1) }\ntransition { x' ~ normal(1.2 * x, 1) }\nobservation { y ~ normal(x, 0.5) }"
        );
        var data = Enumerable.Range(0, 400).Select(t => Math.Sin(t)).ToArray();
        var (posterior, exact) = (
            program.Sample(
                new()
                {
                    Method = Method.IdealGibbs,
                    Warmup = 0,
                    Iterations = 1000,
                },
                data
            ),
            KalmanSampler.Smooth(program.On(data))
        );
        Assert.All(posterior.States, state => Fit.AssertNear(exact.Means[state.Row], state.Mean, Fit.Errors * state.Sd / Math.Sqrt(4000)));
    }

    [Theory, InlineData(2), InlineData(5), InlineData(20)]
    public void A_random_system_has_its_poles_and_a_stable_replayed_block(int order)
    {
        var random = new RandomStream(order);
        var poles = RandomSystems.Poles(order, random);
        var a = RandomSystems.WithPoles(poles, random);
        Assert.All(poles, pole => Assert.Contains(a.Evd().EigenValues, found => (found - pole).Magnitude < 1e-9));
        Assert.True(a.SubMatrix(1, order - 1, 1, order - 1).L2Norm() < 1);
    }

    /// <summary>The errors come from the spread of independent chains. The tolerance is wider because that spread is itself estimated.</summary>
    private static void AssertMatchesSmoother(Func<StateSpaceModel> create, SamplerSettings settings)
    {
        var (exact, sums) = (KalmanSampler.Smooth(create()), Sampler.Run(create, settings).Sums);
        var errors = MathNet.Numerics.Distributions.StudentT.InvCDF(
            0,
            1,
            sums.Count - 1,
            MathNet.Numerics.Distributions.Normal.CDF(0, 1, Fit.Errors)
        );
        for (var i = 0; i < exact.Means.Length; i++)
        {
            var means = sums.Select(chain => chain.Means[i]).ToList();
            var variances = sums.Select(chain => chain.Squares[i] / chain.Count + Math.Pow(chain.Means[i] - exact.Means[i], 2)).ToList();
            Fit.AssertNear(
                exact.Means[i],
                means.Average(),
                1e-12 + errors * means.StandardDeviation() / Math.Sqrt(sums.Count),
                $"mean {i}"
            );
            Fit.AssertNear(
                exact.Variances[i],
                variances.Average(),
                1e-12 + errors * variances.StandardDeviation() / Math.Sqrt(sums.Count),
                $"variance {i}"
            );
        }
    }

    private static LinearGaussianModel Model(LinearGaussianMatrices system) => new(system, ["y1", "y2"], Data);

    private static LinearGaussianMatrices System(double outputCovariance) =>
        new(
            Build.DenseOfRowArrays([0.5, -0.4, 0.1], [0.7, 0.3, 0], [0, 0.6, -0.5]),
            Build.DenseOfRowArrays([1, 0, 0.5], [0, 1, -1]),
            Build.DenseOfDiagonalArray([0.25, 0, 0]),
            Build.DenseOfRowArrays([0.5, outputCovariance], [outputCovariance, 0.8]),
            Vector<double>.Build.Dense([1, 0, -1]),
            Build.DenseOfDiagonalArray([1, 0, 0])
        );

    private static (double LogLikelihood, double[] Means, double[] Variances) Condition(LinearGaussianMatrices s)
    {
        var (propagate, noise) = (Build.Dense(3 * Rows, 3 * Rows), Build.DenseIdentity(Rows).KroneckerProduct(s.Q));
        for (var t = 0; t < Rows; t++)
        {
            for (var earlier = 0; earlier <= t; earlier++)
                propagate.SetSubMatrix(3 * t, 3 * earlier, s.A.Power(t - earlier));
        }
        noise.SetSubMatrix(0, 0, s.InitialCovariance);
        var (mean, covariance) = (propagate.SubMatrix(0, 3 * Rows, 0, 3) * s.InitialMean, propagate * noise * propagate.Transpose());
        int[] seen = [.. Enumerable.Range(0, 2 * Rows).Where(i => !double.IsNaN(Data[i % 2][i / 2]))];
        var choose = Build.Dense(seen.Length, 2 * Rows, (i, j) => seen[i] == j ? 1 : 0);
        var observe = choose * Build.DenseIdentity(Rows).KroneckerProduct(s.C);
        var spread =
            observe * covariance * observe.Transpose() + choose * Build.DenseIdentity(Rows).KroneckerProduct(s.R) * choose.Transpose();
        var (error, gain) = (
            Vector<double>.Build.Dense(seen.Length, i => Data[seen[i] % 2][seen[i] / 2]) - observe * mean,
            covariance * observe.Transpose() * spread.Inverse()
        );
        return (
            -0.5 * (Math.Log((2 * Math.PI * spread).Determinant()) + error * spread.Solve(error)),
            [.. mean + gain * error],
            [.. (covariance - gain * observe * covariance).Diagonal()]
        );
    }
}
