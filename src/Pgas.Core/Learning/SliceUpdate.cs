using Pgas.Models;

namespace Pgas.Learning;

/// <summary>One reversible step on some of the parameters, given a path.</summary>
internal interface IParameterMove
{
    /// <param name="tuningStep">Counts the warm-up's iterations from 1; after the warm-up it is 0, and tuning must stop.</param>
    void Apply(Span<double> parameters, Trajectory path, int tuningStep, RandomStream random);
}

/// <summary>
/// Neal's slice sampler for one parameter, shrinking a randomly placed window. Where the window would shrink to after each
/// rejection is known in advance, so a whole batch of successive candidates is evaluated in one pass over the data.
/// </summary>
internal sealed class SliceUpdate(StateSpaceModel model, PathDensity density, int parameter, ChainMemory memory) : IParameterMove
{
    /// <summary>About twelve posterior sd: wide enough to give a nearly independent draw, in three or four candidates.</summary>
    private const double WindowPerStep = 12;
    private const int MostCandidates = 200;

    private readonly CandidateBatch batch = new(model, [parameter]);
    private readonly Memory<double> meanStep = memory.Reserve(1);

    public void Apply(Span<double> parameters, Trajectory path, int tuningStep, RandomStream random)
    {
        ref var step = ref meanStep.Span[0];
        if (step == 0)
            step = FirstSteps.Given(path, density, batch, parameters)[0];
        var distance = Math.Abs(Move(parameters, path, WindowPerStep * step, random));
        if (tuningStep > 0 && distance > 0)
            step += (distance - step) * Math.Min(0.5, 5.0 / (tuningStep + 10));
    }

    private double Move(Span<double> parameters, Trajectory path, double window, RandomStream random)
    {
        Span<double> positions = stackalloc double[batch.Size];
        batch.Locate(parameters, positions);
        batch.Values.Broadcast(parameters);
        double current = positions[0],
            left = current - window * random.Uniform(),
            right = left + window,
            level = 0;
        for (var tried = 0; tried < MostCandidates; tried += batch.Size)
        {
            // The very first candidate is the current value, whose density sets the level.
            var firstNew = tried == 0 ? 1 : 0;
            for (var lane = firstNew; lane < batch.Size; lane++)
            {
                positions[lane] = left + (right - left) * random.Uniform();
                (left, right) = positions[lane] < current ? (positions[lane], right) : (left, positions[lane]);
            }
            for (var lane = 0; lane < batch.Size; lane++)
                batch.Set(lane, positions.Slice(lane, 1));
            batch.Evaluate(density, path);
            if (tried == 0)
                level = batch.LogTarget(0) + PortableMath.Log(random.Uniform());
            for (var lane = firstNew; lane < batch.Size; lane++)
            {
                if (batch.LogTarget(lane) <= level)
                    continue;
                parameters[parameter] = batch.Values[parameter][lane];
                return positions[lane] - current;
            }
        }
        return 0;
    }
}
