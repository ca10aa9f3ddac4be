using System.Text.Json.Nodes;
using Apache.Arrow.Ipc;
using Parquet;
using Pgas.Experiments.Files;
using Pgas.Experiments.Settings;

namespace Pgas.Experiments.Data;

/// <summary>Reads a Parquet file as the table that its writer would have saved as text. Its libraries load only when one is met.</summary>
internal static class ParquetTable
{
    /// <summary>As many as the longest text file could hold.</summary>
    private const long MostCells = Limits.DataFileBytes / 2;

    /// <summary>After its mark comes the header of a page, which no text begins with.</summary>
    public static bool IsParquet(InputFile file) =>
        file.Bytes is [(byte)'P', (byte)'A', (byte)'R', (byte)'1', < 0x20 and not (9 or 10 or 13), ..];

    public static Table Read(InputFile file, HeaderSign sign, ReadOptions options, List<string> notices)
    {
        if (!file.Bytes.AsSpan().EndsWith("PAR1"u8))
            throw new InputException($"{file.Name}: this Parquet file is cut short. Download it again");
        try
        {
            return Task.Run(() => ReadAsync(file, sign, options, notices)).GetAwaiter().GetResult();
        }
        catch (Exception error) when (error is not (InputException or OutOfMemoryException))
        {
            throw Unreadable(file, "this", error);
        }
    }

    /// <summary>The library reports a damaged file, or an encoding that it lacks, with whatever exception it runs into.</summary>
    private static InputException Unreadable(InputFile file, string what, Exception error) =>
        new($"{file.Name}: {what} cannot be read as Parquet ({Labels.Printable(error.Message).TrimEnd('.')}). Save the data as CSV");

    private static async Task<Table> ReadAsync(InputFile file, HeaderSign sign, ReadOptions options, List<string> notices)
    {
        await using var reader = await ParquetReader.CreateAsync(new MemoryStream(file.Bytes), new ParquetOptions { UseBigDecimal = true });

        // A list has no one value for a row.
        var fields = reader.Schema.DataFields.Where(field => field.MaxRepetitionLevel == 0).ToList();
        var rows = reader.RowGroups.Sum(group => group.RowCount);
        if (rows > Limits.Rows || rows * fields.Count > MostCells)
            throw new InputException($"{file.Name}: the data has more than the limit of {Limits.Rows:N0} rows or {MostCells:N0} cells");

        using var arrow = reader.CustomMetadata.TryGetValue("ARROW:schema", out var schema)
            ? new ArrowStreamReader(Convert.FromBase64String(schema))
            : null;
        List<Column> columns = [];
        foreach (var field in fields)
        {
            var name = string.Join('.', field.Path.ToList());
            var meaning = arrow?.Schema.FieldsList.FirstOrDefault(described => described.Name == name);
            var column = new ParquetColumn(reader, field, meaning, notice => notices.Add($"{file.Name}: {notice}"));
            try
            {
                columns.Add(new Column(name, await column.ReadAsync()));
            }
            catch (Exception error) when (error is not OutOfMemoryException)
            {
                var mayBeTime = field.ClrType == typeof(DateTime) || TimeNames.MentionsTime(new Field(name));
                if (mayBeTime || options.Names is not null || sign.Found(Record.Naming([name])) > 0)
                    throw Unreadable(file, $"the column `{new Field(name)}`", error);
                notices.Add($"{file.Name}: the column `{new Field(name)}` cannot be read, and was left out");
            }
        }
        if (reader.CustomMetadata.TryGetValue("pandas", out var frame))
            columns = WithIndexFirst(columns, JsonNode.Parse(frame)?["index_columns"]?.AsArray() ?? []);

        if (options.Names is { } names && names.Count != columns.Count)
            throw new InputException($"{file.Name}: the file has {columns.Count} columns, and `data.names` has {names.Count}");
        Func<int, Field>[] cells = [.. columns.Select(column => column.Cell)];
        var header = Record.Naming(options.Names ?? columns.Select(column => column.Name.Trim()));
        return new Table(file.Name, null, header, [.. Enumerable.Range(0, (int)rows).Select(row => new Record(row + 1, cells, row))])
        {
            IsParquet = true,
        };
    }

    /// <summary>pandas stores a frame's index after its columns; or, if it is a range, only describes it.</summary>
    private static List<Column> WithIndexFirst(List<Column> columns, JsonArray index)
    {
        List<Column> first = [];
        foreach (var level in index)
        {
            if (level is JsonObject range)
            {
                var (name, start, step) = (range["name"]?.ToString() ?? "", (long)range["start"]!, (long)range["step"]!);
                if (name.Length > 0 || step != 1 || start != 0)
                    first.Add(new Column(name, row => Field.Of(start + row * step)));
            }
            else if (columns.FindIndex(column => column.Name == level?.ToString()) is >= 0 and var at)
            {
                var isUnnamed = columns[at].Name.StartsWith("__index_level_", StringComparison.Ordinal);
                first.Add(isUnnamed ? columns[at] with { Name = "" } : columns[at]);
                columns.RemoveAt(at);
            }
        }
        return [.. first, .. columns];
    }

    private sealed record Column(string Name, Func<int, Field> Cell);
}
