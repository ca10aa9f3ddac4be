using System.Net;
using System.Text.RegularExpressions;
using Pgas.Reports;

namespace Pgas.Tests.Reports;

/// <summary>Result tables written by hand, and the report that they give.</summary>
internal sealed class Sketch : IDisposable
{
    private readonly string folder = Directory.CreateTempSubdirectory("pgas-test-").FullName;

    /// <param name="values">Those of the swept key, one for each cell.</param>
    public Sketch(string key, params string[] values)
    {
        var cells = values.Select((value, i) => $"{i + 1},{value},done,1,,,converged");
        Table("cells", $"cell,{key},status,cpu_seconds,mean_lookahead,rmse,verdict", cells);
        Table(
            "details/cells",
            "cell,method,particles,rows,time_name,featured,ess_per_second,account",
            values.Select((_, i) => $"{i + 1},auto,16,4,day,{(values.Length == 1 ? 1 : 0)},,")
        );
    }

    public string Html { get; private set; }

    public void Table(string name, string header, params IEnumerable<string> rows)
    {
        var path = Path.Combine(folder, name + ".csv");
        Directory.CreateDirectory(Path.GetDirectoryName(path));
        File.WriteAllLines(path, rows.Prepend(header));
    }

    /// <summary>A page as it reads, with a bar after each cell of a table.</summary>
    public static string TextOf(string html) =>
        WebUtility.HtmlDecode(Regex.Replace(Regex.Replace(html, "</(td|text|h.)>", "|"), "(?s)<style>.*</style>|<[^>]*>", ""));

    public string Read()
    {
        Report.Write(folder, new("", [], [], []));
        Html = File.ReadAllText(Path.Combine(folder, "report.html"));
        Assert.DoesNotMatch("could not be drawn|NaN|Infinity|<b>", Html);
        return TextOf(Html);
    }

    public void Dispose() => Directory.Delete(folder, recursive: true);
}
