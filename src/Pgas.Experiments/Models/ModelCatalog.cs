using System.Reflection;
using System.Runtime.Loader;
using Pgas.Experiments.Files;
using Pgas.Language.Checking;
using Pgas.Language.Compiled;

namespace Pgas.Experiments.Models;

/// <summary>A model as plain values, which is all of it that ever travels to a worker.</summary>
/// <param name="Name">The model file's name, or the C# model's.</param>
/// <param name="Text">The model file's text, or the C# model's settings as JSON.</param>
internal sealed record ModelSpec(bool IsFile, string Name, string Text, IReadOnlyDictionary<string, double> Fixed)
{
    public Integration Integration { get; init; } = Integration.AsWritten;

    public string Identity => $"{IsFile} {Integration} {Name} {Describe(Fixed)} {Text}";

    public static string Describe(IReadOnlyDictionary<string, double> values) =>
        string.Join(
            ',',
            values.OrderBy(pair => pair.Key, StringComparer.Ordinal).Select(pair => FormattableString.Invariant($"{pair.Key}={pair.Value}"))
        );
}

/// <summary>The models that this process can make: any model file, and the C# models that are built in or loaded.</summary>
internal sealed class ModelCatalog
{
    private readonly Dictionary<string, IModelPlugin> plugins = new() { [LinearGaussianPlugin.ModelName] = new LinearGaussianPlugin() };
    private readonly RecentCache<string, ModelFactory> factories = new(64);

    public ModelCatalog(IEnumerable<InputFile> pluginFiles)
    {
        PluginFiles = [.. pluginFiles.DistinctBy(file => file.Checksum)];
        foreach (var file in PluginFiles)
        {
            foreach (var plugin in PluginsIn(file).Where(plugin => !plugins.TryAdd(plugin.Name, plugin)))
            {
                throw new InputException($"{file.Name}: there is already a model called `{plugin.Name}`");
            }
        }
    }

    public IReadOnlyList<InputFile> PluginFiles { get; }
    public IEnumerable<string> Names => plugins.Keys;

    public static ModelCatalog Load(IEnumerable<string> paths) =>
        new(paths.Select(path => InputFile.Load(path, "plugin", Limits.DataFileBytes)));

    /// <summary>Registers a model that is already in this process.</summary>
    public void Add(IModelPlugin plugin) => plugins.Add(plugin.Name, plugin);

    public ModelFactory Resolve(ModelSpec spec) =>
        factories.Get(spec.Identity, () =>
            spec.IsFile
                ? new FileModelFactory(new ModelProgram(new(spec.Name, spec.Text), spec.Fixed, spec.Integration), spec.Fixed)
                : new PluginModelFactory(plugins[spec.Name], spec)
        );

    private static List<IModelPlugin> PluginsIn(InputFile file)
    {
        try
        {
            // What pgas itself has, Pgas.Core above all, is shared. Anything else is looked for beside the plugin.
            var context = new AssemblyLoadContext(file.Name);
            context.Resolving += (_, name) =>
            {
                var path = Path.Combine(Path.GetDirectoryName(Path.GetFullPath(file.Name))!, name.Name + ".dll");
                return File.Exists(path) ? context.LoadFromAssemblyPath(path) : null;
            };
            List<IModelPlugin> found =
            [
                .. context
                    .LoadFromStream(new MemoryStream(file.Bytes))
                    .GetExportedTypes()
                    .Where(type => type.IsAssignableTo(typeof(IModelPlugin)) && !type.IsAbstract)
                    .Select(type => (IModelPlugin)Activator.CreateInstance(type)!),
            ];
            return found.Count > 0
                ? found
                : throw new InputException($"{file.Name}: no public class in it implements {nameof(IModelPlugin)}");
        }
        catch (Exception error)
            when (error is BadImageFormatException or IOException or TypeLoadException or MemberAccessException or TargetInvocationException
            )
        {
            throw new InputException($"{file.Name}: this cannot be loaded as a plugin: {error.GetBaseException().Message}");
        }
    }
}
