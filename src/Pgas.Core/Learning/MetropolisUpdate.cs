using Pgas.Models;

namespace Pgas.Learning;

/// <summary>
/// A fixed number of random-walk Metropolis steps on several parameters at once. Most steps are rejected, so a batch of
/// proposals from the same point is evaluated in one pass, and those after the first accepted one are thrown away.
/// </summary>
internal sealed class MetropolisUpdate(StateSpaceModel model, PathDensity density, IReadOnlyList<int> moving, int steps, ChainMemory memory)
    : IParameterMove
{
    private readonly CandidateBatch batch = new(model, moving);
    private readonly AdaptiveProposal proposal = new(moving.Count, moving.Count == 1 ? 0.44 : 0.25, memory);
    private readonly double[] position = new double[moving.Count],
        candidate = new double[moving.Count];

    public void Apply(Span<double> parameters, Trajectory path, int tuningStep, RandomStream random)
    {
        batch.Locate(parameters, position);
        if (!proposal.IsPrepared)
            proposal.Prepare(position, FirstSteps.Given(path, density, batch, parameters));
        batch.Values.Broadcast(parameters);
        batch.Set(0, position);
        double current = 0,
            acceptance = 0;
        for (int taken = 0, firstNew = 1; taken < steps; firstNew = 0)
        {
            var lanes = Math.Min(batch.Size, firstNew + steps - taken);
            for (var lane = firstNew; lane < lanes; lane++)
            {
                proposal.Propose(position, candidate, random);
                batch.Set(lane, candidate);
            }
            batch.Evaluate(density, path);
            if (firstNew == 1)
                current = batch.LogTarget(0);
            for (var lane = firstNew; lane < lanes; lane++)
            {
                taken++;
                var probability = Acceptance(batch.LogTarget(lane), current);
                acceptance += probability / steps;
                if (random.Uniform() >= probability)
                    continue;
                current = batch.LogTarget(lane);
                batch.Values.Read(lane, parameters);
                batch.Locate(parameters, position);
                break;
            }
        }
        if (tuningStep > 0)
            proposal.Learn(position, acceptance, tuningStep);
    }

    public static double Acceptance(double proposed, double current) =>
        double.IsFinite(proposed) ? Math.Min(1, PortableMath.Exp(proposed - current)) : 0;
}
