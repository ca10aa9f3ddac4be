using Pgas.Experiments.Cells;
using Pgas.Experiments.Models;

namespace Pgas.Tests.Experiments;

/// <summary>Whole experiments on files in the layouts of public sources, with made-up values.</summary>
public class PublishedLayoutTests
{
    [Theory]
    [InlineData("merged-cells", 10, "2000=10.55 2001=9.09", "2009=9.86", "2010", null)]
    [InlineData("epiweek-read-as-month", 9, "202003=0", "202011=2", "202012 202013 202014 202015", null)]
    [InlineData("mmwr-week-53-label", 6, "2025-W50=0", "2025-W53=0 2026-W01=1 2026-W02=2", "2026-W03", null)]
    [InlineData("year-dot-month", 24, "1950.01=10.1", "1951.1=12 1951.11=12.1 1951.12=12.2", "1952.01 1952.02", null)]
    [InlineData("fred-md-transform-row", 6, "1/1/1990=6.1", "6/1/1990=6.3", "7/1/1990", "(`Transform:`) was taken for text")]
    [InlineData("usgs-rdb-format-row", 7, "2020-03-01=101", "2020-03-07=149", "2020-03-08", "(`5s`) was taken for text")]
    [InlineData("ndbc-two-comment-headers", 6, "2021-03-04 10:00=11", "2021-03-04 10:50=11.5", "2021-03-04 11:00", "turned round")]
    [InlineData("eurostat-flags", 5, "2015=510 2016=520 2017=531", "2018=NaN 2019=548", "2020", "`520 b` was read as 520")]
    [InlineData("fama-french-two-tables", 24, "200101=0.5", "200212=2.5", "200301", "the file has 2 tables")]
    [InlineData("m4-wide-v-headers", 4, "2=60 3=58", "4=57 5=55", "6", null)]
    [InlineData("percent-cells", 10, "2000=0.0981", "2009=0.1031", "2010", "9.81% was read as 0.0981")]
    [InlineData("east-asian-dates", 8, "2017-09-22=9.02", "2018-04-22=8.19", "2018-05-23", null)]
    [InlineData("far-cell", 30, "1900=1000", "1929=1003", "1930", null)]
    public void A_file_gives_the_rows_that_it_means(string name, int rows, string first, string last, string later, string? notice)
    {
        var data = Load(name).Cells[0].Data;
        var read = string.Join(' ', data.Times.Zip(data.Columns.Values.First(), (time, y) => $"{time}={y}"));
        Assert.Equal(rows, data.Rows);
        Assert.StartsWith(first + " ", read);
        Assert.EndsWith(last, read);
        Assert.StartsWith(later + " ", string.Join(' ', Enumerable.Range(rows, 5).Select(data.Label)));
        if (notice is null)
            Assert.Empty(data.Notices);
        else
            Assert.Contains(notice, Assert.Single(data.Notices));
    }

    [Theory]
    [InlineData("dose-and-sample-at-one-time", -1.204), InlineData("time-column-not-found", -40.259)]
    [InlineData("epiweek-read-as-month", -27.985), InlineData("input-missing-where-unused", -5.083)]
    public void A_file_gives_the_exact_likelihood(string name, double expected) =>
        Fit.AssertNear(expected, new Planner(Load(name)).Cells[0].Run().Likelihood.Value.Estimate.LogLikelihood, 5e-4);

    [Fact]
    public void A_step_may_be_in_minutes()
    {
        var data = Load("ndbc-two-comment-headers", "data.step=5 minutes").Cells[0].Data;
        Assert.StartsWith("2021-03-04 10:00=11 2021-03-04 10:05=NaN 2021-03-04 10:10=11.1 ", data.Rows());
    }

    [Fact]
    public void A_switch_that_is_interpolated_gets_a_notice_and_can_be_held()
    {
        Assert.Contains("0.167 at `2021-03-02`", Assert.Single(Load("step-input-interpolated").Cells[0].Data.Notices));
        var held = Load("step-input-interpolated", "data.fill.lockdown=previous").Cells[0].Data;
        Assert.Equal([0, 0, 0, 0, 0, 0, 1, 1, 1, 1], held.Columns["lockdown"]);
        Assert.Empty(held.Notices);
    }

    [Fact]
    public void A_mark_for_a_missing_value_is_no_unit_but_NA_may_be()
    {
        var refusal = Assert.Throws<InputException>(() => Load("missing-unit").Cells[0].Data);
        Assert.Contains("data.csv:4: this row has only `n/a` in `site`", refusal.Message);
        var data = Reading.Of("site,t,y\nZA,1,1\nNA,1,2\n", "unit: site");
        Assert.Equal(["ZA", "NA"], data.Units.Select(unit => unit.Unit));
        Assert.Contains("`NA` in `site` was taken for a unit's label", Assert.Single(data.Notices));
    }

    /// <summary>Kin of those files. A bar stands for a new line.</summary>
    [Theory]
    [InlineData("yearweek,y|202011,1|202012,2|202013,3", "", "202011=1 202012=2 202013=3", "202014")]
    [InlineData("epiweek,y|202051.0,1|202052.0,2|202053.0,3", "", "202051.0=1 202052.0=2 202053.0=3", "202101")]
    [InlineData("date,y|\"1,950.11\",1|\"1,950.12\",2", "", "1,950.11=1 1,950.12=2", "1951.01")]
    [InlineData("code,y|201951,1|201952,2|202001,3", "", "201951=1 201952=2 202001=3", "202002")]
    [InlineData("epiweek,y|201451,1|201452,2", "", "201451=1 201452=2", "201453")]
    [InlineData("week,y|201451,1|201452,2", "", "201451=1 201452=2", "201501")]
    [InlineData("week,y|2020-11,1|2020-12,2", "", "2020-11=1 2020-12=2", "2020-13")]
    [InlineData("id,period,y|a,202011,1|a,202012,2|b,202020,1|b,202021,2", "where: {id: a}", "202011=1 202012=2", "202013")]
    [InlineData("epiweek,y|202052,1|202102,2", "step: 1 week, from: 202053", "202053=NaN 202101=NaN 202102=2", "202103")]
    [InlineData("week,y|2025W52,1|2025W53,2|2026W01,3", "from: 2025-12-29", "2025W53=2 2026W01=3", "2026W02")]
    [InlineData("date,y|1950.09,1|1950.1,2|1950.11,3|1950.12,4", "from: 1950.1", "1950.1=2 1950.11=3 1950.12=4", "1951.01")]
    [InlineData("date;y|1950,11;1|1950,12;2|1951,01;3", "to: 1950", "1950,11=1 1950,12=2", "1951,01")]
    [InlineData("date,y|1950.9,1|1950.10,2|1950.11,3|1950.12,4|1951.1,5", "from: 1950-12", "1950.12=4 1951.1=5", "1951.2")]
    [InlineData("when,y|1950.3,1|1950.4,2|1951.1,3|1951.2,4", "to: 1950", "1950.3=1 1950.4=2", "1951.1")]
    [InlineData("year,y|1950.25,1|1950.5,2|1950.75,3", "", "1950.25=1 1950.5=2 1950.75=3", "1951")]
    [InlineData("time,y|1950.01,1|1950.02,2", "", "1950.01=1 1950.02=2", "1950.03")]
    [InlineData("date,y|factors,1|transform,5|2020Q1,7|2020Q2,8|2020Q3,9", "", "2020Q1=7 2020Q2=8 2020Q3=9", "2020Q4")]
    [InlineData("year,y|2000,1.5*|2001,2 (p)|2002,: c|2003,4 bep", "", "2000=1.5 2001=2 2002=NaN 2003=4", "2004")]
    [InlineData(",y|200111,1|200112,2||Annual|,y|2001,9|2002,8", "frequency: year", "2001=9 2002=8", "2003")]
    [InlineData("t,y|1,1|2,2||Page 2|t,y|3,3|t,y|4,4", "", "1=1 2=2 3=3 4=4", "5")]
    [InlineData("id,t,y|a,1,1|a,2,2|Site b|id,t,y|b,1,3|b,2,4", "where: {id: b}", "1=3 2=4", "3")]
    [InlineData("V1,V2,V3,V4|7,5,NA,6|8,1,NA,NA", "layout: wide, where: {V1: 7}", "2=5 3=NaN 4=6", "5")]
    [InlineData("time,y|20160101:2210,5|20160101:2310,6", "", "20160101:2210=5 20160101:2310=6", "20160102:0010")]
    [InlineData("# t y|# s m|1 5|2 6", "", "1=5 2=6", "3")]
    [InlineData("year month  y|2020 12  5|2021 1  6", "", "2020-12=5 2021-1=6", "2021-02")]
    public void Each_kind_is_read_by_a_rule(string text, string keys, string rows, string next)
    {
        var data = Reading.Of(text.Replace('|', '\n'), keys);
        Assert.Equal((rows, next), (data.Rows(), data.Label(data.Rows)));
    }

    [Theory]
    [InlineData("t,y|1,900|2,1.2 bn", "`1.2 bn`, which is not a number"), InlineData("t,y|1,900|2,3 k", "`3 k`, which is not a number")]
    [InlineData("date,y|31/02/2020,1|01/03/2020,2|02/03/2020,3|13/03/2020,4", "`31/02/2020` in `date` is not a time")]
    [InlineData("day,y|baseline,1|1,2|2,3|3,4", "`baseline` in `day` is not a time")]
    public void What_only_looks_like_those_kinds_is_refused(string text, string message) =>
        Assert.Contains(message, Reading.Refusal(text.Replace('|', '\n')));

    [Theory]
    [InlineData("site,t,y|A,1,1|,2,2|,3,3|B,1,4|,2,5", "where: {site: B}", "fill the labels down")]
    [InlineData("id,t,y|a,1,1|b,1,2|Total,1,3", "unit: id", "`Total` in `id` is fitted as a unit")]
    [InlineData("t,y|1,9.81%", "", "`9.81%` was read as 9.81, like the rest. A percentage in a workbook is read as a hundredth")]
    public void A_sheet_saved_as_text_says_how_it_differs(string text, string keys, string notice) =>
        Assert.Contains(notice, Assert.Single(Reading.Of(text.Replace('|', '\n'), keys).Notices));

    private static Experiment Load(string name, params string[] overrides) =>
        Experiment.Load(Repository.Fixture($"layouts/{name}/experiment.yaml"), overrides, new ModelCatalog([]));
}
