using System.Collections.Concurrent;
using Pgas.Language.Checking;

namespace Pgas.Language.Compiled;

/// <summary>A compiled model file. It holds no data and no parameter values, so that chains and cells can share it.</summary>
internal sealed class ModelProgram
{
    private readonly ConcurrentDictionary<string, Lazy<object?>> built = [];

    /// <param name="held">Values that replace constants or fix parameters.</param>
    /// <exception cref="InputException">The model has a mistake.</exception>
    public ModelProgram(SourceText source, IReadOnlyDictionary<string, double> held) => Model = Checker.Check(source, held);

    public CheckedModel Model { get; }

    // Two chains may race to build one of these. Both get the same thing, and one copy is dropped.
    public ParticleKernels Particles => field ??= new(Model);

    public FaultFinder Faults => field ??= new(Model);

    public PathKernels Paths => field ??= new(Model);

    /// <summary>Makes an instance for one chain.</summary>
    /// <param name="data">A column for each observation and input.</param>
    public CompiledModel Bind(IReadOnlyDictionary<string, double[]> data) =>
        new(this, [.. Model.Observations.Concat(Model.Inputs).Select(name => data[name])]);

    /// <summary>Builds something once for all who ask for it by this key.</summary>
    public T Shared<T>(string key, Func<T> build)
        where T : class? => (T)built.GetOrAdd(key, _ => new(() => build())).Value!;
}
