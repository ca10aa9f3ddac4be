using Pgas.Experiments.Files;

namespace Pgas.Tests.Experiments;

/// <summary>Small files in the layouts that public sources use.</summary>
public class DownloadedFileTests
{
    [Theory]
    [InlineData("id-before-date.csv", "", 20, "2021-01-20=1", "2021-02-08=20", "turned round")]
    [InlineData("falling-column-before-date.csv", "", 20, "2021-01-04=1", "2021-01-23=20", null)]
    [InlineData("named-time-zone.csv", "", 20, "2021-01-20 16:00 EST=1", "2021-02-08 16:00 EST=20", "turned round")]
    [InlineData("fiscal-years.csv", "", 20, "2000/01=1", "2019/20=20", "turned round")]
    [InlineData("total-row.csv", "", 6, "2000=1", "2005=6", ":8: this line (`Total`) was taken for a total")]
    [InlineData("total-row.csv", "time: none", 6, "1=1", "6=6", "taken for a total")]
    [InlineData("annual-row.csv", "", 12, "Jan=1", "Dec=12", ":14: this line (`Annual`) was taken for a total")]
    [InlineData("missing-as-9999.csv", "", 20, "2021-01-04=10.35", "2021-01-23=-9999", "`data.missing: [-9999]`")]
    [InlineData("missing-as-9999.csv", "missing: [-9999]", 20, "2021-01-04=10.35", "2021-01-23=NaN", null)]
    [InlineData(
        "missing-as-dot.csv",
        "columns: {y: DGS10}",
        20,
        "2021-01-04=10 2021-01-05=10.35 2021-01-06=10.7 2021-01-07=NaN",
        "=12.8",
        null
    )]
    [InlineData("units-rows.dat", "columns: {y: AirT}", 12, "2021-01-04 00:00:00=10", "11:00:00=11.65", "and 1 more were taken for text")]
    [InlineData("three-header-rows.csv", "columns: {y: Close}", 20, "2021-01-04=10", "2021-01-29=12.8", "and 1 more were taken for text")]
    [InlineData("footer.txt", "columns: {y: GBP/USD}", 6, "1997/01/02=0.5", "1997/01/07=0.50685", "taken for a note")]
    [InlineData("mixed-frequencies.csv", "columns: {y: D7BT}, frequency: month", 36, "1997 JAN=70", "1999 DEC=72.9", "taken for text")]
    [InlineData("mixed-frequencies.csv", "columns: {y: D7BT}, frequency: year", 3, "1997=70.1", "1999=72.1", "taken for text")]
    [InlineData("date-and-time.csv", "", 48, "2021-01-20 00:00=1", "2021-01-21 23:00=48", null)]
    [InlineData("clocks-go-back.csv", "", 12, "2021-10-30 21:00=10", "2021-10-31 07:00=11.65", ":7: the clocks go back")]
    [InlineData("percent.csv", "", 8, "2021-01-04=10 2021-01-05=10.35", "2021-01-11=11.35", "`10.0%` was read as 10.0")]
    [InlineData(
        "wide.csv",
        "layout: wide, where: {Country/Region: 'Korea, South'}, columns: {y: value}",
        10,
        "1/22/20=0",
        "1/31/20=18",
        null
    )]
    [InlineData("stacked-countries.csv", "columns: {y: Life expectancy}, where: {Entity: Mali}", 10, "2000=50", "2009=51.5", null)]
    public void A_file_is_read_to_the_rows_that_it_means(string name, string keys, int rows, string first, string last, string? notice)
    {
        var data = Reading.Of(Load(name), keys);
        Assert.Equal(rows, data.Rows);
        Assert.StartsWith(first + " ", data.Rows());
        Assert.EndsWith(last, data.Rows());
        if (notice is null)
            Assert.Empty(data.Notices);
        else
            Assert.Contains(notice, Assert.Single(data.Notices));
    }

    [Theory]
    [InlineData(
        "stacked-countries.csv",
        "columns: {y: Life expectancy}",
        "`data.where: {Entity: France}`",
        "`data.split: Entity`",
        "`data.unit: "
    )]
    [InlineData("years-out-of-order.csv", "", "years-out-of-order.csv:14: ", "`2021-1`", "out of order")]
    [InlineData("mixed-frequencies.csv", "columns: {y: D7BT}", "3 years", "12 quarters", "36 months", "`data.frequency: month`")]
    [InlineData("wide.csv", "", "`data.layout: wide`")]
    [InlineData("wide.csv", "layout: wide", "`data.split: Country/Region`")]
    public void A_refusal_names_the_key_that_resolves_it_and_never_one_that_would_misread(string name, string keys, params string[] parts)
    {
        var message = Reading.Refusal(Load(name), keys);
        Assert.All(parts, part => Assert.Contains(part, message));
        Assert.DoesNotContain("none", message);
    }

    [Theory]
    [InlineData("weekdays.csv", "2021-01-29|2021-02-01|2021-02-02")]
    [InlineData("offset.csv", "2021-01-14 00:00:00+01:00|2021-01-15 00:00:00+01:00|2021-01-16 00:00:00+01:00")]
    [InlineData("year-and-month.csv", "2021-01|2021-02|2021-03")]
    public void Forecasts_keep_to_the_files_calendar(string name, string later)
    {
        var data = Reading.Of(Load(name));
        Assert.Equal(later, string.Join('|', Enumerable.Range(data.Rows, 3).Select(data.Label)));
        Assert.Empty(data.Notices);
    }

    private static InputFile Load(string name) => new(name, File.ReadAllBytes(Repository.Fixture($"downloads/{name}")));
}
