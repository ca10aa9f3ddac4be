using Pgas.Learning;
using Pgas.Smc;
using Pgas.Vectors;

namespace Pgas.Chains;

/// <summary>PGAS sweeps that take more particles while some row seldom moves.</summary>
/// <param name="model">The chain's, or its twisted twin.</param>
/// <param name="rowWork">The instructions of one row, for eight particles.</param>
internal sealed class Sweeps(Workspace chain, StateSpaceModel model, double rowWork, ChainMemory memory)
{
    private const int Growth = 4,
        FewestParticles = 16,
        MostParticles = 256,
        FewestToJudge = 30;
    private const double LowestRenewal = 0.15,
        MostWork = 3e7,
        ResamplingWork = 100;

    private readonly Memory<double> chosen = memory.Reserve(1),
        renewals = memory.ReserveForWarmup(model.Shape.Rows),
        sweeps = memory.ReserveForWarmup(1),
        lastWork = memory.ReserveForWarmup(1);
    private readonly bool[] renewed = new bool[model.Shape.Rows];
    private (int Particles, IPathKernel? Kernel) built;

    public int Particles => !chain.Settings.ChoosesParticles ? chain.Settings.Particles : Math.Max(FewestParticles, (int)chosen.Span[0]);

    /// <summary>Ancestor weights that replay the whole series can cost too much for a sweep that is only a safeguard.</summary>
    public bool KeepsAncestors { get; init; }

    /// <summary>Without any replay for the ancestor weights.</summary>
    public double WorkOfRows(double particles) => particles / Simd.Lanes * renewed.Length * (rowWork + ResamplingWork);

    /// <param name="everRenewed">Is set where the path left the old one.</param>
    /// <returns>The work.</returns>
    public double Run(Span<bool> everRenewed, bool isTuning, RandomStream random)
    {
        if (built.Particles != Particles)
            built = (Particles, Build(chain.Settings with { Particles = Particles }));
        model.SetParameters(chain.Parameters);
        var replayedBefore = chain.Lookaheads[0];
        built.Kernel!.Update(chain.Path, renewed, random);
        for (var row = 0; row < renewed.Length; row++)
            everRenewed[row] |= renewed[row];
        var work = WorkOfRows(Simd.Pad(Particles)) + Simd.Pad(Particles) / Simd.Lanes * (chain.Lookaheads[0] - replayedBefore) * rowWork;
        if (!isTuning)
            return work;
        for (var row = 0; row < renewed.Length; row++)
            renewals.Span[row] += renewed[row] ? 1 : 0;
        (sweeps.Span[0], lastWork.Span[0]) = (sweeps.Span[0] + 1, work);
        return work;
    }

    /// <summary>Ends a window of the warm-up.</summary>
    /// <param name="isReliedOn">Otherwise another move makes up for a stuck row.</param>
    public void Retune(bool isReliedOn)
    {
        if (sweeps.Span[0] < FewestToJudge)
            return;
        var isStuck = renewals.ToArray().Min() < LowestRenewal * sweeps.Span[0];
        if (isReliedOn && isStuck && Growth * Particles <= MostParticles && Growth * lastWork.Span[0] <= MostWork)
            chosen.Span[0] = Growth * Particles;
        renewals.Span.Clear();
        sweeps.Span[0] = 0;
    }

    private IPathKernel Build(SamplerSettings settings)
    {
        // A guide may propose what the model would never draw, so only the model's own particles are counted as faults.
        var sweep = new ConditionalSmc(model, settings.Particles, model == chain.Model ? chain.Faults : new double[chain.Faults.Length]);
        var lineages = chain.SharedLineages(settings.Particles);
        return KeepsAncestors
            ? new LineageKernel(sweep, KeepAncestor.Instance, lineages)
            : GibbsSampler.AncestorSampling(model, settings, sweep, chain.Lookaheads, lineages);
    }
}
