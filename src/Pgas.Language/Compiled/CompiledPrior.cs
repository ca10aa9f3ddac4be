using Pgas.Language.Checking;
using Pgas.Language.Distributions;
using Pgas.Language.Emit;
using Pgas.Language.Symbolic;
using Pgas.Vectors;

namespace Pgas.Language.Compiled;

/// <summary>The prior of a model file: its density, and the constants that its bounds add.</summary>
internal sealed class CompiledPrior(CompiledModel model)
{
    private readonly IReadOnlyList<Prior> priors = model.Program.Model.Priors;
    private readonly Prior[] truncated = [.. model.Program.Model.Priors.Where(prior => prior.NeedsNormalising)];
    private readonly Particles point = new(model.Shape.Parameters.Count, 1);
    private Particles? results;
    private BoundKernel? kernel;

    /// <summary>What <see cref="LogDensity"/> integrates to: it leaves out the shares that bounds keep, where those are constant.</summary>
    public double? LogMass =>
        priors.Any(prior => prior.IsImproper)
            ? null
            : (
                from prior in priors
                where prior is { IsBounded: true, NeedsNormalising: false } && (prior.IsOwn || model.Schedule.Leads)
                let arguments = Array.ConvertAll(prior.Site.Arguments, argument => argument.Value)
                select new Truncation(prior.Site.Distribution, arguments, prior.Lower.Value, prior.Upper.Value).LogShare
            ).Sum();

    public double LogDensity(ReadOnlySpan<double> parameters)
    {
        point.Broadcast(parameters);
        Span<double> logDensity = [Evaluate(point)[0][0]];
        Normalise(logDensity);
        return logDensity[0];
    }

    /// <summary>Divides by the share of each prior that its bounds keep, where that share depends on other parameters.</summary>
    public void AddNormalisers(Particles candidates, Span<double> logDensities)
    {
        if (truncated.Length == 0)
            return;
        Evaluate(candidates);
        Normalise(logDensities);
    }

    /// <summary>Gives the log density without normalisers, then the bounds and arguments of each truncated prior.</summary>
    private Particles Evaluate(Particles candidates)
    {
        kernel ??= model.Bind("prior", () => new(ParticleKernels.Map(KernelPlan.StoresOf(Source.Result, Outputs()), Source.Parameter)), 1);
        results ??= new(1 + truncated.Sum(prior => 2 + prior.Site.Arguments.Length), Simd.Lanes);
        (kernel[Source.Parameter], kernel[Source.Result]) = (candidates.Address, results.Address);
        kernel.Run(Simd.Lanes, 0);
        GC.KeepAlive(candidates);
        return results;
    }

    private IEnumerable<Expr> Outputs() =>
        [
            Term.Sum(priors.SelectMany(prior => prior.Terms), 0),
            .. truncated.SelectMany(prior => (Expr[])[prior.Lower, prior.Upper, .. prior.Site.Arguments]),
        ];

    private void Normalise(Span<double> logDensities)
    {
        for (var lane = 0; lane < logDensities.Length && truncated.Length > 0; lane++)
        {
            if (!double.IsFinite(results![0][lane]))
                continue;
            var at = 1;
            foreach (var prior in truncated)
            {
                var (lower, upper, arguments) = (results[at++][lane], results[at++][lane], new double[prior.Site.Arguments.Length]);
                for (var i = 0; i < arguments.Length; i++)
                    arguments[i] = results[at++][lane];
                if (!prior.IsOwn && !model.Schedule.Leads)
                    continue;
                var logShare = new Truncation(prior.Site.Distribution, arguments, lower, upper).Normaliser;
                logDensities[lane] = double.IsNaN(logShare) ? double.NegativeInfinity : logDensities[lane] - logShare;
            }
        }
    }
}
