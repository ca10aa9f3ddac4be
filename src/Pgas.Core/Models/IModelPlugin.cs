using System.Text.Json.Nodes;

namespace Pgas;

/// <summary>
/// Offers a model to experiment files. <c>pgas --plugin</c> finds every public class that implements this and has a
/// constructor without arguments. Throw <see cref="ArgumentException"/> to report a bad setting to the user.
/// </summary>
public interface IModelPlugin
{
    /// <summary>The value of <c>model.name</c> that chooses this model.</summary>
    string Name { get; }

    /// <summary>The data columns that the model observes. A missing cell arrives as NaN.</summary>
    /// <param name="settings">The other keys under <c>model</c>.</param>
    IReadOnlyList<string> Observations(JsonObject settings);

    /// <summary>The data columns that the model uses as covariates. None of their cells may be missing.</summary>
    /// <param name="settings">The other keys under <c>model</c>.</param>
    IReadOnlyList<string> Inputs(JsonObject settings) => [];

    /// <summary>Makes an instance for one chain.</summary>
    /// <param name="settings">The other keys under <c>model</c>.</param>
    /// <param name="data">The columns by name, all of one length. Other chains share them, so leave them unchanged.</param>
    StateSpaceModel Create(JsonObject settings, IReadOnlyDictionary<string, double[]> data);
}
