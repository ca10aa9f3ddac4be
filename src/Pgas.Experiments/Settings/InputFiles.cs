using Pgas.Experiments.Files;

namespace Pgas.Experiments.Settings;

/// <summary>The files that an experiment names, each read once. A resumed run is given its frozen copies instead of a folder.</summary>
internal sealed class InputFiles(string? folder, Dictionary<string, InputFile> loaded)
{
    private const string StandardInput = "-";

    public InputFiles(string folder)
        : this(folder, []) { }

    /// <summary>By the path as it was written.</summary>
    public IReadOnlyDictionary<string, InputFile> Loaded => loaded;

    /// <summary>As <see cref="Read"/>, but <c>-</c> is standard input.</summary>
    public InputFile ReadData(Scalar path, string role = "data file")
    {
        if (path.Text == StandardInput && loaded.TryGetValue(StandardInput, out var known))
            return known;
        if (path.Text != StandardInput || folder is null)
            return Read(path, role, Limits.DataFileBytes);
        if (!Console.IsInputRedirected)
            throw path.Error("`-` reads the data from standard input, but nothing is piped in");
        using var input = Console.OpenStandardInput();
        return loaded[StandardInput] = new("stdin", InputFile.ReadAll(input, "standard input", Limits.DataFileBytes));
    }

    public InputFile Read(Scalar path, string role, long limit)
    {
        var key = path.Place.IsCommandLine ? $"command line: {path.Text}" : path.Text;
        if (loaded.TryGetValue(key, out var known))
            return known;
        if (folder is null)
            throw path.Error($"the run's folder has no copy of this {role}");
        // What is typed at the prompt is looked for there first. An experiment written on Windows has backslashes.
        string[] places = [Path.Combine(folder, path.Text), Path.Combine(folder, path.Text.Replace('\\', '/'))];
        if (path.Place.IsCommandLine)
            places = [path.Text, .. places];
        try
        {
            return loaded[key] = InputFile.Load(places.FirstOrDefault(Path.Exists) ?? places[0], role, limit);
        }
        catch (InputException error)
        {
            throw path.Error(YamlText.BackslashHint(path.Text) is { } hint ? Labels.Printable(error.Message) + hint : error.Message);
        }
    }
}
