using Pgas.Language.Analysis;
using Pgas.Language.Distributions;
using Pgas.Language.Emit;
using Pgas.Language.Symbolic;
using Pgas.Models;
using Pgas.Vectors;

namespace Pgas.Language.Compiled;

/// <summary>The code of a <see cref="Conjugacy"/>, on one chain's data.</summary>
internal sealed class CompiledConjugate(Conjugacy form, CompiledModel model) : IConjugate
{
    private readonly Particles results = new(form.First.Length, Simd.Lanes);
    private BoundKernel? kernel;

    public IReadOnlyList<int> Parameters => form.Parameters;
    public int Sums => form.First.Length;

    public void AddSums(ReadOnlySpan<double> parameters, Trajectory path, Span<double> sums)
    {
        kernel ??= model.Bind($"conjugate {Parameters[0]}", () =>
            model.Program.Paths.Accumulate(form.First, [.. form.Later.Select((term, k) => Expr.Symbol(Source.Sum, k) + term)]));
        (kernel[Source.Parameter], kernel[Source.Result]) = (model.Point(parameters), results.Address);
        model.Scan(kernel, path, Simd.Lanes);
        for (var k = 0; k < sums.Length; k++)
            sums[k] += results[k][0];
    }

    public void Draw(ReadOnlySpan<double> sums, Span<double> values, RandomStream random)
    {
        if (form.Family == ConjugateFamily.Normal)
        {
            values[0] = sums[1] / sums[0] + random.Normal() / Math.Sqrt(sums[0]);
            return;
        }
        if (form.Family != ConjugateFamily.Dirichlet)
        {
            var logPrecision = LogGamma(sums[0], random) - PortableMath.Log(sums[1]);
            values[0] = PortableMath.Exp(Math.Clamp(form.Family == ConjugateFamily.Gamma ? logPrecision : -logPrecision, -700, 700));
            return;
        }

        // Each share's log odds against those after it.
        var later = LogGamma(sums[^1], random);
        for (var k = values.Length - 1; k >= 0; k--)
        {
            var own = LogGamma(sums[k], random);
            (values[k], later) = (own - later, LogTails.Sum(later, own));
        }
    }

    public double LogDensity(ReadOnlySpan<double> sums, ReadOnlySpan<double> values)
    {
        var value = values[0];
        if (form.Family == ConjugateFamily.Normal)
            return (sums[1] - sums[0] * value / 2) * value;
        if (form.Family == ConjugateFamily.Gamma)
            return (sums[0] - 1) * PortableMath.Log(value) - sums[1] * value;
        if (form.Family == ConjugateFamily.InverseGamma)
            return -(sums[0] + 1) * PortableMath.Log(value) - sums[1] / value;

        var (logDensity, later) = (0.0, sums[^1]);
        for (var k = values.Length - 1; k >= 0; k--)
        {
            logDensity -= sums[k] * LogTails.Sum(0, -values[k]) + later * LogTails.Sum(0, values[k]);
            later += sums[k];
        }
        return logDensity;
    }

    private static double LogGamma(double shape, RandomStream random) =>
        RejectionDraws.Draw(RejectionDraw.LogGamma, shape, 0, random.Uniform());
}
