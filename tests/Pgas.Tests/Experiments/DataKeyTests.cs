using System.IO.Compression;
using Pgas.Experiments;
using Pgas.Experiments.Files;

namespace Pgas.Tests.Experiments;

/// <summary>A bar stands for a new line.</summary>
public class DataKeyTests
{
    [Theory]
    [InlineData("t,a|1,4|2,NA|3,9", "compute: {b: sqrt(a), y: b + t}", "1=3 2=NaN 3=6")]
    [InlineData("day,Y|2,4|4,9", "compute: {y: y * day}", "2=8 4=36")]
    [InlineData("t,Adj Close|1,4|2,9", "columns: {p: Adj Close, y: root}, compute: {root: sqrt(p)}", "1=2 2=3")]
    [InlineData("t,a|5,9|4,7|2,3|1,1", "step: 1, compute: {y: 'a - lag(a, 1)'}, from: 2", "2=2 3=NaN 4=NaN 5=2")]
    [InlineData("year,a|2000,-1|2001,1|2002,1|2003,x", "compute: {y: 'log(a * lag(a, 1)) + t'}, from: 2002, to: 2002", "2002=3")]
    [InlineData("t,a|1,x|2,1", "compute: {y: log(a)}, from: 2", "2=0")]
    [InlineData("id,t,a|p,1,1|q,1,10|p,2,3|q,2,30", "unit: id, compute: {y: 'a - lag(a, 1)'}", "1=NaN 2=2 1=NaN 2=20")]
    [InlineData("id,2000,2001|a,4,9", "layout: wide, compute: {y: sqrt(value)}", "2000=2 2001=3")]
    [InlineData("5|6|7", "names: y", "1=5 2=6 3=7")]
    [InlineData("5,6,7", "names: [y]", "1=5 2=6 3=7")]
    [InlineData("Sunspots|# by year|1701;5,5|1700;6", "names: [year, y]", "1700=6 1701=5.5")]
    [InlineData(" 1958  3  315.7| 1958  4  317.4", "names: [year, month, y]", "1958-3=315.7 1958-4=317.4")]
    [InlineData("Date,Close,Close|2021-01-04,1,2|2021-01-05,3,4", "names: [date, x, y]", "2021-01-04=2 2021-01-05=4")]
    [InlineData("t,y|1,n.d.|2,-99.990|3,4", "missing: [-99.99, n.d.]", "1=NaN 2=NaN 3=4")]
    [InlineData("t;y|1;-99,99|2;4,5", "missing: -99.99", "1=NaN 2=4.5")]
    [InlineData("t,y|1,.|2,..|3,:|4,NULL|5,***|6,2", "", "1=NaN 2=NaN 3=NaN 4=NaN 5=NaN 6=2")]
    [InlineData("t,y|1,\"$1,200.50\"|2,($1.5)|3,-$2|4,(3)|5,4", "", "1=1200.5 2=-1.5 3=-2 4=-3 5=4")]
    [InlineData("t;y|1;1,5 €|2;-2 €", "", "1=1.5 2=-2")]
    [InlineData("id,sex,t,y|NA,f,1,1|NA,m,1,2|b,f,1,x|NA,f,2,3", "where: {id: NA, sex: F}", "1=1 2=3")]
    [InlineData("kind,t,y|a,1,1|b,2,2|c,3,3", "where: {kind: [a, b]}", "1=1 2=2")]
    [InlineData("age,year,y|1,2000,1|2,2000,2|Total,2000,3|1,2001,1|2,2001,4|Total,2001,5", "where: {age: Total}", "2000=3 2001=5")]
    [InlineData(
        "Updated,today||Name,2001 [YR2001],2000 [YR2000],|a,1,..,|b,3,4,|Source: a bank",
        "layout: wide, where: {Name: a}",
        "2000=NaN 2001=1"
    )]
    [InlineData(",2000,2001|a,5,6", "layout: wide", "2000=5 2001=6")]
    [InlineData("id,ISO3,d_1,d_2,d_3|a,b,5,6,7", "layout: wide, from: 2", "2=6 3=7")]
    [InlineData("Year,Nov,Dec,J-D|2020,1,2,9|2021,3,***,9", "layout: wide", "2020-Nov=1 2020-Dec=2 2021-Nov=3 2021-Dec=NaN")]
    [InlineData("id,2020,2020Q1,2020Q2|a,9,1,2", "layout: wide, frequency: quarter", "2020Q1=1 2020Q2=2")]
    [InlineData(
        "date,y|08/01/2021,1|11/01/2021,2|13/01/2021,3",
        "step: 1 day, to: 2021-01-11",
        "08/01/2021=1 09/01/2021=NaN 10/01/2021=NaN 11/01/2021=2"
    )]
    [InlineData("date,y|2021-03-31,2|2021-01-31,1", "step: month", "2021-01-31=1 2021-02-28=NaN 2021-03-31=2")]
    [InlineData("date,y|2020Q4,1|2021Q2,2", "step: 1 quarter", "2020Q4=1 2021Q1=NaN 2021Q2=2")]
    [InlineData(
        "date,y|2021-01-01 23:30,1|2021-01-02 00:30,2",
        "step: 0.5 hours",
        "2021-01-01 23:30=1 2021-01-02 00:00=NaN 2021-01-02 00:30=2"
    )]
    [InlineData("year,y|2000,1|2002,2", "step: 1 year", "2000=1 2001=NaN 2002=2")]
    [InlineData("t,y|0.1,1|0.4,2", "step: 0.1, to: 0.3", "0.1=1 0.2=NaN 0.3=NaN")]
    [InlineData("year,week,y|2019,51,1|2020,2,2", "step: 1 week, from: 2019-W52", "2019-52=NaN 2020-1=NaN 2020-2=2")]
    [InlineData("date,y|2019-12-01,junk|2020-01-01,2|2020-12-01,3|2021-01-01,4", "from: 2020, to: 2020", "2020-01-01=2 2020-12-01=3")]
    [InlineData(
        "date,y|2021-01-01 23:00,1|2021-01-02 23:00,2|2021-01-03 23:00,3",
        "to: 2021-01-02",
        "2021-01-01 23:00=1 2021-01-02 23:00=2"
    )]
    [InlineData("y|5|6|7", "from: 2", "2=6 3=7")]
    [InlineData("term,y|spring,5|summer,6|autumn,7", "time: term, from: summer", "summer=6 autumn=7")]
    [InlineData("year,month,y|2020,12,1|2020,Annual,9|2021,1,2|Total,,3", "", "2020-12=1 2021-1=2")]
    [InlineData("date,y|2021-01-01,1|2021-01-02,2|,3", "", "2021-01-01=1 2021-01-02=2")]
    [InlineData("shop,y|north,1|south,2|Total,3|Source: the till", "", "1=1 2=2")]
    [InlineData("y|m3/s|1|2|Source: the archive", "", "1=1 2=2")]
    [InlineData("y,Rate in percent||Year,y|2000,5|2001,6", "", "2000=5 2001=6")]
    [InlineData("t,y|3,7||1,5", "blank_lines: missing", "1=5 =NaN 3=7")]
    [InlineData("YYYYMM,y|202011,1|202012,2|202013,9|202101,3", "", "202011=1 202012=2 202101=3")]
    [InlineData("Month,y|Jan,1|Feb,2|Mar,3|Q1,6|Apr,4", "", "Jan=1 Feb=2 Mar=3 Apr=4")]
    [InlineData("name,y|a,|b,2|c,", "", "1=NaN 2=2 3=NaN")]
    public void Keys_and_layouts_give_the_rows_meant(string text, string keys, string rows) =>
        Assert.Equal(rows, Reading.Of(text.Replace('|', '\n'), keys).Rows());

    [Theory]
    [InlineData("2020-01-01,5|2020-01-02,6", "", "`data.names: [column1, y]`")]
    [InlineData("As set out in a book of ours,by one,two,three,four|2020-01-01,5|2020-01-02,6", "", "`data.names: [column1, y]`")]
    [InlineData("t,a|1,1|2,0", "compute: {y: log(a)}", "no finite number for `y` at data.csv:3, where `a` is 0")]
    [InlineData("t,a|1,-1|2,1", "compute: {b: log(a), y: 'lag(b, 1)'}, from: 2", "no finite number for `y` at data.csv:3")]
    [InlineData("t,close|1,1", "compute: {y: 2 * clsoe}", "keys:1:19: "), InlineData("t,close|1,1", "compute: {y: clsoe}", "`close`?")]
    [InlineData("t,a|1,1", "compute: {y: b, b: a}", "`b`"), InlineData("t,a|1,1", "compute: {y: a ** 2}", "write powers with `^`")]
    [InlineData("5.5|6.5", "", "`data.names: [y]`")]
    [InlineData("1,2,3|4,5,6", "names: [t, y]", "this row has 3 cells and `data.names` has 2")]
    [InlineData("t,y|1,n.d.|2,3", "", "`data.missing: [n.d.]`")]
    [InlineData("y|<5|3", "", "`<5`, which is not a number")]
    [InlineData("t,y|1,10%|2,0.2", "", "not in the same unit"), InlineData("t,y|1,$1|2,€2", "", "not in the same unit")]
    [InlineData("id,y|France,1", "where: {id: Frnace}", "Did you mean `France`?")]
    [InlineData("id,y|a,1", "where: {di: a}", "`data.where`"), InlineData("id,y|a,1", "split: di", "`data.split`")]
    [InlineData("t,y|1,1", "layout: wide", "needs times across the header")]
    [InlineData("t,y|2020Q1,1|2020Q2,1", "frequency: month", "has no months, only 2 quarters")]
    [InlineData("t,y|1,1|2.5,1", "step: 1", "data.csv:3: from `1` to `2.5` in `t` is no whole number")]
    [InlineData("t,y|1,1|2,1", "step: 1 day", "plain number"), InlineData("y|1", "step: 1", "needs a time column")]
    [InlineData("t,y|1,1|2,1", "step: 1e-9", "limit"), InlineData("t,y|1,1", "step: -1", "positive number")]
    [InlineData("t,y|1,1|2,1", "from: 3", "leaves no rows: `t` runs from `1` to `2`"), InlineData("t,y|1,1", "to: soon", "not a time")]
    [InlineData(",id,date,y|0,7,2020-01-01,1|1,8,2020-01-01,2|2,7,2020-01-02,1|3,8,2020-01-02,2", "", "`data.split: id`")]
    [InlineData("lat,date,y|1.5,2020-01-01,1|1.5,2020-01-02,2|2.5,2020-01-01,2|2.5,2020-01-02,3", "", "`data.split: lat`")]
    [InlineData("site,quarter,y|a,Q3,1|a,Q4,1|b,Q1,1|b,Q2,1|b,Q3,1|b,Q4,1", "", "`data.split: site`")]
    [InlineData("n,chick,day,y|1,a,0,1|2,a,2,2|3,b,0,1|4,b,2,2", "", "`data.split: chick`")]
    [InlineData("a,b,t,y|p,x,1,1|p,x,2,1|p,z,1,1|p,z,2,1|q,x,1,1|q,x,2,1", "", "`data.where: {a: p, b: x}`")]
    [InlineData("date,y|2021-06-02 00:00,1|2021-06-02 01:00,1|2021-06-02 01:00,1|2021-06-02 02:00,1", "", "is repeated")]
    public void A_refusal_says_what_to_give(string text, string keys, string message) =>
        Assert.Contains(message, Reading.Refusal(text.Replace('|', '\n'), keys));

    [Theory]
    [InlineData("t,y|1,1", "compute: {log_y: log(y)}", "`log_y`, which the model does not use")]
    [InlineData("date,y|first,1|second,2", "", "`date` is named like a time")]
    [InlineData("id,t,y|a,1,1|a,2,1|b,1,1|b,2,1", "time: none", "`id` separates")]
    [InlineData("subject,visit,y|a,1,1|a,2,1|a,3,1|b,1,1|b,2,1", "", "`data.split: subject`")]
    [InlineData("t,y|1,20.5|2,999.9|3,21", "", "`data.missing: [999.9]`")]
    [InlineData("date,y|2021-01-04,1|2021-01-11,1|2021-01-18,1|2021-02-01,1", "", "`data.step: 7 days`")]
    public void A_doubt_gets_a_warning(string text, string keys, string notice) =>
        Assert.Contains(notice, Assert.Single(Reading.Of(text.Replace('|', '\n'), keys).Notices));

    [Fact]
    public void A_row_of_nines_among_like_values_gets_no_warning() => Assert.Empty(Reading.Of("t,y\n1,950\n2,999\n3,980\n").Notices);

    [Fact]
    public void Control_characters_reach_no_label()
    {
        var data = Assert.Single(
            Reading.All(Reading.Text("id,\"na\u001Bme\",y\n\"a\u0007b\",\"x\u001B[2J\ny\",1\n"), "split: id, time: \"na\\eme\"")
        );
        Assert.Equal(("a b", "na me", "x [2J y"), (data.Group, data.TimeName, data.Times[0]));
        Assert.DoesNotContain(string.Concat(data.Notices) + data.Description, char.IsControl);
    }

    [Fact]
    public void A_packed_file_is_read_only_if_it_is_whole_and_within_the_limit()
    {
        var packed = Gzip.Pack(stream => stream.Write("t,y\n1,5\n2,6\n"u8));
        Assert.Equal(
            "1=5 2=6 3=7",
            Reading.Of(new InputFile("data.gz", [.. packed, .. Gzip.Pack(stream => stream.Write("3,7\n"u8))])).Rows()
        );
        for (var length = 2; length < packed.Length; length++)
            Assert.Contains("cut short", Reading.Refusal(new InputFile("data.gz", packed[..length])));

        using var megabyte = new MemoryStream();
        using (var stream = new GZipStream(megabyte, CompressionLevel.Optimal))
            stream.Write(new byte[1 << 20]);
        byte[] vast = [.. Enumerable.Repeat(megabyte.ToArray(), 1 + (int)(Limits.DataFileBytes >> 20)).SelectMany(part => part)];
        Assert.Contains("larger than the limit", Reading.Refusal(new InputFile("data.gz", vast)));
    }
}
