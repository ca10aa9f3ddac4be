using Pgas.Chains;
using Pgas.Experiments.Cells;
using Pgas.Experiments.Results;

namespace Pgas.Tests.Support;

/// <summary>Runs a planned cell without actors or a store.</summary>
internal static class InProcess
{
    /// <param name="stopsAt">The iterations after which each chain is replaced by a new one, restored from its checkpoint.</param>
    public static CellResult Run(this CellPlan plan, params int[] stopsAt)
    {
        var aggregate = new CellAggregate();
        for (var number = 1; number <= plan.Sampler.Chains; number++)
        {
            foreach (var end in stopsAt.Append(plan.Sampler.Length))
            {
                var (chain, output) = (plan.Cell.Job.NewChain(plan.Cell.Experiment.Catalog, number), new ChainOutput());
                if (aggregate.Checkpoint(number) is { } checkpoint)
                    chain.Restore(checkpoint);
                while (chain.Iteration < end)
                    chain.Advance(output);
                aggregate.Add(new(number, aggregate.Iteration(number), chain.Save(), output, 1));
            }
        }
        return new(plan, aggregate);
    }

    /// <summary>The one cell that fits a model's text to a data file's.</summary>
    public static CellPlan PlanOf(this Sandbox box, string model, string data, string settings)
    {
        box.Write("fitted.pgas", model);
        box.Write("fitted.csv", data);
        return box.Plan("model: fitted.pgas\ndata: {file: fitted.csv}", settings.Split(' ')).Cells.Single();
    }
}
