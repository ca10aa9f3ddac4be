using System.Numerics;
using Pgas.Guiding;
using Pgas.Learning;
using Pgas.Models;
using Pgas.Vectors;

namespace Pgas.Likelihoods;

/// <summary>
/// Importance sampling squared (Tran, Scharth, Pitt and Kohn, 2014), beside a chain. Each weight is prior × likelihood estimate / proposal
/// at a fresh draw, and has the evidence as its mean whatever the proposal has learnt from the chain before. It has a model and a random
/// stream of its own, so the chain draws what it would without it.
/// </summary>
internal sealed class EvidenceSampler
{
    /// <summary>The most parameters that a proposal is fitted to.</summary>
    public const int MostParameters = 200;

    /// <summary>The iterations after the warm-up at which the proposal is first fitted. That is done again whenever they double.</summary>
    public const int FirstFit = 64;

    /// <summary>The chain's draws that it keeps, evenly spaced.</summary>
    private const int Remembered = 1024;

    /// <summary>A weight comes with every other iteration at first, and half as often each time that they double past this.</summary>
    private const int Dense = 32_768;

    /// <summary>Past this variance of its logarithm, the guide's integral gives way to a filter, which can resample.</summary>
    private const double HopelessVariance = 2;

    private static readonly Steadiness Aim = new(Variance: 0.5, Unguided: 256, MostParticles: 4096, MostSteps: 1e6);

    private readonly StateSpaceModel model;
    private readonly ulong key;
    private readonly RandomStream random = new(0);
    private readonly SteadiestLikelihood likelihood;
    private readonly GuidedIntegral? integral;
    private readonly ImportanceProposal? ofAll,
        ofFree;
    private readonly int[] columns;
    private readonly Memory<double> draws,
        integrates;
    private readonly double logPriorMass;

    /// <param name="model">Not the chain's instance. It must have a <see cref="ModelStructure.LogPriorMass"/>.</param>
    /// <param name="key">The chain's.</param>
    public EvidenceSampler(StateSpaceModel model, ulong key, ChainMemory memory)
    {
        (this.model, this.key, likelihood) = (model, SplitMix.Combine(key, ulong.MaxValue), new(model, Aim, memory));
        int[] all = [.. Enumerable.Range(0, model.Shape.Parameters.Count)];
        if (Latent(model) > 0)
        {
            var guide = likelihood.Guide ?? FittedGuide.For(model, memory)!;
            (integral, ofFree, columns) = (new(model, guide, Aim, memory), new(model.Shape, guide.Free, memory), guide.Free);
        }
        if (all.Length <= MostParameters || columns is null)
            (ofAll, columns) = (new(model.Shape, all, memory), all);
        (draws, integrates) = (memory.Reserve(Remembered * columns.Length), memory.Reserve(1));
        logPriorMass = model.Structure.LogPriorMass!.Value;
    }

    private bool Integrates => integrates.Span[0] > 0;
    private ImportanceProposal Proposal => (Integrates ? ofFree : ofAll)!;

    /// <summary>How many of a model's parameters its guide can integrate out.</summary>
    public static int Latent(StateSpaceModel model) =>
        model.Shape.Parameters.Count > 0 && FittedGuide.For(model) is { } guide ? model.Shape.Parameters.Count - guide.Free.Length : 0;

    /// <param name="kept">The chain's iterations after the warm-up, the last of which ended at these parameters and this path.</param>
    public void Advance(int kept, double[] parameters, Trajectory path, List<double> logWeights)
    {
        random.Restart(key, kept);
        Remember(kept, parameters);
        if (kept >= FirstFit && int.IsPow2(kept))
            Fit(kept, parameters, path);
        if (kept > FirstFit && kept % (2 << BitOperations.Log2((uint)(2L * kept / Dense))) == 0 && Proposal.IsFitted)
            logWeights.Add(Weigh([.. parameters]));
    }

    private static int SpacingAt(int kept) => (int)BitOperations.RoundUpToPowerOf2((uint)((kept - 1) / Remembered + 1));

    private Span<double> DrawAt(int place) => draws.Span.Slice(place * columns.Length, columns.Length);

    private void Remember(int kept, double[] parameters)
    {
        for (var place = 0; kept > Remembered && int.IsPow2(kept - 1) && place < Remembered / 2; place++)
            DrawAt(2 * place + 1).CopyTo(DrawAt(place));
        for (var k = 0; kept % SpacingAt(kept) == 0 && k < columns.Length; k++)
            DrawAt(kept / SpacingAt(kept) - 1)[k] = parameters[columns[k]];
    }

    private void Fit(int kept, double[] parameters, Trajectory path)
    {
        var points = new List<double[]>();
        for (var place = kept / SpacingAt(kept) - 1; place >= 0; place--)
        {
            points.Add([.. parameters]);
            foreach (var (k, column) in columns.Index())
                points[^1][column] = DrawAt(place)[k];
        }
        if (kept is FirstFit or Remembered)
        {
            integrates.Span[0] = integral?.Choose(points, path, random) < HopelessVariance || ofAll is null ? 1 : 0;
            if (!Integrates)
                likelihood.Choose(points, path, random);
        }
        Proposal.Fit(points, random);
    }

    private double Weigh(double[] parameters)
    {
        var logWeight = -Proposal.Draw(parameters, random) - logPriorMass;
        if (!Integrates && parameters.Length > 0)
            logWeight += model.LogPriorWithinBounds(parameters);
        if (double.IsFinite(logWeight))
            logWeight += Integrates ? integral!.Estimate(parameters, random) : likelihood.Estimate(parameters, random);
        return double.IsFinite(logWeight) ? logWeight : double.NegativeInfinity;
    }
}
