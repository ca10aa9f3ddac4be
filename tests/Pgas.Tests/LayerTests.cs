using System.Text.RegularExpressions;

namespace Pgas.Tests;

/// <summary>Holds each project's folders to the order that the manual gives.</summary>
public class LayerTests
{
    public static TheoryData<string> Projects => ["Pgas.Core", "Pgas.Language", "Pgas.Experiments", "Pgas.Actors", "Pgas.Host"];

    [Theory]
    [MemberData(nameof(Projects))]
    public void A_folder_uses_only_those_below_it(string project) => Assert.Empty(Breaches(project, OrderInManual(project)));

    [Theory]
    [MemberData(nameof(Projects))]
    public void The_reverse_order_is_refused(string project) =>
        Assert.NotEmpty(Breaches(project, [.. Enumerable.Reverse(OrderInManual(project))]));

    private static List<string> OrderInManual(string project)
    {
        var manual = File.ReadAllText(Path.Combine(Repository.Root, "docs", "architecture.md"));
        var row = Regex.Match(manual[manual.IndexOf("## Layers", StringComparison.Ordinal)..], $@"\| `{project}` \|(.*)\|").Groups[1].Value;
        return [.. Regex.Matches(row, @"`(\w+)`").Select(match => match.Groups[1].Value)];
    }

    /// <summary>The build refuses unused imports, so imports show every use but those of the project's outer namespace.</summary>
    private static List<string> Breaches(string project, List<string> order)
    {
        var (root, outer) = (Path.Combine(Repository.Root, "src", project), project == "Pgas.Core" ? "Pgas" : project);
        var files = Directory
            .GetFiles(root, "*.cs", SearchOption.AllDirectories)
            .Select(path => (Place: Path.GetRelativePath(root, path).Split(Path.DirectorySeparatorChar), Code: CodeOf(path)))
            .Where(file => file.Place[0] is not ("obj" or "bin"))
            .Select(file => (file.Place, file.Code, Layer: order.IndexOf(Path.GetFileNameWithoutExtension(file.Place[0]))))
            .ToList();
        Assert.All(files.Where(file => file.Place.Length > 1), file => Assert.Contains(file.Place[0], order));

        var outerTypes = files
            .Where(file => file.Code.Contains($"namespace {outer};", StringComparison.Ordinal))
            .SelectMany(file =>
                Regex
                    .Matches(file.Code, @"^(?:public|internal)[\w ]* (?:class|record|struct|enum|interface) (\w+)", RegexOptions.Multiline)
                    .Select(match => (Pattern: $@"(?<![.\w]){match.Groups[1].Value}\b", file.Layer))
            );
        var uses = order.Select((folder, layer) => (Pattern: $@"\b{outer}\.{folder}\b", Layer: layer)).Concat(outerTypes).ToList();
        return
        [
            .. from file in files
            from use in uses
            where use.Layer > file.Layer && Regex.IsMatch(file.Code, use.Pattern)
            select $"{string.Join('/', file.Place)} uses {use.Pattern}",
        ];
    }

    private static string CodeOf(string path) => Regex.Replace(File.ReadAllText(path), @"//.*|(?<!\$)""[^""\n]*""", "");
}
