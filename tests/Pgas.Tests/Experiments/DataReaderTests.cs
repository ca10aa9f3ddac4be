using System.Text;
using Pgas.Experiments.Data;
using Pgas.Experiments.Files;
using Pgas.Experiments.Settings;
using Pgas.Experiments.Times;

namespace Pgas.Tests.Experiments;

public class DataReaderTests
{
    private const double Missing = double.NaN;
    private static readonly ReadOptions Usual = new(new Dictionary<string, string>());

    [Theory]
    [InlineData("year,river_flow\n1871,1120.5\n1872,963\n1873,-0.25\n")]
    [InlineData("year,river_flow\r1871,1120.5\r1872,963\r1873,-0.25")]
    [InlineData("Year , River Flow \r\n1871, 1120.5\r\n\r\n1872, 963 \r\n1873, −0.25\r\n,\r\n\r\n")]
    [InlineData("year;river_flow\n1871;1.120,5\n1872;963\n1873;-0,25\n")]
    [InlineData("sep=;\nyear;river_flow\n1871;1 120,5\n1872;963\n1873;-,25\n")]
    [InlineData("year,river_flow\n1871,\"1,120.5\"\n1872,+963\n1873,-2.5E-01\n")]
    [InlineData("year\triver.flow\t\n1871\t1'120.5\t\n1872\t963\t\n1873\t-0.25\t\n")]
    [InlineData("year   river flow\n1871       1120.5\n1872          963\n1873        -0.25\n")]
    [InlineData("# year river_flow\n1871 1120.5\n1872 963\n1873 -0.25\n")]
    [InlineData("# river_flow, by year\n# at Aswan\nyear,river_flow\n1871,1120.5\n# checked\n1872,963\n1873,-0.25\n")]
    [InlineData("River flow,\nExported today, by someone\n\nyear,river_flow\n1871,1120.5\n1872,963\n1873,-0.25\n\nSource: the archive\n")]
    [InlineData("\"\",\"year\",\"river_flow\"\n\"1\",1871,1120.5\n\"2\",1872,963\n\"3\",1873,-0.25\n")]
    [InlineData("\"year\" \"river_flow\"\n\"1\" 1871 1120.5\n\"2\" 1872 963\n\"3\" 1873 -0.25\n")]
    [InlineData(",year,river_flow,note\n0,1873,-0.25,\"dry, \"\"very\"\"\nindeed\"\n1,1872,963,\n2,1871,1120.5,5\" of rain\n")]
    [InlineData("| year | river_flow |\n|---|---|\n| 1871 | 1120.5 |\n| 1872 | 963 |\n| 1873 | -0.25 |\n")]
    public void A_file_gives_the_same_rows_however_it_was_saved(string text)
    {
        var data = Read(text, "river_flow");
        Assert.Equal([1120.5, 963, -0.25], data.Columns["river_flow"]);
        Assert.Equal(["1871", "1872", "1873"], data.Times);
    }

    [
        Theory,
        InlineData("utf-8", true),
        InlineData("utf-16", true),
        InlineData("utf-16", false),
        InlineData("utf-16BE", false),
        InlineData("utf-32", true),
        InlineData("windows-1252", false)
    ]
    public void Encodings_are_recognised(string name, bool withMark)
    {
        var encoding = TextDecoder.Named(name);
        var data = DataReader.Read(
            new("data.csv", [.. withMark ? encoding.GetPreamble() : [], .. encoding.GetBytes("année,débit\n1,5\n2,6\n")]),
            ["débit"],
            Usual
        )[0];
        Assert.Equal(("année", 6), (data.TimeName, data.Columns["débit"][1]));
    }

    [Theory]
    [
        InlineData("2021-01-30|2021-01-31|2021-02-01"),
        InlineData("30/01/2021|31/01/2021|01/02/2021"),
        InlineData("1/30/21|1/31/21|2/1/21"),
        InlineData("31.12.99|01.01.00|02.01.00")
    ]
    [
        InlineData("01/11/2020|01/12/2020|01/01/2021"),
        InlineData("30 Jan 2021|31 Jan 2021|1 Feb 2021"),
        InlineData("Dec 31, 2020|January 1st, 2021|Jan 2, 2021"),
        InlineData("Nov-20|Dec-20|Jan-21")
    ]
    [
        InlineData("2020-11|2020-12|2021-01"),
        InlineData("2021-01-31|2021-02-28|2021-03-31"),
        InlineData("20210130|20210131|20210201"),
        InlineData("2020Q3|2020Q4|2021Q1")
    ]
    [
        InlineData("2020-W52|2020-W53|2021-W01"),
        InlineData("2021-03-28T01:00:00+01:00|2021-03-28T03:00:00+02:00|2021-03-28T02:00:00Z"),
        InlineData("1/2/2021 11:00 AM|1/2/2021 12:00 PM|1/2/2021 1:00 PM")
    ]
    [InlineData("0.5|1|1.5"), InlineData("202011|202012|202101"), InlineData("2020M11|2020M12|2021M01")]
    public void Times_in_the_usual_spellings_keep_their_labels_and_are_turned_round_if_newest_first(string labels)
    {
        var rows = labels.Split('|').Select((label, i) => $"\"{label}\",{i}\n").ToList();
        var (forwards, backwards) = (Read("when,y\n" + string.Concat(rows)), Read("when,y\n" + string.Concat(Enumerable.Reverse(rows))));
        Assert.Empty(forwards.Notices);
        Assert.Contains("newest first", Assert.Single(backwards.Notices));
        Assert.All(new[] { forwards, backwards }, data =>
            Assert.Equal((labels, 0, 2), (string.Join('|', data.Times), data.Columns["y"][0], data.Columns["y"][2]))
        );
    }

    [Theory]
    [InlineData("t,y\n1,\n2,NA\n3,5\n4,nan\n5,#N/A\n6,\n", new[] { Missing, Missing, 5, Missing, Missing, Missing })]
    [InlineData("y\n#N/A\n1,5\n\"\"\nNA\n\n", new[] { Missing, 1.5, Missing, Missing })]
    [InlineData("t;y\n1;963\n2;1.120\n", new[] { 963.0, 1120 })]
    [InlineData("t,y\n1,963\n2,\"1,120\"\n", new[] { 963.0, 1120 })]
    [InlineData("t,y\n1,963\n2,1.120\n", new[] { 963, 1.12 })]
    [InlineData("t;y\n1;1,234\n2;2,345\n", new[] { 1.234, 2.345 })]
    [InlineData("name,y\nb,TRUE\na,FALSE\n", new[] { 1.0, 0 })]
    [InlineData("other,y\n5,1\n2,2\n9,3\n4,4\n", new[] { 1.0, 2, 3, 4 })]
    [InlineData("site,falling,when,y\na,x,2021-01-02,2\na,x,2021-01-01,1\n", new[] { 1.0, 2 })]
    [InlineData("site,falling,y\na,9,1\na,7,2\n", new[] { 1.0, 2 })]
    [InlineData("year,month,y\n2021,1,3\n2020,12,2\n2020,11,1\n", new[] { 1.0, 2, 3 })]
    public void Values_are_read_as_meant(string text, double[] expected) => Assert.Equal(expected, Read(text).Columns["y"]);

    [Theory]
    [InlineData("", "the file is empty"), InlineData("t,y\n", "no data rows"), InlineData("1,2\n3,4\n", "has no header")]
    [InlineData("t,yy\n1,2\n", "data.csv:1: there is no column `y`; the header has `t`, `yy`")]
    [InlineData("y,Y,y\n1,2,3\n", "columns 1 and 3 are both called `y`")]
    [InlineData("t,y\n1,2\n2,<5\n", "data.csv:3: row 2 of `y` is `<5`, which is not a number")]
    [InlineData("t,y\n1,2\n2,inf\n", "`inf`, which is not a number"), InlineData("y\n1\n#DIV/0!\n", "`#DIV/0!`, which is not a number")]
    [InlineData("t,y\n1,2.5\n2,3.5\n3,\"1,5\"\n", "with a decimal point, which other rows have")]
    [InlineData("t;y\n1;1.234\n2;2.345\n", "could be 1.234 or 1234. For the first, set `data.decimal: point`")]
    [InlineData("t,y\n1,0,5\n2,0,7\n", "data.csv:2: this row has 3 cells and the header has 2")]
    [InlineData("t y z\n1 2 3\n2 4\n", "data.csv:3: this row has 2 of 3 cells")]
    [InlineData("y\n1\n\n2\n", "data.csv:3: this blank line is ambiguous")]
    [InlineData("year,y\n1,2\n2,3\n2,4\n3,1\n", "data.csv:4: the time `2` in `year` is repeated")]
    [InlineData(
        "date,y\n2020-01-01,2\n2020-01-03,3\n2020-01-02,4\n2020-01-04,1\n",
        "data.csv:4: the time `2020-01-02` in `date` is out of order"
    )]
    [InlineData("year,y\n1,2\n2,3\n3,4\nLater,5\n", "data.csv:5: `Later` in `year` is not a time")]
    [InlineData("date,y\n01/02/2020,1\n02/01/2020,2\n", "set `data.date_order: dmy` or `data.date_order: mdy`")]
    [InlineData("t,y,note\n1,2,\"open\n2,3,x\n3,4,y\n", "data.csv:2: a quotation mark is opened here and never closed")]
    [InlineData("PK\u0003\u0004 and no more", "cannot be read as an Excel workbook")]
    public void A_file_that_is_wrong_or_ambiguous_is_refused_with_the_place_and_the_remedy(string text, string message) =>
        Assert.Contains(message, Assert.Throws<InputException>(() => Read(text)).Message);

    [Fact]
    public void Each_setting_resolves_its_doubt()
    {
        Assert.Equal([1, Missing, 2], Read("y\n1\n\n2\n", options: Usual with { BlankLines = BlankLines.Missing }).Columns["y"]);
        Assert.Equal([1, 2], Read("y\n1\n\n2\n", options: Usual with { BlankLines = BlankLines.Skip }).Columns["y"]);
        Assert.Equal([1234], Read("t;y\n1;1.234\n", options: Usual with { Decimal = DecimalMark.Comma }).Columns["y"]);
        Assert.Equal([2, 1], Read("date,y\n01/02/2020,1\n02/01/2020,2\n", options: Usual with { DateOrder = DateOrder.Dmy }).Columns["y"]);
        Assert.Equal(["1", "2"], Read("year,y\n7,1\n7,2\n", options: Usual with { Time = "none" }).Times);
        Assert.Equal(
            [4],
            Read("t,Flow (m³/s)\n1,4\n", options: new(new Dictionary<string, string> { ["y"] = "flow (m³/s)" })).Columns["y"]
        );
    }

    [Fact]
    public void A_gap_gets_a_warning_and_later_rows_get_labels()
    {
        var data = Read("date,y\n2020-01-06,1\n2020-01-13,2\n2020-01-27,3\n2020-02-03,4\n");
        Assert.Contains(
            "data.csv:4: there is a gap or uneven step in `date`, from `2020-01-13` to `2020-01-27`",
            Assert.Single(data.Notices)
        );
        Assert.Equal("2020-02-17", data.Label(5));
    }

    private static Dataset Read(string text, string column = "y", ReadOptions options = null) =>
        DataReader.Read(new("data.csv", Encoding.UTF8.GetBytes(text)), [column], options ?? Usual)[0];
}
