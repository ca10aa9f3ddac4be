using Pgas.Language.Checking;
using Pgas.Language.Emit;
using Pgas.Language.Symbolic;
using Pgas.Models;
using Pgas.Vectors;

namespace Pgas.Language.Compiled;

/// <summary>A complete-data log-likelihood that the compiler has separated into Σₖ φₖ(parameters) Sₖ(path).</summary>
internal sealed record Sufficiency(int Count, Kernel Statistics, Kernel LogLikelihood)
{
    public static Sufficiency? Find(ModelProgram program)
    {
        var paths = program.Paths;
        var parameters = paths.Affected(PathForm.Draws, Enumerable.Range(0, program.Model.Priors.Count));
        if (parameters.Any(symbol => symbol.Source == Source.State))
            return null;
        if (Separate(paths.First) is not { } first || Separate(program.Model.Later) is not { } later)
            return null;

        Expr[] factors = [.. first.Keys.Union(later.Keys)];
        Expr[] Column(Dictionary<Expr, Expr> row) => [.. factors.Select(factor => row.GetValueOrDefault(factor, 0))];
        var total = factors
            .Select((factor, k) => factor * Expr.Symbol(Source.Hoisted, k))
            .Aggregate((Expr)0, (sum, product) => sum + product);
        return new(
            factors.Length,
            paths.Sums(PathForm.Draws, Column(first), Column(later), Access.Scalar),
            new(ParticleKernels.Map(KernelPlan.StoresOf(Source.Result, [total]), Source.Parameter))
        );

        Dictionary<Expr, Expr>? Separate(Step step)
        {
            var terms = PathKernels
                .Reading(step.Terms, parameters)
                .Select(term => Separation.Of(Expr.Select(term.Present, term.Value, 0)))
                .ToList();
            return terms.Contains(null)
                ? null
                : Separation.Merge(terms.SelectMany(term => term!)).Where(product => !product.OfParameters.IsConstant).ToDictionary();
        }
    }

    public ISufficientStatistics Bind(CompiledModel model) => new Bound(this, model);

    private sealed class Bound(Sufficiency sufficiency, CompiledModel model) : ISufficientStatistics
    {
        private readonly Particles results = new(Math.Max(1, sufficiency.Count), Simd.Lanes);
        private readonly AlignedBuffer<double> given = new(sufficiency.Count);

        public int Count => sufficiency.Count;

        public void Measure(Trajectory path, Span<double> statistics)
        {
            var kernel = model.Bind(sufficiency.Statistics);
            kernel[Source.Result] = results.Address;
            model.Scan(kernel, path, Simd.Lanes);
            results.Read(0, statistics);
        }

        public void LogLikelihood(Particles candidates, ReadOnlySpan<double> statistics, Span<double> logLikelihoods)
        {
            var kernel = model.Bind(sufficiency.LogLikelihood);
            statistics.CopyTo(given.Span);
            (kernel[Source.Parameter], kernel[Source.Hoisted], kernel[Source.Result]) = (
                candidates.Address,
                given.AddressOf(0),
                results.Address
            );
            kernel.Run(Simd.Lanes, 0);
            GC.KeepAlive(candidates);
            results[0].CopyTo(logLikelihoods);
        }
    }
}
