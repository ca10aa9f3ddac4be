using System.Text.RegularExpressions;
using Pgas.Experiments.Cells;
using Pgas.Host.Output;
using Pgas.Language;

namespace Pgas.Host.Commands;

/// <summary><c>init</c>. The templates are the experiment files in <c>configs/</c>, each described by its first line.</summary>
internal static partial class InitCommand
{
    private const string ExperimentName = "experiment.yaml",
        SchemaName = "experiment.schema.json";

    public static int Run(string? template, string folder)
    {
        string[] templates =
        [
            .. typeof(InitCommand)
                .Assembly.GetManifestResourceNames()
                .Where(name => Path.GetExtension(name) == ".yaml")
                .Select(name => name[..^5])
                .Order(),
        ];
        if (template is null)
        {
            Terminal.Table(
                ["template", "what it shows"],
                [.. templates.Select(name => new[] { name, Read($"{name}.yaml").Split('\n')[0].TrimStart('#', ' ') })],
                2
            );
            Terminal.Note("To write one: pgas init TEMPLATE [DIR]");
            return ExitStatus.Done;
        }
        if (!templates.Contains(template))
            throw new InputException(
                $"there is no template `{template}`.{Suggestions.For(template, templates)} The templates are {string.Join(", ", templates)}."
            );

        var experiment = Read($"{template}.yaml");
        var files = NamedFile()
            .Matches(experiment)
            .Select(match => match.Value)
            .Append(SchemaName)
            .Distinct()
            .ToDictionary(name => Path.Combine(folder, name), Read);
        files[Path.Combine(folder, ExperimentName)] = experiment;
        if (files.FirstOrDefault(file => File.Exists(file.Key) && File.ReadAllText(file.Key) != file.Value).Key is { } taken)
        {
            throw new InputException($"{taken} already exists, and would be overwritten. Name another folder: pgas init {template} DIR");
        }
        foreach (var (path, text) in files)
        {
            Directory.CreateDirectory(Path.GetDirectoryName(path)!);
            File.WriteAllText(path, text);
            Terminal.Print(Path.GetRelativePath(".", path));
        }
        Terminal.Note($"Next: pgas run {RunFolder.Quoted(Path.GetRelativePath(".", Path.Combine(folder, ExperimentName)))}");
        return ExitStatus.Done;
    }

    private static string Read(string name)
    {
        using var reader = new StreamReader(typeof(InitCommand).Assembly.GetManifestResourceStream(name)!);
        return reader.ReadToEnd();
    }

    [GeneratedRegex(@"\b(models/[\w-]+\.pgas|data/[\w-]+\.csv)")]
    private static partial Regex NamedFile();
}
