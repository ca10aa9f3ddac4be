using System.Collections.Concurrent;
using Xunit.Abstractions;

namespace Pgas.Tests.Generated;

[Trait("Category", "Long")]
public class GeneratedModelTests(ITestOutputHelper log)
{
    /// <summary>PGAS_MODELS=1..1000 runs others than the first 12 scalar models and 4 of the rest.</summary>
    /// <remarks>PGAS_METHOD=auto runs just that method.</remarks>
    [Fact]
    public void No_generated_model_crashes_or_gets_a_wrong_answer_under_a_clean_verdict()
    {
        var ranges = (Environment.GetEnvironmentVariable("PGAS_MODELS") ?? "1..12,1001..1003,1018..1018")
            .Split(',')
            .Select(range => range.Split("..").Select(int.Parse));
        var (outcomes, faults) = (new ConcurrentBag<Outcome>(), new ConcurrentBag<string>());
        var seeds = Partitioner.Create(
            ranges.SelectMany(ends => Enumerable.Range(ends.First(), ends.Last() - ends.First() + 1)),
            EnumerablePartitionerOptions.NoBuffering
        );
        Parallel.ForEach(
            seeds,
            new() { MaxDegreeOfParallelism = Environment.ProcessorCount },
            seed =>
            {
                using var trial = new Trial(seed);
                foreach (var method in Environment.GetEnvironmentVariable("PGAS_METHOD") is { } only ? [only] : trial.Methods)
                {
                    var crash = Record.Exception(() =>
                    {
                        var outcome = trial.Fit(method);
                        outcomes.Add(outcome);
                        var errors = string.Join("; ", outcome.Errors ?? []);
                        if (
                            outcome is { Verdict: "failed" } or { Verdict: "doubtful", IsWrong: true }
                                or { Method: "auto" or "evidence", IsClean: false }
                        )
                            log.WriteLine($"model {seed}, {method}, {outcome.Verdict}: {outcome.Warnings} {errors}");
                        Assert.False(outcome.IsSilentlyWrong, errors);
                    });
                    if (crash is not null)
                        faults.Add($"{method}: {(crash is Xunit.Sdk.FalseException ? crash.Message : crash)}\nin {trial.Description}\n");
                }
            }
        );

        foreach (var method in outcomes.GroupBy(outcome => outcome.Method).OrderBy(method => method.Key))
        {
            var verdicts = method.GroupBy(outcome => outcome.Verdict).OrderBy(verdict => verdict.Key);
            var counts = verdicts.Select(v =>
                $"{v.Count()} {v.Key} ({v.Count(outcome => outcome.IsWrong)} wrong, {v.Count(outcome => outcome.Errors is null)} unjudged)"
            );
            log.WriteLine($"{method.Key}: {string.Join(", ", counts)}");
        }
        Assert.True(faults.IsEmpty, string.Join('\n', faults.Order()));

        // Warning of everything would pass the test above.
        var usual = outcomes.Where(outcome => outcome.Method is "pgas" or "auto").ToList();
        Assert.True(usual.Count < 20 || usual.Count(outcome => outcome.Verdict == "converged") > usual.Count / 2);

        // So would a reference that judged nothing.
        var clean = outcomes.Where(outcome => outcome.IsClean).ToList();
        Assert.True(usual.Count < 20 || clean.Count(outcome => outcome.Errors is null) < clean.Count / 20);
    }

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
            log.WriteLine($"model {seed}: {sabotaged.Verdict}; {string.Join("; ", sabotaged.Errors ?? [])}");
            return sabotaged.IsSilentlyWrong && !trial.Fit("pgas").IsSilentlyWrong;
        });
}
