using Pgas.Experiments.Data;
using Pgas.Experiments.Files;

namespace Pgas.Tests.Experiments;

/// <summary>The files were written by pandas 3.0 with pyarrow 25, and by polars 1.44.</summary>
public class ParquetTests
{
    private const double Missing = double.NaN;

    [Theory, InlineData("pandas"), InlineData("polars")]
    public void Every_kind_of_number_is_read_with_its_nulls(string writer)
    {
        var data = DataReader.Read(Load(writer), ["y", "single", "count", "price", "flag"], Reading.Options(""))[0];
        double[][] expected =
        [
            [1.5, Missing, -2.25, 4],
            [0.1, Missing, -2.25, 4],
            [1, Missing, -2, 4],
            [1.5, Missing, -2.25, 4],
            [1, Missing, 0, 1],
        ];
        Assert.Equal(expected, data.Columns.Values);
        Assert.Empty(data.Notices);
        var units = Reading.Of(Load(writer), "unit: site").Units.Select(unit => $"{unit.Unit}: {unit.Rows()}");
        Assert.Equal(["b: 2021-03-26=1.5 2021-03-28=-2.25", "a: 2021-03-27=NaN 2021-03-29=4"], units);
    }

    /// <summary>Berlin's clocks go forward between the second row and the third.</summary>
    [Theory]
    [InlineData("date", "2021-03-29", 3), InlineData("naive", "2021-03-29 09:00:00.25", 3), InlineData("since", "48:00:00", 2)]
    [InlineData("zoned", "2021-03-30 00:00:00+02:00", 3), InlineData("utc", "2021-03-29 00:00:00+00:00", 3)]
    public void Every_kind_of_time_is_read_on_its_own_clock(string column, string last, double days) =>
        Assert.All(["pandas", "polars"], writer =>
        {
            var data = DataReader.Read(Load(writer), ["y"], Reading.Options($"time: {column}"), new Needs([], UsesTime: true))[0];
            Assert.Equal((last, days), (data.Times[^1], data.Clock.Times[^1]));
        });

    /// <summary>The two files above have Snappy and Zstandard.</summary>
    [Theory]
    [InlineData("none", "1=1.5 2=NaN 3=-2.25 4=4"), InlineData("gzip", "1=1.5 2=NaN 3=-2.25 4=4")]
    [InlineData("brotli", "1=1.5 2=NaN 3=-2.25 4=4"), InlineData("lz4", "1=1.5 2=NaN 3=-2.25 4=4"), InlineData("required", "1=1 2=2")]
    [InlineData("range-index", "1990=1.5 1995=NaN 2000=-2.25 2005=4")]
    [InlineData("period-index", "2020-11=1.5 2020-12=NaN 2021-01=-2.25 2021-02=4")]
    [InlineData("date-index", "2021-03-26=4 2021-03-27=-2.25 2021-03-28=NaN 2021-03-29=1.5")]
    public void Compression_and_an_index_are_understood(string name, string rows) => Assert.Equal(rows, Reading.Of(Load(name)).Rows());

    [Fact]
    public void A_broken_file_is_refused_with_the_cause()
    {
        var file = Load("pandas");
        Assert.Contains("cut short", Reading.Refusal(file with { Bytes = file.Bytes[..^10] }));
        Assert.Contains("cannot be read as Parquet", Reading.Refusal(file with { Bytes = [.. file.Bytes[..50], .. file.Bytes[^50..]] }));
        Assert.Equal("1=5", Reading.Of("PAR1,y\n1,5\n").Rows());
    }

    private static InputFile Load(string name) => new(name, File.ReadAllBytes(Repository.Fixture($"parquet/{name}.parquet")));
}
