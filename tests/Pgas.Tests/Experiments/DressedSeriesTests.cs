using System.Globalization;
using System.Text;
using Pgas.Experiments.Files;

namespace Pgas.Tests.Experiments;

/// <summary>One series, dressed in random combinations of the layouts that publishers use.</summary>
public class DressedSeriesTests
{
    [Fact]
    public void It_is_read_to_the_clean_rows_and_without_a_needed_key_is_refused_with_that_keys_name()
    {
        var withheld = new HashSet<string>();
        for (var seed = 0; seed < 1000; seed++)
        {
            var outfit = new Outfit(new(seed));
            var story = $"seed {seed}, with {string.Join(", ", outfit.Keys)}:\n{outfit.Text}";
            var (rows, said) = Read(outfit, null);
            Assert.True(rows?.SequenceEqual(outfit.Clean), $"{said}\n{string.Join(' ', rows ?? [])}\n{story}");
            foreach (var key in outfit.Keys.Keys)
            {
                (rows, said) = Read(outfit, key);
                var isRight = rows is null || key == "missing" ? said.Contains($"`data.{key}") : rows.SequenceEqual(outfit.Clean);
                Assert.True(isRight, $"without {key}: {said}\n{story}");
                withheld.Add(key);
            }
        }
        Assert.Equal(["frequency", "layout", "missing", "names", "where"], withheld.Order());
    }

    private static (double[] Rows, string Said) Read(Outfit outfit, string without)
    {
        try
        {
            var keys = outfit.Keys.Where(key => key.Key != without).Select(key => $"{key.Key}: {key.Value}");
            var data = Reading.Of(outfit.File, string.Join(", ", keys));
            return (data.Columns["y"], string.Join('\n', data.Notices));
        }
        catch (InputException error)
        {
            return (null, error.Message);
        }
    }

    private sealed class Outfit
    {
        private static readonly (string Unit, string Headers, string Formats)[] Clocks =
        [
            ("year", "Year", "yyyy"),
            ("month", "period", "yyyy MMM"),
            ("month", "TIME_PERIOD", "yyyy-MM"),
            ("month", "year|month", "yyyy|%M"),
            ("month", "Month|Year", "MMMM|yyyy"),
            ("day", "DATE", "yyyy-MM-dd"),
            ("day", "when", "M/d/yy"),
            ("day", "Datum", "dd.MM.yyyy"),
            ("day", "Date", "yyyy-MM-dd 16:00 'EST'"),
            ("day", "date", "yyyy-MM-dd'T'00:00:00+01:00"),
            ("hour", "Date|Time", "yyyy-MM-dd|HH:mm"),
            ("hour", "year|month|day|hour", "yyyy|%M|%d|%H"),
        ];

        private readonly Random random;
        private readonly string delimiter;

        public Outfit(Random random)
        {
            (this.random, delimiter) = (random, random.GetItems([",", ";", "\t"], 1)[0]);
            var (unit, headers, formats) = Pick(Clocks);
            var start = new DateTime(1990, 1, 1).AddDays(random.Next(9000));
            Clean =
            [
                .. Enumerable.Range(0, random.Next(35, 60))
                .Select(i => i % 9 == 4 ? double.NaN : Math.Round(40 * random.NextDouble() - 10, 2)),
            ];
            string[] Time(int row)
            {
                var time = unit switch
                {
                    "year" => start.AddYears(row),
                    "month" => start.AddMonths(row),
                    "day" => start.AddDays(row),
                    _ => start.AddHours(row),
                };
                return [.. formats.Split('|').Select(format => time.ToString(format, CultureInfo.InvariantCulture))];
            }
            var write = NumberStyle();
            var rows = Clean.Select((value, row) => (Time: Time(row), Value: write(value))).ToList();
            if (Chance(0.4))
                rows.Reverse();
            if (formats is "yyyy MMM" or "yyyy-MM" && Chance(0.5))
            {
                Keys["frequency"] = "month";
                rows.InsertRange(0, Enumerable.Range(start.Year, 3).Select(year => ((string[])[$"{year}"], write(7.5))));
            }
            string[] places = Chance(0.4) ? ["Chad", "Korea, South", "Peru"] : ["Peru"];
            if (places.Length > 1)
                Keys["where"] = "{Entity: Peru}";
            var lines = !headers.Contains('|') && Chance(0.25)
                ? Wide(rows, places, write(1.25))
                : Long(headers.Split('|'), rows, places, write(1.25));
            if (Chance(0.3))
                lines.InsertRange(0, [["Some figures by place"], []]);
            if (Chance(0.3))
                lines.AddRange([[], ["Source: an office of statistics, 2024"], ["* provisional"]]);
            string Quoted(string cell) => cell.Contains(delimiter) ? $"\"{cell}\"" : cell;
            Text = string.Join(Pick(["\n", "\r\n"]), lines.Select(line => string.Join(delimiter, line.Select(Quoted))));
            var encoding = Pick([Encoding.UTF8, Encoding.Unicode]);
            byte[] bytes = [.. encoding.GetPreamble(), .. encoding.GetBytes(Text)];
            File = new("data", Chance(0.2) ? Gzip.Pack(stream => stream.Write(bytes)) : bytes);
        }

        public double[] Clean { get; }
        public Dictionary<string, string> Keys { get; } = [];
        public string Text { get; }
        public InputFile File { get; }

        private bool Chance(double probability) => random.NextDouble() < probability;

        private T Pick<T>(T[] choices) => choices[random.Next(choices.Length)];

        private Func<double, string> NumberStyle()
        {
            var (missing, dress) = (
                Pick(["", "NA", ".", "..", ":", "null", "***", "-9999", "n.d."]),
                Pick(["{0}", "{0}", "{0}%", "${0}", "{0} €"])
            );
            var (mark, brackets) = (delimiter == ";" && Chance(0.5) ? ',' : '.', Chance(0.2));
            if (missing is "-9999" or "n.d.")
                (Keys["missing"], dress) = ($"[{missing}]", "{0}");
            return value =>
            {
                var size = string.Format(CultureInfo.InvariantCulture, dress, $"{Math.Abs(value):0.00}".Replace('.', mark));
                return double.IsNaN(value) ? missing
                    : value >= 0 ? size
                    : brackets ? $"({size})"
                    : $"-{size}";
            };
        }

        private List<string[]> Wide(List<(string[] Time, string Value)> rows, string[] places, string other)
        {
            Keys["layout"] = "wide";
            return
            [
                ["Entity", "Lat", .. rows.Select(row => row.Time[0])],
                .. places.Select(place => (string[])[place, "33.9", .. rows.Select(row => place == "Peru" ? row.Value : other)]),
            ];
        }

        private List<string[]> Long(string[] timeHeaders, List<(string[] Time, string Value)> rows, string[] places, string other)
        {
            var stacked = Chance(0.5)
                ? places.SelectMany(_ => rows, (place, row) => (place, row))
                : rows.SelectMany(_ => places, (row, place) => (place, row));
            var (hasPlace, lead) = (places.Length > 1 || Chance(0.5), Pick([null, null, "id", "", "stock"]));
            string[] Line(string number, string place, IEnumerable<string> time, string value) =>
                [.. lead is null ? [] : (string[])[number], .. hasPlace ? (string[])[place] : [], .. time, value];
            var header = Line(lead, "Entity", timeHeaders, "y");
            List<string[]> lines =
            [
                .. stacked.Select(
                    (at, i) =>
                        Line($"{(lead == "stock" ? 900 - 3 * i : i)}", at.place, at.row.Time, at.place == "Peru" ? at.row.Value : other)
                ),
            ];
            if (Chance(0.3))
                lines.Add(Line("", "", timeHeaders.Select((_, i) => i == 0 ? Pick(["Total", "Average"]) : ""), other));
            if (Chance(0.2))
                Keys["names"] = $"[{string.Join(", ", header.Select(name => $"'{name}'"))}]";
            else
                lines.InsertRange(0, Chance(0.3) ? [header, Line("", "", timeHeaders.Select(_ => "UTC"), "Deg C")] : [header]);
            return lines;
        }
    }
}
