using System.Globalization;
using System.Text;
using System.Text.Json.Nodes;
using Apache.Arrow.Types;
using Parquet;
using Parquet.Data;
using Parquet.Schema;

namespace Pgas.Experiments.Data;

/// <summary>Reads one column of a Parquet file, and makes its cells when they are asked for.</summary>
/// <param name="meaning">What Arrow says of it, which alone tells a time's zone, a duration and a period.</param>
internal sealed class ParquetColumn(ParquetReader reader, DataField field, Apache.Arrow.Field? meaning, Action<string> notice)
{
    private const string Moment = "yyyy-MM-dd HH:mm:ss.FFFFFFF";

    public async Task<Func<int, Field>> ReadAsync() =>
        field.ClrType switch
        {
            var type when type == typeof(double) => await Cells<double>(number => Field.Of(number)),
            var type when type == typeof(float) => await Cells<float>(number => Written(number)),
            var type when type == typeof(long) => await Cells(Counted()),
            var type when type == typeof(int) => await Cells(Narrowed(Counted())),
            var type when type == typeof(short) => await Cells<short>(number => Field.Of(number)),
            var type when type == typeof(sbyte) => await Cells<sbyte>(number => Field.Of(number)),
            var type when type == typeof(ulong) => await Cells<ulong>(number => Written(number)),
            var type when type == typeof(uint) => await Cells<uint>(number => Field.Of(number)),
            var type when type == typeof(ushort) => await Cells<ushort>(number => Field.Of(number)),
            var type when type == typeof(byte) => await Cells<byte>(number => Field.Of(number)),
            var type when type == typeof(decimal) => await Cells<decimal>(number => Written(number)),
            var type when type == typeof(BigDecimal) => await Cells<BigDecimal>(Scaled),
            var type when type == typeof(bool) => await Cells<bool>(flag => new Field(flag ? "True" : "False")),
            var type when type == typeof(Guid) => await Cells<Guid>(id => new Field($"{id}")),
            var type when type == typeof(DateTime) => Times(await Values<DateTime>()),
            var type when type == typeof(ReadOnlyMemory<char>) => await Texts<char>(text => $"{text}"),
            var type when type == typeof(ReadOnlyMemory<byte>) => await Texts<byte>(bytes => Encoding.UTF8.GetString(bytes.Span)),
            var type => _ => new Field($"a {type.Name}"),
        };

    /// <summary>By its digits, so that a 0.1 of single precision stays 0.1.</summary>
    private static Field Written(IConvertible number) =>
        Field.Of(double.Parse(number.ToString(CultureInfo.InvariantCulture), CultureInfo.InvariantCulture));

    private static Field Scaled(BigDecimal number) => Written($"{number.UnscaledValue}e{-number.Scale}");

    private static Func<int, Field> Narrowed(Func<long, Field> cell) => number => cell(number);

    /// <summary>pandas counts its periods from the first of 1970.</summary>
    private static Func<long, Field>? Periods(string? frequency) =>
        frequency switch
        {
            "Y-DEC" or "A-DEC" => count => Field.Of(1970 + count),
            ['Q', ..] => count => new Field($"{(count + 4 * 1970) / 4}Q{(count + 4 * 1970) % 4 + 1}"),
            "M" => count => new Field($"{(count + 12 * 1970) / 12}-{(count + 12 * 1970) % 12 + 1:00}"),
            "D" => count => Field.Of(DateTime.UnixEpoch.AddDays(count)),
            _ => null,
        };

    /// <summary>A whole number may count time.</summary>
    private Func<long, Field> Counted()
    {
        if (meaning?.DataType is TimeBasedType { Unit: var unit })
        {
            var ticks = unit switch
            {
                TimeUnit.Second => 1e7,
                TimeUnit.Millisecond => 1e4,
                TimeUnit.Microsecond => 10,
                _ => 0.01,
            };
            return count => Field.Duration(TimeSpan.FromTicks((long)Math.Round(count * ticks)));
        }
        if (meaning?.Metadata?.GetValueOrDefault("ARROW:extension:name") != "pandas.period")
            return number => Field.Of(number);
        var frequency = (string?)JsonNode.Parse(meaning.Metadata["ARROW:extension:metadata"])?["freq"];
        if (Periods(frequency) is { } period)
            return period;
        notice($"the periods in `{field.Name}` were read as their numbers, which count periods of `{frequency}` from 1970");
        return number => Field.Of(number);
    }

    /// <summary>On the clock of their own zone, so that its midnights stay a day apart.</summary>
    private Func<int, Field> Times(List<DateTime?> times)
    {
        if (field.SchemaElement?.LogicalType?.TIMESTAMP?.IsAdjustedToUTC != true)
        {
            var format = times.TrueForAll(time => time is null or { TimeOfDay.Ticks: 0 }) ? "yyyy-MM-dd" : Moment;
            return row => times[row] is { } time ? new Field(time.ToString(format, CultureInfo.InvariantCulture)) : new Field("");
        }
        var zone = Zone((meaning?.DataType as TimestampType)?.Timezone);
        DateTimeOffset Local(DateTime time) => TimeZoneInfo.ConvertTime(new DateTimeOffset(time.Ticks, TimeSpan.Zero), zone);
        return row => new Field(times[row] is { } time ? Local(time).ToString(Moment + "zzz", CultureInfo.InvariantCulture) : "");
    }

    private TimeZoneInfo Zone(string? name)
    {
        if (name is null or "" or "UTC")
            return TimeZoneInfo.Utc;
        if (name[0] is '+' or '-' && TimeSpan.TryParse(name.TrimStart('+'), CultureInfo.InvariantCulture, out var offset))
            return TimeZoneInfo.CreateCustomTimeZone(name, offset, name, name);
        if (TimeZoneInfo.TryFindSystemTimeZoneById(name, out var zone))
            return zone;
        notice($"this machine does not know the zone `{name}` of `{field.Name}`, so its times are given in UTC");
        return TimeZoneInfo.Utc;
    }

    private async Task<Func<int, Field>> Cells<T>(Func<T, Field> cell)
        where T : struct
    {
        var values = await Values<T>();
        return row => values[row] is { } value ? cell(value) : Field.Missing;
    }

    /// <summary>A category is kept once, however many rows have it.</summary>
    private async Task<Func<int, Field>> Texts<T>(Func<ReadOnlyMemory<T>, string> decode)
    {
        var known = new Dictionary<string, string>();
        string Shared(string text) => known.TryAdd(text, text) ? text : known[text];
        var texts = await Values<ReadOnlyMemory<T>, string>(value => value is { } text ? Shared(decode(text).Trim()) : "");
        return row => new Field(texts[row]);
    }

    private Task<List<T?>> Values<T>()
        where T : struct => Values<T, T?>(value => value);

    private async Task<List<TKept>> Values<T, TKept>(Func<T?, TKept> keep)
        where T : struct
    {
        var kept = new List<TKept>();
        foreach (var group in reader.RowGroups.Where(group => group.RowCount > 0))
        {
            // The values lie side by side, and the levels say which rows have one.
            using var data = (RawColumnData<T>)await group.ReadRawColumnDataBaseAsync(field);
            var next = 0;
            for (var row = 0; row < group.RowCount; row++)
            {
                var isNull = field.MaxDefinitionLevel > 0 && data.DefinitionLevels[row] < field.MaxDefinitionLevel;
                kept.Add(keep(isNull ? null : data.Values[next++]));
            }
        }
        return kept;
    }
}
