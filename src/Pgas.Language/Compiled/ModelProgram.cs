using System.Collections.Concurrent;
using Pgas.Language.Analysis;
using Pgas.Language.Checking;
using Pgas.Models;

namespace Pgas.Language.Compiled;

/// <summary>A compiled model file. It holds no data and no parameter values, so that chains and cells can share it.</summary>
internal sealed class ModelProgram
{
    private readonly ConcurrentDictionary<string, Lazy<object?>> built = [];
    private readonly Lazy<PathView> draws,
        innovations;
    private readonly Lazy<Findings> findings;

    /// <param name="held">Values that replace constants or fix parameters.</param>
    /// <exception cref="InputException">The model has a mistake.</exception>
    public ModelProgram(SourceText source, IReadOnlyDictionary<string, double> held, Integration? integration = null)
        : this(Checker.Check(source, held, integration)) { }

    private ModelProgram(CheckedModel model)
    {
        Model = model;
        (draws, innovations) = (new(() => new(Model, PathForm.Draws)), new(() => new(Model, PathForm.Innovations)));
        (findings, Paths) = (new(() => Findings.Of(Model, draws, innovations)), new(this));
    }

    public CheckedModel Model { get; }
    public Findings Findings => findings.Value;
    public PathKernels Paths { get; }
    public ParticleKernels Particles => field ??= Shared("particles", () => new ParticleKernels(Model));
    public FaultFinder Faults => field ??= Shared("faults", () => new FaultFinder(Model));

    public PathView View(PathForm form) => (form == PathForm.Draws ? draws : innovations).Value;

    /// <inheritdoc cref="ParameterRoles.Latent"/>
    public GuideProgram Guide(bool isOneOfSeveral) => Shared($"guide {isOneOfSeveral}", () => new GuideProgram(Model, isOneOfSeveral));

    /// <summary>Makes an instance for one chain.</summary>
    /// <param name="units">One series with no label, or the units of a panel.</param>
    /// <exception cref="InputException">The model does not suit them.</exception>
    public StateSpaceModel Bind(IReadOnlyList<Series> units) => (units.Any(TiedSteps.AreIn) ? ForTiedTimes : this).BindAsIs(units);

    private ModelProgram ForTiedTimes => Shared("tied", () => TiedSteps.Allowed(Model) is { } model ? new ModelProgram(model) : this);

    private StateSpaceModel BindAsIs(IReadOnlyList<Series> units)
    {
        if (units is not [{ Unit: null } only])
        {
            return new PanelModel(
                [.. units.Select((unit, i) => new CompiledModel(this, unit, leads: i == 0) { IsOneOfSeveral = units.Count > 1 })],
                [.. Model.Priors.Select(prior => prior.IsOwn)],
                [.. Model.Variables.Select(variable => variable.IsOwn)]
            );
        }
        return Model.Priors.FirstOrDefault(prior => prior.IsOwn) is { } own
            ? throw Model.Text.Error(
                own.Site.Target.Start,
                $"`{own.Range.Name}` is for a panel: name the column of its units in `data.unit`"
            )
            : new CompiledModel(this, only);
    }

    /// <summary>Builds something once for all who ask for it by this key.</summary>
    public T Shared<T>(string key, Func<T> build)
        where T : class? => (T)built.GetOrAdd(key, _ => new(() => build())).Value!;
}
