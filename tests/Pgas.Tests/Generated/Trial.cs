using System.Globalization;
using Pgas.Chains;
using Pgas.Experiments.Cells;
using Pgas.Experiments.Results;
using Pgas.Models;
using Pgas.Reports;
using Pgas.Statistics;

namespace Pgas.Tests.Generated;

/// <param name="Verdict">Or `refused`, or `failed` for a chain that stopped with a named cause.</param>
/// <param name="Errors">What is wrong in the results, whatever the verdict; null if nothing could judge them.</param>
/// <param name="Warnings">What pgas said against the fit.</param>
internal sealed record Outcome(string Method, string Verdict, List<string> Errors = null, string Warnings = "")
{
    public bool IsWrong => Errors is { Count: > 0 };

    public bool IsClean => Verdict is "converged" or "exact";

    public bool IsSilentlyWrong => IsClean && IsWrong;
}

/// <summary>One generated model with its data, fitted from files as a run would fit it, and compared with brute force.</summary>
internal sealed class Trial : IDisposable
{
    /// <summary>A little more than in other tests, because a thousand models make some 100,000 comparisons.</summary>
    private const double Errors = 5;

    /// <summary>States and forecasts come with no standard error, so they get these allowances: in sds, and in probability.</summary>
    private const double MeanAllowance = 0.25,
        RankAllowance = 0.04;

    private readonly Sandbox box = new();
    private readonly int seed;
    private readonly TwinModel model;
    private readonly double[] data,
        truth;
    private readonly BruteForce posterior;

    public Trial(int seed)
    {
        var (generator, random) = (new ModelGenerator(seed), new Random(~seed));
        (this.seed, model, Kind) = (seed, generator.Model, generator.Kind);
        var now = new double[model.Slots];
        truth = [.. model.Priors.Select(prior => now[prior.Slot] = prior.Law.Draw(now, random))];
        data = new double[generator.Rows];
        for (var row = 0; row < data.Length; row++)
        {
            model.Advance(row, now, random);
            data[row] = generator.IsObserved[row] ? model.Observation.Draw(now, random) : double.NaN;
        }
        new BruteForce(model, data, null, seed + 1_000_000).Thin(data, random);

        // The sample that chose the data cannot judge them: it kept whichever observations it had missed the largest weights of.
        posterior = new(model, data, null, seed + 4_000_000);
        box.Write("model.pgas", model.Text);
        box.Write("data.csv", Data);
    }

    /// <summary>Each method, and other settings that have code of their own.</summary>
    public IEnumerable<string> Methods =>
        [
            "auto",
            "pgas",
            (seed % 4) switch
            {
                0 => "pgas parameter_update=metropolis parameter_steps=7",
                1 => "pgas interweave=false particles=4",
                2 => "pgas ancestor_move=corrected lookahead=1",
                _ => "pgas ancestor_move=forced particles=40",
            },
            "pg",
            "pgbs",
            "ideal-gibbs",
            "pmmh particles=64 iterations=3000",
            "psaem",
            "kalman",
            "filter iterations=50",
            "ffbs particles=800 paths=400",
            $"pgas holdout={Math.Min(3, UnitRows.Min() - 1)}",
            .. (seed % 9) switch { 0 => ["auto evidence=true"], 4 => ["if2 warmup=80 iterations=60 chains=3"], _ => (string[])[] },
        ];

    public string Kind { get; }

    public string Description =>
        $"model {seed} ({Kind}), simulated with {string.Join(", ", truth)}:\n{model.Text}{Data.Replace('\n', ' ')}";

    private string Data =>
        "id,time,y\n"
        + string.Concat(
                data.Select((y, row) =>
                    string.Create(CultureInfo.InvariantCulture, $"{model.UnitStarts.Count(start => start <= row)},{row + 1},{y:R}\n"))
            )
            .Replace("NaN", "NA");

    private IEnumerable<int> UnitRows => model.UnitStarts.Zip(model.UnitStarts.Skip(1).Append(data.Length), (start, end) => end - start);

    private BruteForce Smoother => field ??= new(model, data, truth, seed + 2_000_000);

    /// <param name="sabotage">Stands between the model and the sampler.</param>
    public Outcome Fit(string method, Func<StateSpaceModel, StateSpaceModel> sabotage = null)
    {
        var words = method.Split(' ');
        var isFixed = words[0] is "kalman" or "filter" or "ffbs" || method.Contains("holdout");
        var held = model.Priors.Select((prior, k) => string.Create(CultureInfo.InvariantCulture, $"fixed.{prior.Name}={truth[k]:R}"));
        var experiment =
            $"model: model.pgas\ndata: {{file: data.csv, time: time, decimal: point{(model.UnitStarts.Length > 1 ? ", unit: id" : "")}}}\n"
            + "warmup: 400\niterations: 1500\nforecast: {horizon: 1}";
        var name = method.Contains("holdout") ? "pgas with holdout" : method.Contains("evidence") ? "evidence" : words[0];
        CellPlan plan;
        try
        {
            plan = box.Plan(experiment, [$"method={words[0]}", $"seed={seed}", .. words[1..], .. isFixed ? held : []]).Cells[0];
        }
        catch (InputException) when (words[0] is "kalman" or "ideal-gibbs" or "psaem" or "if2")
        {
            return new(name, "refused");
        }

        var result = new CellResult(plan, Run(plan, sabotage ?? (sound => sound)));
        var (verdict, warnings) = Verdicts.Reach(result);
        if (method == "auto")
            WriteEverything(result);
        Assert.True(result.Mishaps.Count == 0, string.Join("; ", result.Mishaps));
        var said = string.Join(' ', warnings.Select(warning => warning.Message));
        return result.Status == CellStatus.Failed
            ? new(name, "failed", null, said)
            : new(name, verdict.Word(), Compare(result, isFixed ? Smoother : posterior)?.ToList(), said);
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

    private void WriteEverything(CellResult result)
    {
        var (folder, featured) = (box["run"], new HashSet<int> { 1 });
        ResultTables.Write(folder, [result.Plan], _ => result, featured, default);
        DetailTables.Write(folder, [result.Plan], _ => result, featured, [], default);
        Report.Write(folder, new("", [], [], []));
        Assert.DoesNotMatch("Infinity|NaN", File.ReadAllText(box["run/report.html"]));
    }

    private IEnumerable<string> Compare(CellResult result, BruteForce exact)
    {
        var method = result.Plan.Sampler.Method;
        if (result.Plan.Sampler.Maximises)
            return CompareMaximum(result);
        if (!exact.IsReliable)
            return null;
        var states = result.Posterior.States.Where(state =>
            result.Cell.Settings.Holdout == 0 && (method != Method.Filter || state.Row == data.Length - 1)
        );
        var forecast = result.Forecast.Units[^1].Forecast;
        var next = forecast.Predictions[forecast.Origins.Slot(UnitRows.Last() - 1, UnitRows.Last(), 0)];
        return
        [
            .. result.Plan.Variables.Where(exact.Has).SelectMany(name => CompareDraws(name, result.Posterior.Draws(name), exact)),
            .. states.SelectMany(state => CompareState($"{state.Name}[{state.Row + 1}]", state, exact)),
            .. CompareQuantiles("next y", exact, 1, (0.025, next.Lower), (0.975, next.Upper)),
            .. CompareQuantiles("next y", exact, 2, (0.5, next.Median)),
            .. CompareLikelihood(result, exact),
        ];
    }

    private static IEnumerable<string> CompareDraws(string name, IReadOnlyList<double[]> chains, BruteForce exact)
    {
        foreach (var cut in exact.Quantiles(name, [0.1, 0.5, 0.9]))
        {
            var (share, error) = exact.Expect(name, value => value <= cut ? 1 : 0);
            var found = Diagnostics.Summarise("", [.. chains.Select(chain => Array.ConvertAll(chain, value => value <= cut ? 1.0 : 0))]);
            if (!(Math.Abs(found.Mean.Value - share) <= Errors * double.Hypot(error, found.McseMean ?? 1e-3)))
                yield return $"P({name} <= {cut:G8}) is {found.Mean:0.000} ± {found.McseMean:0.000}, not {share:0.000} ± {error:0.000}";
        }
    }

    private static IEnumerable<string> CompareState(string name, StateSummary state, BruteForce exact)
    {
        if (!exact.Has(name))
            yield break;
        foreach (var error in CompareQuantiles(name, exact, 1, (0.05, state.Q5), (0.95, state.Q95)))
            yield return error;

        // With heavy tails neither side has a mean to speak of.
        var centre = exact.Quantiles(name, [0.5])[0];
        var (shift, shiftError) = exact.Expect(name, value => value - centre);
        var sd = Math.Sqrt(exact.Expect(name, value => Math.Pow(value - centre - shift, 2)).Value);
        var isLight = exact.Expect(name, value => Math.Pow((value - centre - shift) / sd, 4)).Value < 20;
        if (isLight && !(Math.Abs(state.Mean - centre - shift) <= MeanAllowance * sd + Errors * shiftError))
            yield return $"the mean of {name} is {(state.Mean - centre - shift) / sd:0.00} sd out";
    }

    private static IEnumerable<string> CompareQuantiles(
        string name,
        BruteForce exact,
        int allowances,
        params (double Share, double Value)[] quantiles
    )
    {
        foreach (var (share, value) in quantiles)
        {
            var slack = 1e-13 * Math.Abs(value);
            var (below, upTo) = (
                exact.Expect(name, x => x < value - slack ? 1 : 0).Value,
                exact.Expect(name, x => x <= value + slack ? 1 : 0).Value
            );
            var tolerance = allowances * RankAllowance + Errors * Math.Sqrt(share * (1 - share) / exact.Effective);
            if (!double.IsFinite(value) || below > share + tolerance || upTo < share - tolerance)
                yield return $"the {share} quantile of {name}, {value:G8}, has the rank {below:0.000} to {upTo:0.000}";
        }
    }

    private static IEnumerable<string> CompareLikelihood(CellResult result, BruteForce exact)
    {
        var (value, error) = exact.LogLikelihood;
        if (
            result.Likelihood?.Estimate is { } found
            && !(Math.Abs(found.LogLikelihood - value) <= 1e-6 + Errors * double.Hypot(error, found.Error ?? 0))
        )
            yield return $"the log-likelihood is {found.LogLikelihood} ± {found.Error:G2}, not {value} ± {error:G2}";
        if (result.Evidence is var (evidence, own) && !(Math.Abs(evidence - value) <= 1e-6 + Errors * double.Hypot(error, own.Value)))
            yield return $"the log evidence is {evidence} ± {own:G2}, not {value} ± {error:G2}";
    }

    /// <summary>
    /// A maximum must fit at least as well as the truth, to within half a unit, and have the likelihood that is reported.
    /// </summary>
    private IEnumerable<string> CompareMaximum(CellResult result)
    {
        if (Verdicts.Reach(result).Verdict != Verdict.Converged || !Smoother.IsReliable)
            return null;
        var estimate = result.Cell.CreateModel().VariablesOf(result.ParameterDraws(1)[0]);
        var there = new BruteForce(model, data, [.. model.Priors.Select(prior => estimate[prior.Name])], seed + 3_000_000);
        var shortfall = Smoother.LogLikelihood.Value - there.LogLikelihood.Value;
        return !there.IsReliable ? null
            : shortfall > 0.5 + Errors * double.Hypot(Smoother.LogLikelihood.Error, there.LogLikelihood.Error)
                ?
                [
                    $"the truth has a log-likelihood {shortfall:0.00} above that of the estimate, "
                        + $"{string.Join(", ", result.ParameterDraws(1)[0])}",
                ]
            : CompareLikelihood(result, there);
    }
}
