using Pgas.Exact;
using Pgas.Learning;
using Pgas.Models;
using Pgas.Smc;
using Pgas.Statistics;

namespace Pgas.Chains;

/// <summary>Algorithms 3 and 4: a path given the parameters, then parameters given the path.</summary>
internal sealed class GibbsSampler(Workspace chain) : ISampler
{
    private readonly PathReporter reporter = new(chain);

    private readonly IPathKernel kernel = chain.Settings.Method switch
    {
        Method.Pg => new LineageKernel(chain.NewSweep(), KeepAncestor.Instance, chain.NewLineages()),
        Method.Pgbs => new BackwardKernel(
            chain.Model,
            chain.NewSweep(),
            chain.NewAncestorRule(),
            !chain.Settings.IsTruncated(chain.Model.Shape)
        ),
        Method.IdealGibbs => new SimulationSmoother(KalmanSampler.SystemOf(chain.Model), chain.Model.Shape),
        _ => AncestorSampling(chain.Model, chain.Settings, chain.NewSweep(), chain.Lookaheads, chain.NewLineages()),
    };

    private readonly ILearning? learning =
        chain.Parameters.Length == 0 ? null
        : chain.Settings.Method == Method.Psaem ? new StochasticEm(chain.Model, chain.Settings, chain.Memory, chain.ConvergedAt)
        : new BayesianLearning(chain.Model, chain.Settings, chain.Memory, chain.Incidents, (int)Trajectory.LengthOf(chain.Whole.Shape));

    public ReadOnlySpan<double> States => reporter.States;

    public void Start(RandomStream random)
    {
        ChainStart.Find(chain, random);
        chain.Model.SetParameters(chain.Parameters);
    }

    public void Advance(int iteration, RandomStream random, StateSums? sums)
    {
        if (learning is { HasConverged: true })
            return;
        reporter.Remember();
        if (chain.Path.Values.IsEmpty)
            Array.Fill(reporter.Renewed, true);
        else
            kernel.Update(chain.Path, reporter.Renewed, random);
        // Before interweaving, which shifts every row and so would hide a path that is stuck.
        if (sums is not null)
            reporter.AddChanges(sums);
        if (learning is not null)
        {
            learning.Update(chain.Parameters, chain.Path, iteration, random);
            chain.Model.SetParameters(chain.Parameters);
        }
        if (sums is not null)
            reporter.AddStates(sums, random);
    }

    public void WriteVariables(Span<double> variables) => chain.Model.Structure.Space.WriteVariables(chain.Parameters, variables);

    public void WriteEnd(Span<double> carried, RandomStream random) => reporter.WriteEnd(carried);

    public static IPathKernel AncestorSampling(
        StateSpaceModel model,
        SamplerSettings settings,
        ConditionalSmc sweep,
        double[] lookaheads,
        Lineages lineages
    )
    {
        var general = new LineageKernel(sweep, IAncestorRule.For(model, settings, lookaheads), lineages);
        return
            model.Shape is { IsMarkov: true, Carried: > 0 }
            && settings.AncestorMove == AncestorMove.Draw
            && model.Fuse(settings.Particles) is { } rows
            ? new FusedKernel(model, rows, general)
            : general;
    }
}
