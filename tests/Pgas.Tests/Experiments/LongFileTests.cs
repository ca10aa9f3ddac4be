using System.Globalization;
using Pgas.Experiments.Data;
using Pgas.Experiments.Settings;
using Pgas.Experiments.Times;

namespace Pgas.Tests.Experiments;

/// <summary>The quick ways of reading that long files need give what the general ones do.</summary>
public class LongFileTests
{
    private readonly Random random = new(1);

    [Theory]
    [InlineData(','), InlineData('\t')]
    public void Plain_lines_are_split_as_the_parser_splits_them(char delimiter)
    {
        static string[] Described(IEnumerable<Pgas.Experiments.Data.Record> records) =>
            [.. records.Select(record => $"{record.Line}: {string.Concat(record.Fields.Select(cell => $"<{cell.Text}>{cell.IsQuoted}"))}")];
        for (var trial = 0; trial < 1500; trial++)
        {
            var text = Joined(12, "a", "1 2", " ", "\u00A0", ",", ",", "\t", "\t", "\n", "\n", "\n", "\"\"", "\" x,\t\"", "\"b\"", "\"");
            var parsed = DelimitedText.Parse(new StringReader(text), delimiter, 1);
            Assert.Equal(Described(parsed), Described(DelimitedText.Split(text, delimiter)));
        }
    }

    [Fact]
    public void Numeric_dates_are_those_of_the_general_reader()
    {
        var known = 0;
        for (var trial = 0; trial < 30_000; trial++)
        {
            var (mark, order) = (Any("-", "/", "."), (DateOrder)(trial % 3));
            var text = Any("2021", "2020", "0099", "1", "13", "02", "202") + mark + Any("1", "02", "12", "29", "00") + mark
                + Any("2020", "1999", "9000", "1", "29", "31", "021")
                + Any("", Any(" ", "T") + Any("0:00", "09:30", "24:00", "7:5", "23:59:59", "12:00:07.1", "99:99:01.123456789", "1:00:01."))
                + Any("", "", "", "Z", "+01:00", "-0330", "-05", "+01:", "+1", "Z+01", " PM");
            if (!new NumericDate(text).TryRead(order, out var quick))
                continue;
            Assert.Equal((text, DateReader.Parse(text, order, 2000)), (text, quick));
            known += quick is null ? 0 : 1;
        }
        Assert.InRange(known, 1000, 30_000);
    }

    [Fact]
    public void Plain_numbers_are_the_nearest_doubles()
    {
        for (var trial = 0; trial < 20_000; trial++)
        {
            string Digits() => Joined(random.Next(1, 11), "0", "1", "3", "7", "9");
            var text = Any("", "-") + Digits() + Any("", "." + Digits());
            var bits = BitConverter.DoubleToInt64Bits(double.Parse(text, CultureInfo.InvariantCulture));
            Assert.Equal(bits, BitConverter.DoubleToInt64Bits(NumberReader.Parse(new(text), DecimalMark.Point)!.Value));
            Assert.Equal(bits, BitConverter.DoubleToInt64Bits(NumberReader.Parse(new(text.Replace('.', ',')), DecimalMark.Comma)!.Value));
        }
    }

    [Fact]
    public void A_file_too_long_to_keep_its_labels_is_read_like_any_other()
    {
        const int Rows = 100_010;
        static string Label(int row) => new DateTime(2020, 1, 1).AddMinutes(row).ToString("dd/MM/yyyy HH:mm", CultureInfo.InvariantCulture);
        var lines = Enumerable.Range(0, Rows).Reverse().Select(row => $"\"{Label(row)}\",{(row == 7 ? "null" : row % 900)}\n");
        var data = Reading.Of("time,y\n" + string.Concat(lines));
        Assert.Equal(Enumerable.Range(0, Rows + 1).Select(Label), Enumerable.Range(0, Rows + 1).Select(data.Label));
        Assert.Equal(Enumerable.Range(0, Rows).Select(row => row == 7 ? double.NaN : row % 900), data.Columns["y"]);
        Assert.Equal($"data.csv:{Rows + 1}", data.Place(0));
    }

    private string Any(params string[] choices) => choices[random.Next(choices.Length)];

    private string Joined(int count, params string[] pieces) => string.Concat(random.GetItems(pieces, count));
}
