using System.Text.RegularExpressions;

namespace Pgas.Tests.Generated;

/// <summary>Which methods must take a generated model, by the manual's rules and without asking the compiler.</summary>
internal sealed partial class Suitability(TwinModel model)
{
    private IEnumerable<Line> Statements => model.States.Concat(model.Steps);

    private bool IsLinearGaussian =>
        model.Observation.IsLinearGaussian && Statements.All(line => line.Law?.IsLinearGaussian ?? line.Value.Degree <= 1);

    /// <summary>Whether every parameter is continuous, is in the likelihood, and leaves the possible paths as they are.</summary>
    private bool SuitsEm
    {
        get
        {
            // The ends of a first draw are allowed, but give no slope.
            var sloping = model.States.Where(line => line.Law?.Support is null or "").Concat(model.Steps);
            var used = Behind([model.Observation.Text, .. sloping.Select(line => line.Text)]);
            var limiting = Behind(model.Steps.Select(line => line.Law?.Support ?? ""));
            var seen = Behind([model.Observation.Support]);

            // The ends of an observation that no draw moves are only bounds on the parameters.
            if (Statements.Any(line => line.Law is not null && seen.Contains(Stem(line.Name))))
                limiting.UnionWith(seen);
            return model.Priors.TrueForAll(prior =>
                !prior.Law.IsDiscrete && used.Contains(Stem(prior.Name)) && !limiting.Contains(Stem(prior.Name)));
        }
    }

    public bool Of(string method) =>
        method switch
        {
            "kalman" or "ideal-gibbs" => IsLinearGaussian,
            "psaem" => SuitsEm,
            _ => true,
        };

    [GeneratedRegex(@"\b[A-Za-z]\w*")]
    private static partial Regex Word();

    /// <summary>Without its prime or index.</summary>
    private static string Stem(string name) => Word().Match(name).Value;

    /// <summary>The names in these texts, and all that they are computed from short of a draw.</summary>
    private HashSet<string> Behind(IEnumerable<string> texts)
    {
        var names = new HashSet<string>();
        var waiting = new Queue<string>(texts);
        while (waiting.TryDequeue(out var text))
        {
            foreach (var name in Word().Matches(text).Select(match => match.Value).Where(names.Add))
            {
                foreach (var line in Statements.Where(line => line.Law is null && Stem(line.Name) == name))
                    waiting.Enqueue(line.Text);
            }
        }
        return names;
    }
}
