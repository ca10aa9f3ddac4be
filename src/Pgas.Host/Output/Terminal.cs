using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using Spectre.Console;

namespace Pgas.Host.Output;

/// <summary>Results go to standard output and all else to standard error. No user's text can steer the terminal.</summary>
internal static class Terminal
{
    public static bool IsLive =>
        !Console.IsErrorRedirected
        && Environment.GetEnvironmentVariable("TERM") != "dumb"
        && (!OperatingSystem.IsWindows() || Live.Profile.Capabilities.Ansi);

    private static bool WantsColour => string.IsNullOrEmpty(Environment.GetEnvironmentVariable("NO_COLOR"));
    private static bool HasColour => IsLive && WantsColour;

    /// <summary>Takes over the messages while a live display owns the screen.</summary>
    public static Action<string>? Diversion { get; set; }

    public static IAnsiConsole Live =>
        field ??= AnsiConsole.Create(
            new()
            {
                Out = new AnsiConsoleOutput(Console.Error),
                ColorSystem = WantsColour ? ColorSystemSupport.Standard : ColorSystemSupport.NoColors,
                // Detecting is what switches a Windows console's escape codes on. Elsewhere it would go by a short list of terminals.
                Ansi = OperatingSystem.IsWindows() ? AnsiSupport.Detect : AnsiSupport.Yes,
                Enrichment = new() { UseDefaultEnrichers = false },
            }
        );

    /// <summary>Files and pipes get UTF-8, like the tables, whatever the locale or code page.</summary>
    public static void Open()
    {
        static StreamWriter Utf8(Stream stream) => new(stream, new UTF8Encoding(false)) { AutoFlush = true };
        // Under UTF-16, .NET writes to a Windows console without its code page, and leaves that as the shell had it.
        if (OperatingSystem.IsWindows() && !(Console.IsOutputRedirected && Console.IsErrorRedirected))
            Console.OutputEncoding = Encoding.Unicode;
        if (Console.IsOutputRedirected)
            Console.SetOut(Utf8(Console.OpenStandardOutput()));
        if (Console.IsErrorRedirected)
            Console.SetError(Utf8(Console.OpenStandardError()));
    }

    public static string Clean(string text) => string.Concat(text.Select(c => char.IsControl(c) && c != '\n' ? '\uFFFD' : c));

    /// <summary>A name that may hold a unit's label, made fit for a column.</summary>
    public static string OneLine(string name) => (name.Length > 60 ? name[..59] + '…' : name).Replace('\n', ' ');

    public static void Print(string text) => Console.Out.WriteLine(Clean(text));

    public static void Print(JsonNode json) =>
        Console.Out.WriteLine(
            json.ToJsonString(
                new(JsonSerializerDefaults.General) { WriteIndented = true, Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping }
            )
        );

    public static void Note(string text) => (Diversion ?? Console.Error.WriteLine)(Clean(text));

    public static void Warning(string text) => Labelled("warning", Color.Yellow, text);

    public static void Error(string text) => Labelled("error", Color.Red, text);

    /// <summary>Aligned columns, never wrapped. A column that is empty in every row is left out.</summary>
    /// <param name="textColumns">How many columns, from the left, hold text rather than numbers.</param>
    public static void Table(IReadOnlyList<string> header, IReadOnlyList<string[]> rows, int textColumns)
    {
        var widths = Enumerable
            .Range(0, header.Count)
            .Where(column => rows.Any(row => row[column].Length > 0))
            .ToDictionary(column => column, column => rows.Select(row => row[column].Length).Append(header[column].Length).Max());
        foreach (var row in rows.Prepend<IReadOnlyList<string>>(header))
        {
            Print(
                string.Join(
                        "  ",
                        widths.Select(column =>
                            column.Key < textColumns ? row[column.Key].PadRight(column.Value) : row[column.Key].PadLeft(column.Value)
                        )
                    )
                    .TrimEnd()
            );
        }
    }

    public static string Duration(double seconds) =>
        seconds switch
        {
            < 90 => $"{Math.Max(1, seconds):0} s",
            < 5400 => $"{seconds / 60:0} min",
            < 48 * 3600 => $"{seconds / 3600:0.0} h",
            _ => $"{seconds / 86400:0} days",
        };

    public static string Count(long count, string noun) => $"{count} {noun}{(count == 1 ? "" : "s")}";

    private static void Labelled(string label, Color colour, string text)
    {
        if (HasColour)
            Live.Write(new Text($"{label}: ", new Style(colour)));
        Note(HasColour ? text : $"{label}: {text}");
    }
}
