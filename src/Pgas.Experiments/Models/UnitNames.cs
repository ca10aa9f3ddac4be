using Pgas.Language.Checking;
using Pgas.Language.Compiled;

namespace Pgas.Experiments.Models;

/// <summary>The names of the parameters that each unit of a panel has of its own, such as <c>growth[chick 7]</c>.</summary>
internal static class UnitNames
{
    /// <returns>Each with the name that stands for it in all units at once, such as <c>growth</c>.</returns>
    public static IEnumerable<(string Own, string Common)> Of(CheckedModel? model, IEnumerable<string?> labels) =>
        from unknown in model?.Declarations.Unknowns ?? []
        where unknown.IsOwn
        let common = unknown.Name.Replace("[unit]", "", StringComparison.Ordinal).Replace("[unit,", "[", StringComparison.Ordinal)
        from label in labels.OfType<string>()
        select (In(label, unknown.Name), common);

    /// <param name="name">As the model has it, with <c>[unit]</c>.</param>
    public static string In(string? label, string name) =>
        CompiledModel.Named(name, isOwn: true, new(new Dictionary<string, double[]>()) { Unit = label });

    /// <summary>Gives a starting value that is meant for all units to each that has none of its own.</summary>
    public static SamplerSettings SpreadInit(SamplerSettings sampler, CheckedModel? model, IEnumerable<string?> labels)
    {
        if (sampler.Init.Count == 0 || model?.HasUnitParameters != true)
            return sampler;
        var init = sampler.Init.ToDictionary();
        foreach (var (own, common) in Of(model, labels).Where(name => sampler.Init.ContainsKey(name.Common)))
        {
            init.Remove(common);
            init.TryAdd(own, sampler.Init[common]);
        }
        return sampler with { Init = init };
    }
}
