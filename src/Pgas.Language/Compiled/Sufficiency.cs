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

        // The products that are free of the parameters are kept too, since the others may be huge and cancel only with them.
        Expr[] factors = [.. first.Keys.Union(later.Keys).Where(factor => !factor.IsConstant), 1];
        Twofold Statistic(Source source, int k) => new(Expr.Symbol(source, k), Expr.Symbol(source, factors.Length + k));
        var total = factors.Select((factor, k) => Twofold.OfProduct(factor) * Statistic(Source.Hoisted, k)).Aggregate((x, y) => x + y);
        var starts = factors.Select(factor => first.GetValueOrDefault(factor, 0));
        var sums = factors.Select((factor, k) => Statistic(Source.Sum, k) + later.GetValueOrDefault(factor, 0));
        return new(
            2 * factors.Length,
            paths.Accumulate(PathForm.Draws, Parts(starts), Parts(sums), Access.Scalar),
            new(ParticleKernels.Map(KernelPlan.StoresOf(Source.Result, [total.Rounded]), Source.Parameter))
        );

        static Expr[] Parts(IEnumerable<Twofold> values) => [.. values.Select(value => value.High), .. values.Select(value => value.Low)];

        Dictionary<Expr, Twofold>? Separate(Step step)
        {
            var terms = PathKernels
                .Reading(step.Terms, parameters)
                .Select(term => Separation.Of(Expr.Select(term.Present, term.Value, 0)))
                .ToList();
            if (terms.Contains(null))
                return null;
            var products = terms.SelectMany(term => term!);
            return Separation.Merge(products.Select(p => p.OfParameters.IsConstant ? (1, p.OfParameters * p.OfRest) : p)).ToDictionary();
        }
    }

    public ISufficientStatistics Bind(CompiledModel model) => new Bound(this, model);

    private sealed class Bound(Sufficiency sufficiency, CompiledModel model) : ISufficientStatistics
    {
        private readonly Particles results = new(sufficiency.Count, Simd.Lanes);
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
