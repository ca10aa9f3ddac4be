using Pgas.Chains;
using Pgas.Models;

namespace Pgas;

/// <summary>Runs a model in this process, without actors or a store.</summary>
public static class Sampler
{
    private const int MostNamed = 12;

    /// <summary>Runs the chains in parallel and summarises them. The result does not depend on the number of cores.</summary>
    /// <param name="createModel">Called once for each chain, which needs an instance of its own.</param>
    /// <param name="settings">The method and its sizes.</param>
    /// <param name="cancellation">Stops the run between iterations.</param>
    /// <exception cref="ArgumentException">The settings do not suit the model.</exception>
    /// <exception cref="InvalidOperationException">A chain cannot start; the message names the row and the parameters.</exception>
    public static Posterior Run(Func<StateSpaceModel> createModel, SamplerSettings settings, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(createModel);
        ArgumentNullException.ThrowIfNull(settings);
        settings = settings.Effective();
        var first = createModel();
        if (Objection(first, settings) is var (_, problem))
            throw new ArgumentException(problem, nameof(settings));

        var models = Enumerable.Range(0, settings.Chains).Select(chain => chain == 0 ? first : createModel()).ToList();
        var (chains, outputs) = (new Chain?[models.Count], models.ConvertAll(_ => new ChainOutput()));
        var stages = Stages.For(first, settings);
        var length = settings.Length;
        while (true)
        {
            var runs = models.Select(
                (model, i) =>
                    Task.Run(() =>
                    {
                        var chain = chains[i] ??= new(model, settings, Chain.Key((ulong)settings.Seed, i + 1));
                        while (chain.Iteration < length)
                        {
                            cancellation.ThrowIfCancellationRequested();
                            chain.Advance(outputs[i]);
                        }
                        return new ChainRecord(i + 1, chain.Save(), outputs[i]);
                    })
            );
            var records = Task.WhenAll(runs).GetAwaiter().GetResult();
            var posterior = new Posterior(Chain.VariableNames(first, settings), first.Shape.Summarised, settings.Method, records);
            var standing = stages.Assess([length], () => posterior);
            if (standing.IsDone)
                return posterior;
            length = settings.Warmup + standing.Iterations;
        }
    }

    /// <summary>Why these settings cannot run this model, and the key of the setting to change; or null.</summary>
    /// <param name="hasBegun">A run that an earlier release began must still open, and gets a warning instead where it can.</param>
    internal static (string Key, string Problem)? Objection(StateSpaceModel model, SamplerSettings settings, bool hasBegun = false)
    {
        var parameters = model.Shape.Parameters;
        if (
            settings
            is not { Particles: >= 1 and <= SamplerSettings.MostParticles, Chains: >= 1, Warmup: >= 0, Thin: >= 1, ParameterSteps: >= 1 }
        )
        {
            return (
                "particles",
                "particles (up to a million), chains, thin and parameter steps must be positive, and the warm-up not negative"
            );
        }
        if (settings.TargetEss < 1)
            return ("target_ess", "the target ESS must be positive");
        if (settings.MaxIterations < Math.Max(1, settings.Iterations))
            return ("max_iterations", $"a cap of {settings.MaxIterations} is below the {settings.Iterations} iterations to begin with");
        if (settings.Iterations < settings.Thin)
            return ("thin", $"a thin of {settings.Thin} keeps none of {settings.Iterations} iterations");
        if (settings.Method is Method.Kalman or Method.IdealGibbs && model.Structure.LinearSystem(out var obstacle) is null)
        {
            return ("method", $"this method needs a linear-Gaussian model, but {obstacle}");
        }
        if (settings.NeedsKnownParameters && parameters.Count > 0)
        {
            return (
                "method",
                $"this method learns no parameters: give {Unknowns(model)} a value under `fixed`"
            );
        }
        if (settings.Maximises && parameters.Count == 0)
            return ("method", $"{(settings.Method == Method.If2 ? "if2" : "psaem")} has no parameter to estimate: all are fixed");
        if (settings.Method == Method.Psaem && !hasBegun && model.Structure.LikelihoodLimits?.Obstacle is { } cause)
            return ("method", $"psaem cannot estimate this model: {cause}");
        return settings.Init.Count == 0 ? null : ObjectionToStart(model, settings.Init);
    }

    /// <summary>The unknowns' names, for a message.</summary>
    internal static string Unknowns(StateSpaceModel model) =>
        model.Structure.Space is var space
            ? string.Join(", ", space.Variables.Take(Math.Min(space.Unknowns, MostNamed)))
                + (space.Unknowns > MostNamed ? " and the others" : "")
            : "";

    private static (string Key, string Problem)? ObjectionToStart(StateSpaceModel model, IReadOnlyDictionary<string, double> init)
    {
        var (space, start) = (model.Structure.Space, model.ParametersOf(init));
        if (init.Keys.Except(space.Variables.Take(space.Unknowns)).FirstOrDefault() is { } unknown)
            return ($"init.{unknown}", $"there is no parameter {unknown}");
        var (ranges, variables) = (model.Shape.Parameters.Zip(start).ToDictionary(pair => pair.First.Name), model.VariablesOf(start));
        foreach (var (name, value) in init)
        {
            if (ranges.TryGetValue(name, out var own) && own.Second.Equals(value) && own.First is var (_, _, lower, upper))
            {
                if (!(value > lower && value < upper))
                    return (
                        $"init.{name}",
                        FormattableString.Invariant($"{name} cannot start at {value}: it must lie strictly between {lower} and {upper}")
                    );
            }
            // An element of a simplex or a correlation matrix must come back from the coordinates that are sampled.
            else if (!(Math.Abs(variables[name] - value) < 1e-6) || double.IsInfinity(own.Second))
            {
                return (
                    $"init.{name}",
                    FormattableString.Invariant(
                        $"{name} cannot start at {value}: give all the elements of its array, strictly within their prior's range"
                    )
                );
            }
        }
        return null;
    }
}
