using MathNet.Numerics.LinearAlgebra;
using Pgas.Experiments.Results;

namespace Pgas.Tests.Core;

/// <summary>Effects that are pooled and that all units of a panel share, against dense Gaussian algebra.</summary>
public sealed class SharedEffectTests : IDisposable
{
    private const int Units = 12,
        Years = 3;

    private readonly Sandbox box = new();

    public void Dispose() => box.Dispose();

    [Theory]
    [InlineData("transition { x' ~ normal(0, 1) }", "method=auto")]
    [InlineData("transition(max_step = 0.4) { x' ~ normal(0, 1) }", "method=auto")]
    [InlineData("transition { x' ~ normal(0, 1) }", "method=pgas")]
    public void Year_effects_and_the_evidence_are_the_exact_ones(string transition, string method)
    {
        var model = $$"""
            param s ~ lognormal(0, 0.5)
            param g[i in 1:3] ~ normal(0, s)
            initial { x ~ normal(0, 1) }
            {{transition}}
            observation { y ~ normal(g[t] + x, 1) }
            """;
        var random = new RandomStream(1);
        var rows = (
            from unit in Enumerable.Range(1, Units)
            from year in Enumerable.Range(0, Years)
            select (Unit: unit, Year: year, Y: year == 1 && unit % 4 == 0 ? double.NaN : year - 0.5 + 1.4 * random.Normal())
        ).ToList();
        var data = "id,y\n" + string.Concat(rows.Select(row => $"{row.Unit},{row.Y}\n")).Replace("NaN", "NA");
        var result = box.PlanOf(model, data, $"data.unit=id {method} evidence=true warmup=300 iterations=1500").Run();

        var seen = rows.FindAll(row => double.IsFinite(row.Y));
        var y = Vector<double>.Build.DenseOfEnumerable(seen.Select(row => row.Y));
        var (mass, moments) = (0.0, new double[Years, 2]);
        const double Step = 0.02;
        for (var logS = -3.0; logS < 3; logS += Step)
        {
            var variance = Math.Exp(2 * logS);
            var factor = Matrix<double>
                .Build.Dense(y.Count, y.Count, (i, j) => (i == j ? 2 : 0) + (seen[i].Year == seen[j].Year ? variance : 0))
                .Cholesky();
            var logLikelihood = -0.5 * (y * factor.Solve(y) + factor.DeterminantLn + y.Count * Math.Log(Math.Tau));
            var weight = Math.Exp(logLikelihood) * MathNet.Numerics.Distributions.Normal.PDF(0, 0.5, logS) * Step;
            mass += weight;
            for (var year = 0; year < Years; year++)
            {
                var covariance = Vector<double>.Build.Dense(y.Count, i => seen[i].Year == year ? variance : 0);
                var mean = covariance * factor.Solve(y);
                moments[year, 0] += weight * mean;
                moments[year, 1] += weight * (mean * mean + variance - covariance * factor.Solve(covariance));
            }
        }
        Assert.Equal(Verdict.Converged, Verdicts.Reach(result).Verdict);
        for (var year = 0; year < Years; year++)
        {
            var mean = moments[year, 0] / mass;
            result.Posterior.AssertMatches($"g[{year + 1}]", (mean, Math.Sqrt(moments[year, 1] / mass - mean * mean)));
        }
        Fit.AssertNear(Math.Log(mass), result.Evidence.LogEvidence, Fit.Errors * result.Evidence.Error.Value);
    }
}
