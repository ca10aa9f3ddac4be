using Pgas.Learning;
using Pgas.Models;
using Pgas.Statistics;

namespace Pgas.Chains;

/// <summary>Draws the parameters from their priors, and simulates a path from them. It never looks at an observation.</summary>
internal sealed class PriorSampler : ISampler
{
    private const int MostAttempts = 1000;

    private readonly Workspace chain;
    private readonly StateSpaceModel model;
    private readonly Rollout rollout;
    private readonly double[] carried,
        summarised;

    /// <summary>For a prior that is known only by its density.</summary>
    private readonly (BayesianLearning Moves, Trajectory NoPath)? walk;

    public PriorSampler(Workspace chain)
    {
        (this.chain, model, rollout) = (chain, chain.Model, new(chain.Model, 1));
        var shape = model.Shape;
        (carried, summarised) = (new double[shape.Rows * shape.Carried], new double[shape.Rows * shape.Summarised.Count]);
        if (chain.Parameters.Length > 0 && !model.Structure.Space.DrawPrior(new double[chain.Parameters.Length], new(0)))
        {
            var alone = new PriorWalk(model);
            walk = (new(alone, chain.Settings, chain.Memory, chain.Incidents, 0), new(alone.Shape));
        }
    }

    /// <summary>With the hidden ones.</summary>
    public ReadOnlySpan<double> States => carried;

    public void Start(RandomStream random)
    {
        Array.Fill(chain.Parameters, double.NaN);
        model.Structure.Space.DrawStart(chain.Parameters, random);
    }

    public void Advance(int iteration, RandomStream random, StateSums? sums)
    {
        walk?.Moves.Update(chain.Parameters, walk.Value.NoPath, iteration, random);
        if (sums is null)
            return;

        // The posterior rules out a path that dies, so it is drawn again, parameters and all.
        for (var attempt = 1; !TryDraw(random); attempt++)
        {
            chain.Incidents.Note(Incident.DiedAfterData);
            if (attempt == MostAttempts)
                throw new ChainFailedException($"none of {MostAttempts} simulations from the prior stayed finite. Narrow the priors");
        }
        sums.Add(summarised);
        Array.Fill(sums.Updates, sums.Count);
        Array.Fill(sums.Renewals, sums.Count);
    }

    public void WriteVariables(Span<double> variables) => model.Structure.Space.WriteVariables(chain.Parameters, variables);

    public void WriteEnd(Span<double> carried, RandomStream random) => throw new NotSupportedException("nothing goes on from the end");

    private bool TryDraw(RandomStream random)
    {
        if (walk is null)
        {
            Array.Fill(chain.Parameters, double.NaN);
            model.Structure.Space.DrawPrior(chain.Parameters, random);
        }
        model.SetParameters(chain.Parameters);
        rollout.Start(0);
        var (shape, width) = (model.Shape, summarised.Length / model.Shape.Rows);
        for (var row = 0; row < shape.Rows; row++)
        {
            rollout.Advance(random);
            rollout.States.Read(0, carried.AsSpan(row * shape.Carried, shape.Carried));
            for (var i = 0; i < width; i++)
                summarised[row * width + i] = rollout[shape.Observations.Count + i][0];
        }
        return Array.TrueForAll(chain.Parameters, double.IsFinite) && Array.TrueForAll(carried, double.IsFinite);
    }
}
