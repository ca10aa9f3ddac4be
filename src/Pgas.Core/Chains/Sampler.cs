using Pgas.Chains;

namespace Pgas;

/// <summary>Runs a model in this process, without actors or a store.</summary>
public static class Sampler
{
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
        var runs = models.Select(
            (model, number) =>
                Task.Run(() =>
                {
                    var (chain, output) = (new Chain(model, settings, Chain.Key((ulong)settings.Seed, number + 1)), new ChainOutput());
                    while (chain.Iteration < settings.Length)
                    {
                        cancellation.ThrowIfCancellationRequested();
                        chain.Advance(output);
                    }
                    return new ChainRecord(number + 1, chain.Save(), output);
                })
        );
        var chains = Task.WhenAll(runs).GetAwaiter().GetResult();
        return new(Chain.VariableNames(first, settings), first.Shape.States, settings.Method, chains);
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
                $"this method learns no parameters: give {string.Join(", ", parameters.Select(p => p.Name))} a value under `fixed`"
            );
        }
        if (settings.Method == Method.Psaem && parameters.Count == 0)
            return ("method", "psaem has no parameter to estimate: all are fixed");
        if (settings.Method == Method.Psaem && !hasBegun && model.Structure.LikelihoodLimits?.Obstacle is { } cause)
            return ("method", $"psaem cannot estimate this model: {cause}");
        foreach (var (name, value) in settings.Init)
        {
            if (parameters.FirstOrDefault(parameter => parameter.Name == name) is not { } bounds)
                return ($"init.{name}", $"there is no parameter {name}");
            if (value > bounds.Lower && value < bounds.Upper)
                continue;
            return (
                $"init.{name}",
                FormattableString.Invariant(
                    $"{name} cannot start at {value}: it must lie strictly between {bounds.Lower} and {bounds.Upper}"
                )
            );
        }
        return null;
    }
}
