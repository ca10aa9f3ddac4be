using System.Globalization;
using System.Text;
using CsvHelper;

namespace Pgas.Experiments.Results;

/// <summary>Writes one result table: UTF-8, round-trip numbers, and an empty cell where a value does not apply.</summary>
internal sealed class TableWriter : IDisposable
{
    private readonly TextWriter output;
    private readonly CsvWriter csv;
    private readonly string? path,
        partial;

    /// <summary>The file appears, whole, on <see cref="Commit"/>.</summary>
    public TableWriter(string path, IEnumerable<string> header)
        : this(Create(path), header) => (this.path, partial) = (path, Partial(path));

    public TableWriter(TextWriter output, IEnumerable<string> header)
    {
        this.output = output;
        csv = new(output, new CsvHelper.Configuration.CsvConfiguration(CultureInfo.InvariantCulture) { NewLine = "\n" });
        Row([.. header]);
    }

    public void Row(params ReadOnlySpan<object?> cells)
    {
        foreach (var cell in cells)
        {
            if (cell is string text)
                csv.WriteField(Inert(text));
            else
                csv.WriteField(
                    cell is double number && !double.IsFinite(number) ? "" : Convert.ToString(cell, CultureInfo.InvariantCulture),
                    shouldQuote: false
                );
        }
        csv.NextRecord();
    }

    /// <summary>The same as <see cref="Row"/> gives, without making a string of each.</summary>
    public void Numbers(params ReadOnlySpan<double> cells)
    {
        Span<char> text = stackalloc char[32];
        for (var i = 0; i < cells.Length; i++)
        {
            var length = 0;
            if (double.IsFinite(cells[i]))
                cells[i].TryFormat(text, out length, default, CultureInfo.InvariantCulture);
            text[length] = i + 1 < cells.Length ? ',' : '\n';
            output.Write(text[..(length + 1)]);
        }
    }

    public void Commit()
    {
        csv.Dispose();
        if (path is not null)
            File.Move(partial!, path, overwrite: true);
    }

    public void Dispose()
    {
        try
        {
            csv.Dispose();
        }
        finally
        {
            if (partial is not null)
                File.Delete(partial);
        }
    }

    /// <summary>A spreadsheet would run text that starts like a formula. An apostrophe makes it show the text instead.</summary>
    private static string Inert(string text) =>
        text.TrimStart(' ') is ['=' or '+' or '-' or '@' or '\t' or '\r' or '\n', ..]
        && !double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out _)
            ? "'" + text
            : text;

    private static string Partial(string path) => $"{path}.{Environment.ProcessId}.partial";

    private static StreamWriter Create(string path)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!);
        return new(Partial(path), append: false, new UTF8Encoding(false), bufferSize: 1 << 14);
    }
}
