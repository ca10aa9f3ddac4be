using Pgas.Language.Analysis;
using Pgas.Language.Emit;
using Pgas.Language.Symbolic;
using Pgas.Models;
using Pgas.Vectors;

namespace Pgas.Language.Compiled;

/// <summary>The code of a <see cref="Sufficiency"/>, on one chain's data.</summary>
internal sealed class CompiledStatistics(Sufficiency form, CompiledModel model) : ISufficientStatistics
{
    private readonly Particles results = new(2 * form.Factors.Length, Simd.Lanes);
    private readonly AlignedBuffer<double> given = new(2 * form.Factors.Length);
    private BoundKernel? measure,
        combine;

    public int Count => given.Length;

    public void Measure(Trajectory path, Span<double> statistics)
    {
        measure ??= model.Bind("measure statistics", () =>
            model.Program.Paths.Accumulate(Parts(form.First), Parts([.. form.Later.Select((term, k) => Statistic(Source.Sum, k) + term)])));
        measure[Source.Result] = results.Address;
        model.Scan(measure, path, Simd.Lanes);
        results.Read(0, statistics);
    }

    public void LogLikelihood(Particles candidates, ReadOnlySpan<double> statistics, Span<double> logLikelihoods)
    {
        combine ??= model.Bind(
            "combine statistics",
            () =>
            {
                var total = form
                    .Factors.Select((factor, k) => Twofold.OfProduct(factor) * Statistic(Source.Hoisted, k))
                    .Aggregate((x, y) => x + y);
                return new(ParticleKernels.Map(KernelPlan.StoresOf(Source.Result, [total.Rounded]), Source.Parameter));
            }
        );
        statistics.CopyTo(given.Span);
        (combine[Source.Parameter], combine[Source.Hoisted], combine[Source.Result]) = (
            candidates.Address,
            given.AddressOf(0),
            results.Address
        );
        combine.Run(Simd.Lanes, 0);
        GC.KeepAlive(candidates);
        results[0].CopyTo(logLikelihoods);
    }

    private static Expr[] Parts(Twofold[] values) => [.. values.Select(value => value.High), .. values.Select(value => value.Low)];

    private Twofold Statistic(Source source, int k) => new(Expr.Symbol(source, k), Expr.Symbol(source, form.Factors.Length + k));
}
