using System.Collections.Concurrent;
using Xunit.Abstractions;

namespace Pgas.Tests.Generated;

[Trait("Category", "Long")]
public class GeneratedModelTests(ITestOutputHelper log)
{
    /// <summary>The first 12 scalar models, 4 with arrays, loops or panels, and 3 of each family with sharp data.</summary>
    private const string Usual = "1..12,1001..1003,1018,100001..100018";

    /// <summary>
    /// PGAS_MODELS=1..1000 runs other models, and PGAS_METHOD=auto just that method, with no reports. PGAS_LOG names a file that gets
    /// a line for each fit as it ends, and PGAS_KEEP a folder that gets each model's files.
    /// </summary>
    [Fact]
    public void No_generated_model_crashes_or_gets_a_wrong_answer_under_a_clean_verdict()
    {
        var outcomes = new List<Outcome>();
        var faults = new ConcurrentBag<string>();
        var only = Environment.GetEnvironmentVariable("PGAS_METHOD");
        var numbers = Numbers(Environment.GetEnvironmentVariable("PGAS_MODELS") ?? Usual);
        AppendToFile(Outcome.Header);
        Parallel.ForEach(
            Partitioner.Create(numbers, EnumerablePartitionerOptions.NoBuffering),
            new ParallelOptions { MaxDegreeOfParallelism = Environment.ProcessorCount },
            number =>
            {
                using var trial = new Trial(number) { WritesReport = only is null };
                if (Environment.GetEnvironmentVariable("PGAS_KEEP") is { } folder)
                    trial.WriteFiles(Path.Combine(folder, $"{number}"), only ?? "auto");
                foreach (var method in only is null ? trial.Methods : [only])
                {
                    var outcome = FitOrCrash(trial, method);
                    if (outcome.IsSilentlyWrong || outcome.Verdict == "crashed")
                        faults.Add($"{method}: {string.Join("; ", outcome.Errors)}\nin {trial.Description}\n");
                    lock (outcomes)
                    {
                        outcomes.Add(outcome);
                        AppendToFile(outcome.Line);
                    }
                }
            }
        );

        foreach (var method in outcomes.GroupBy(outcome => outcome.Method).OrderBy(method => method.Key))
        {
            log.WriteLine($"{method.Key}: {Outcome.Tally([.. method])}");
            AppendToFile($"# {method.Key}: {Outcome.Tally([.. method])}");
        }
        Assert.True(faults.IsEmpty, string.Join('\n', faults.Order()));
        AssertSomethingWasTested(outcomes);
    }

    /// <summary>To refuse a model that suits it is a crash in the test above, so no method can pass by refusing everything.</summary>
    [Theory, InlineData("kalman"), InlineData("ideal-gibbs"), InlineData("psaem")]
    public void The_usual_models_include_some_that_a_choosy_method_must_take(string method) =>
        Assert.Contains(
            Numbers(Usual).Where(number => number < Sharp.SharpProblem.First),
            number => new Suitability(new ModelGenerator(number).Model).Of(method)
        );

    [Theory, InlineData(-0.5), InlineData(0.3), InlineData(0.9)]
    public void The_reference_measures_the_tail_of_its_weights(double shape)
    {
        var random = new Random(1);
        double[] weights = [.. Enumerable.Range(0, 60_000).Select(_ => (Math.Pow(random.NextDouble(), -shape) - 1) / shape)];
        Fit.AssertNear(shape, BruteForce.TailShape(weights), Fit.Errors * (1 + shape) / Math.Sqrt(3 * Math.Sqrt(weights.Length)));
    }

    /// <summary>The observations' sd has a half-normal prior, so the likelihood of a simulation has no upper limit.</summary>
    [Fact]
    public void Heavy_tailed_weights_do_not_condemn_a_right_answer()
    {
        using var trial = new Trial(528);
        Assert.Contains("param noise ~ half_normal", trial.Description);
        Assert.Equal([], trial.Fit("pgas").Errors);
    }

    [Fact]
    public void They_catch_an_interweaving_that_is_skipped_but_never_undone() =>
        Assert.Contains(Enumerable.Range(1, 200).Where(seed => new ModelGenerator(seed).Kind == "chaos"), seed =>
        {
            using var trial = new Trial(seed);
            var sabotaged = trial.Fit("pgas", model => new NeverUndone(model));
            log.WriteLine(sabotaged.Line);
            return sabotaged.IsSilentlyWrong && !trial.Fit("pgas").IsSilentlyWrong;
        });

    private static IEnumerable<int> Numbers(string ranges) =>
        from range in ranges.Split(',')
        let ends = range.Split("..").Select(int.Parse).ToList()
        from number in Enumerable.Range(ends[0], ends[^1] - ends[0] + 1)
        select number;

    private static Outcome FitOrCrash(Trial trial, string method)
    {
        try
        {
            return trial.Fit(method);
        }
        catch (Exception crash)
        {
            return trial.OutcomeOf(method, "crashed") with { Errors = [crash.ToString()] };
        }
    }

    private static void AppendToFile(string line)
    {
        if (Environment.GetEnvironmentVariable("PGAS_LOG") is { } file)
            File.AppendAllLines(file, [line]);
    }

    /// <summary>No answer would be wrong in silence if pgas warned of everything, or if the references judged nothing.</summary>
    private static void AssertSomethingWasTested(List<Outcome> outcomes)
    {
        foreach (var method in outcomes.Where(outcome => outcome.Method is "pgas" or "auto").GroupBy(outcome => outcome.Method))
            Assert.True(2 * method.Count(outcome => outcome.IsClean) > method.Count(), $"{method.Key} warned of half its fits or more");

        var clean = outcomes.FindAll(outcome => outcome.IsClean);
        Assert.True(20 * clean.Count(outcome => !outcome.IsJudged) <= clean.Count, "over a twentieth of the clean fits were not judged");

        var meant = outcomes.FindAll(outcome => outcome.Model >= Sharp.SharpProblem.First);
        Assert.True(2 * meant.Count(outcome => outcome.IsSharp && outcome.IsJudged) >= meant.Count, "too few were judged on sharp data");
    }
}
