using Pgas.Chains;
using Pgas.Experiments.Cells;
using Pgas.Experiments.Results;
using Pgas.Reports;

namespace Pgas.Tests.Generated;

/// <summary>One generated problem, fitted from files as a run would fit it, and judged by the tables that it writes.</summary>
internal sealed class Trial : IDisposable
{
    private const string Experiment =
        "model: model.pgas\ndata: {file: data.csv, time: time, decimal: point}\nwarmup: 400\niterations: 1500\n";

    private readonly Sandbox box = new();
    private readonly int number;
    private readonly IProblem problem;
    private int fits;

    public Trial(int number)
    {
        this.number = number;
        problem = IProblem.Numbered(number);
        box.Write("model.pgas", problem.ModelFile);
        box.Write("data.csv", problem.DataFile);
    }

    public IEnumerable<string> Methods => problem.Methods;

    public string Description =>
        $"model {number} ({problem.Family}; {problem.Features}):\n{problem.ModelFile}{problem.DataFile.Replace('\n', ' ')}";

    /// <summary>Whether a fit by `auto` also writes its report, which costs about as much again.</summary>
    public bool WritesReport { get; init; }

    /// <param name="sabotage">Stands between the model and the sampler.</param>
    public Outcome Fit(string method, Func<StateSpaceModel, StateSpaceModel> sabotage = null)
    {
        if (Plan(method) is not { } plan)
            return OutcomeOf(method, "refused");
        var result = new CellResult(plan, Run(plan, sabotage ?? (sound => sound)));
        var results = Write(result, WritesReport && method == "auto");
        Assert.True(result.Mishaps.Count == 0, string.Join("; ", result.Mishaps));
        return OutcomeOf(method, results.HasFailed ? "failed" : results.Verdict) with
        {
            Errors = results.HasFailed ? null : problem.Judge(method, results),
            Warnings = results.Warnings.ConvertAll(warning => (warning["kind"], warning["message"])),
        };
    }

    /// <returns>Null if it is rightly refused. Any other refusal is thrown.</returns>
    public CellPlan Plan(string method)
    {
        try
        {
            return box.Plan(Experiment, Overrides(method)).Cells[0];
        }
        catch (InputException) when (!problem.Suits(method.Split(' ')[0]))
        {
            return null;
        }
    }

    public Outcome OutcomeOf(string method, string verdict)
    {
        var name = method.Contains("holdout") ? "pgas with holdout" : method.Contains("evidence") ? "evidence" : method.Split(' ')[0];
        return new Outcome(number, problem.Family, name, verdict) { IsSharp = problem.IsSharp, Features = problem.Features };
    }

    /// <summary>Writes the files, with the command that repeats the fit as a comment in the experiment.</summary>
    public void WriteFiles(string folder, string method)
    {
        Directory.CreateDirectory(folder);
        File.WriteAllText(Path.Combine(folder, "model.pgas"), problem.ModelFile);
        File.WriteAllText(Path.Combine(folder, "data.csv"), problem.DataFile);
        var command = $"pgas run experiment.yaml {string.Join(' ', Overrides(method))}";
        File.WriteAllText(Path.Combine(folder, "experiment.yaml"), $"# {command}\n{Experiment}");
    }

    public void Dispose() => box.Dispose();

    private static CellAggregate Run(CellPlan plan, Func<StateSpaceModel, StateSpaceModel> sabotage)
    {
        var aggregate = new CellAggregate();
        try
        {
            for (var number = 1; number <= plan.Sampler.Chains; number++)
            {
                var twin = plan.Cell.Job.Evidence ? plan.Cell.CreateModel() : null;
                var (chain, output) = (
                    new Chain(sabotage(plan.Cell.CreateModel()), plan.Sampler, Chain.Key(plan.Cell.Job.Key, number), null, twin),
                    new ChainOutput()
                );
                while (chain.Iteration < plan.Sampler.Length)
                    chain.Advance(output);
                aggregate.Add(new(number, 0, chain.Save(), output, 1));
            }
        }
        catch (ChainFailedException failure)
        {
            aggregate.Failure = failure.Message;
        }
        return aggregate;
    }

    private string[] Overrides(string method) => [.. $"method={method}".Split(' '), $"seed={number}", .. problem.Settings(method)];

    private Results Write(CellResult result, bool withReport)
    {
        var folder = box[$"run{++fits}"];
        HashSet<int> featured = withReport ? [1] : [];
        var outlines = ResultTables.Write(folder, [result.Plan], _ => result, featured, default);
        DetailTables.Write(folder, [result.Plan], _ => result, featured, outlines, default);
        if (withReport)
        {
            Report.Write(folder, new("", [], [], []));
            Assert.DoesNotMatch("Infinity|NaN", File.ReadAllText(Path.Combine(folder, "report.html")));
        }
        return new Results(folder);
    }
}
