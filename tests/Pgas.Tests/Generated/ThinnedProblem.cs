using System.Globalization;

namespace Pgas.Tests.Generated;

/// <summary>A model of any awkward kind, with only so much data that brute force can judge it.</summary>
internal sealed class ThinnedProblem : IProblem
{
    private readonly int seed;
    private readonly TwinModel model;
    private readonly double[] data;
    private readonly double[] truth;

    public ThinnedProblem(int seed)
    {
        var generator = new ModelGenerator(seed);
        var random = new Random(~seed);
        this.seed = seed;
        model = generator.Model;
        Family = generator.Kind;
        var now = new double[model.Slots];
        truth = [.. model.Priors.Select(prior => now[prior.Slot] = prior.Law.Draw(now, random))];
        data = new double[generator.Rows];
        for (var row = 0; row < data.Length; row++)
        {
            model.Advance(row, now, random);
            data[row] = generator.IsObserved[row] ? model.Observation.Draw(now, random) : double.NaN;
        }
        new BruteForce(model, data, null, seed + 1_000_000).Thin(data, random);
    }

    public string Family { get; }
    public string Features => $"simulated with {string.Join(", ", truth)}";
    public string ModelFile => model.Text;
    public bool IsSharp => false;

    public string DataFile =>
        "id,time,y\n"
        + string.Concat(
                data.Select((y, row) =>
                    string.Create(CultureInfo.InvariantCulture, $"{model.UnitStarts.Count(start => start <= row)},{row + 1},{y:R}\n"))
            )
            .Replace("NaN", "NA");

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

    private IEnumerable<int> UnitRows => model.UnitStarts.Zip(model.UnitStarts.Skip(1).Append(data.Length), (start, end) => end - start);

    /// <summary>The sample that chose the data cannot judge them: it kept whichever rows it had missed the largest weights of.</summary>
    private BruteForce Posterior => field ??= new BruteForce(model, data, null, seed + 4_000_000);

    private BruteForce Smoother => field ??= new BruteForce(model, data, truth, seed + 2_000_000);

    public IEnumerable<string> Settings(string method)
    {
        var held = model.Priors.Select((prior, k) => string.Create(CultureInfo.InvariantCulture, $"fixed.{prior.Name}={truth[k]:R}"));
        return ["forecast.horizon=1", .. model.UnitStarts.Length > 1 ? ["data.unit=id"] : (string[])[], .. IsFixed(method) ? held : []];
    }

    public bool Suits(string method) => new Suitability(model).Of(method);

    public List<string> Judge(string method, Results results) =>
        method.Split(' ')[0] switch
        {
            "psaem" or "if2" => JudgeMaximum(results),
            "filter" => new Judge(results, Smoother.WithStatesFrom(data.Length - 1)).Posterior(),
            _ when method.Contains("holdout") => new Judge(results, Smoother.WithStatesFrom(data.Length)).Posterior(),
            _ => new Judge(results, IsFixed(method) ? Smoother : Posterior).Posterior(),
        };

    private static bool IsFixed(string method) => method.Split(' ')[0] is "kalman" or "filter" or "ffbs" || method.Contains("holdout");

    /// <summary>A maximum must fit at least as well as the truth, to within half a unit, and have the reported likelihood.</summary>
    private List<string> JudgeMaximum(Results results)
    {
        if (results.Verdict != "converged" || !Smoother.IsReliable)
            return null;
        var means = results.Means;
        double[] estimate = [.. model.Priors.Select(prior => means[prior.Name])];
        var there = new BruteForce(model, data, estimate, seed + 3_000_000);
        if (!there.IsReliable)
            return null;
        var shortfall = Smoother.LogLikelihood.Value - there.LogLikelihood.Value;
        return shortfall > 0.5 + Generated.Judge.Errors * double.Hypot(Smoother.LogLikelihood.Error, there.LogLikelihood.Error)
            ? [$"the truth has a log-likelihood {shortfall:0.00} above that of the estimate, {string.Join(", ", estimate)}"]
            : [.. new Judge(results, there).Likelihood()];
    }
}
