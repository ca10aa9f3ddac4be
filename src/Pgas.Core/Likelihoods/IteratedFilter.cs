using Pgas.Guiding;
using Pgas.Learning;
using Pgas.Models;
using Pgas.Smc;

namespace Pgas.Likelihoods;

/// <summary>
/// The pass of IF2 (Ionides, Nguyen, Atchadé, Stoev and King, 2015): a filter whose particles each carry parameters of their own, which
/// take a random walk. In a panel they carry the shared ones and the present unit's, so that no unit resamples another's.
/// </summary>
internal sealed class IteratedFilter
{
    /// <summary>The parameters whose perturbations are correlated, at a cost of their square.</summary>
    private const int MostInBlock = 48;

    /// <summary>A longer series is perturbed only at every so many rows, since that costs more than filtering does.</summary>
    private const int MostPerturbations = 32;

    private readonly StateSpaceModel model;
    private readonly SteadiestLikelihood likelihood;
    private readonly IReadOnlyList<PanelUnit> units;
    private readonly SwarmBlock[] shared;
    private readonly SwarmBlock[][] own;
    private readonly int carried,
        width;
    private Walk? walk;

    public IteratedFilter(StateSpaceModel model, SteadiestLikelihood likelihood, ChainMemory memory)
    {
        (this.model, this.likelihood, units, carried) = (model, likelihood, GuidedUnit.PartsOf(model), model.Shape.Carried);
        width = units[0].Parameters.Length;
        var byOwner = Enumerable.Range(0, width).ToLookup(slot => model is PanelModel panel && panel.IsOwnParameter[slot]);
        SwarmBlock[] BlocksOf(PanelUnit unit, bool isOwn) =>
            [
                .. from slots in byOwner[isOwn].Chunk(MostInBlock)
                let indices = Array.ConvertAll(slots, slot => unit.Parameters[slot])
                let ranges = Array.ConvertAll(indices, index => model.Shape.Parameters[index])
                select new SwarmBlock(ranges, indices, Array.ConvertAll(slots, slot => carried + slot), width, memory),
            ];
        (shared, own) = (BlocksOf(units[0], isOwn: false), [.. units.Select(unit => BlocksOf(unit, isOwn: true))]);
    }

    public IEnumerable<SwarmBlock> Blocks => shared.Concat(own.SelectMany(blocks => blocks));

    /// <summary>
    /// Whether a particle is weighed by a whole series at once, with the states integrated out. Where that likelihood is exact or guided,
    /// the model's own filter is needless or has collapsed.
    /// </summary>
    private bool WeighsWholeSeries => likelihood.IsExact || likelihood.IsGuided;

    /// <param name="particles">For a pass that goes row by row.</param>
    /// <param name="cooling">The size of the perturbations, as a share of that which keeps the swarm about as wide as a posterior.</param>
    /// <returns>The log-likelihood of the perturbed model.</returns>
    public double Pass(int particles, double cooling, RandomStream random)
    {
        particles = WeighsWholeSeries ? Math.Clamp(8 * width, 32, SwarmBlock.Members) : particles;
        if (walk?.Particles != particles || walk.IsWhole != WeighsWholeSeries)
            walk = new(this, particles, WeighsWholeSeries);
        return walk.Run(cooling * Math.Min(1, 2 / Math.Sqrt(width)), random);
    }

    /// <summary>The perturbed model, for the one particle loop. It carries the states, the parameters, and their positions.</summary>
    private sealed class Walk(IteratedFilter owner, int particles, bool isWhole)
        : ForwardingModel(
            owner.model,
            owner.model.Shape with
            {
                Rows = isWhole ? owner.units.Count : owner.model.Shape.Rows,
                HiddenStates = owner.model.Shape.HiddenStates + 2 * owner.width,
                Panel = null,
            }
        )
    {
        private readonly double[] noise = new double[particles],
            values = new double[owner.width];
        private readonly int[] evenly =
        [
            .. Enumerable.Range(0, SwarmBlock.Members).Select(i => (int)((i + 0.5) * particles / SwarmBlock.Members)),
        ];
        private readonly Particles oneBefore = new(owner.carried, 1);
        private readonly Swarm oneNext = new(owner.model.Shape, 1);
        private ConditionalSmc? sweep;
        private Particles? parents;
        private int present;
        private double size;

        public int Particles => particles;
        public bool IsWhole => isWhole;

        public double Run(double size, RandomStream random)
        {
            (this.size, sweep) = (size, sweep ?? new(this, particles, new double[1]));
            // After a death the swarm is those that got furthest, which leads it towards parameters that survive.
            var (isAlive, offset) = (sweep.Filter(Unobserved.Instance, random), random.Uniform());
            var chosen = isAlive ? [.. evenly.Select((_, i) => sweep.Weights.Pick((i + 0.999 * offset) / evenly.Length))] : evenly;
            foreach (var block in owner.shared.Concat(owner.own[present]))
                block.Take(isAlive ? sweep.Swarm.States : parents!, chosen);
            return sweep.LogLikelihood;
        }

        internal override void Propagate(int row, Particles before, Trajectory? reference, Swarm next, RandomStream random)
        {
            var unit = owner.units[isWhole ? row : owner.model.Shape.Panel?.UnitOf[row] ?? 0];
            var within = isWhole ? 0 : row - unit.FirstRow;
            if (within == 0)
                Enter(unit.Number, parents = before);
            if (ShareAt(within, isWhole ? 1 : unit.Model.Shape.Rows) is > 0 and var share)
            {
                foreach (var block in owner.shared)
                    block.Perturb(before, size * Math.Sqrt(share / owner.units.Count), noise, random);
                foreach (var block in owner.own[present])
                    block.Perturb(before, size * Math.Sqrt(share), noise, random);
            }
            if (!isWhole && unit.Model.Structure.MixedPropagation is { } propagate)
                propagate(within, before, next, random);
            else
                WeighEach(unit, within, before, next, random);
            for (var variable = owner.carried; variable < before.Variables; variable++)
                before[variable].CopyTo(next.States[variable]);
        }

        /// <summary>Of the variance in a series. Half comes first, where alone it can reach a parameter of the first state.</summary>
        private static double ShareAt(int row, int rows)
        {
            var spacing = (rows + MostPerturbations - 1) / MostPerturbations;
            return (row == 0 ? 0.5 : 0) + (row % spacing == 0 ? 0.5 / ((rows + spacing - 1) / spacing) : 0);
        }

        private void Enter(int unit, Particles before)
        {
            foreach (var block in unit == 0 ? [] : owner.own[unit - 1])
                block.Take(before, evenly);
            foreach (var block in owner.own[present = unit].Concat(unit == 0 ? owner.shared : []))
                block.Lend(before);
        }

        private void WeighEach(PanelUnit unit, int row, Particles before, Swarm next, RandomStream random)
        {
            for (var i = 0; i < particles; i++)
            {
                for (var k = 0; k < values.Length; k++)
                    values[k] = before[owner.carried + k][i];
                next.LogWeights[0][i] =
                    !double.IsFinite(unit.Model.LogPrior(values)) ? double.NegativeInfinity
                    : isWhole ? owner.likelihood.EstimateOf(unit, values, random)
                    : PropagateOne(unit.Model, row, before, i, next.States, random);
            }
        }

        /// <summary>A model in C# holds one value of its parameters at a time.</summary>
        private double PropagateOne(StateSpaceModel model, int row, Particles before, int particle, Particles after, RandomStream random)
        {
            model.SetParameters(values);
            oneBefore.CopyParticle(0, before, particle);
            model.Propagate(row, oneBefore, null, oneNext, random);
            for (var variable = 0; variable < owner.carried; variable++)
                after[variable][particle] = oneNext.States[variable][0];
            return oneNext.LogWeights[0][0];
        }
    }
}
