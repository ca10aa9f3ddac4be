namespace Pgas.Tests.Experiments;

/// <summary>Weeks in codes and in two columns. A bar stands for a new line.</summary>
public class WeekReadingTests
{
    [Theory]
    [InlineData("week,y|2020.50,1|2020.51,1|2020.53,1|2021.01,1", "0 1 3 4", "2021.02")]
    [InlineData("week,y|2020.49,1|2020.5,1|2020.51,1", "0 1 2", "2020.52")]
    [InlineData("week,y|2021.8,1|2021.9,1|2021.10,1", "0 1 2", "2021.11")]
    [InlineData("yearweek,y|2021.1,1|2021.11,1|2021.12,1", "0 1 2", "2021.13")]
    [InlineData("when,y|2019.51,1|2019.52,1|2020.01,1", "0 1 2", "2020.02")]
    [InlineData("ISO_YEAR,ISO_WEEK,y|2020,51,1|2020,52,1|2021,1,1", "0 1 3", "2021-2")]
    [InlineData("year,iso_week,y|2020,51,1|2020,52,1|2021,1,1", "0 1 3", "2021-2")]
    [InlineData("year,mmwr_week,y|2020,51,1|2020,52,1|2021,1,1", "0 1 3", "2021-2")]
    [InlineData("MMWR Year,MMWR Week,y|2014,52,1|2014,53,1|2015,1,1", "0 1 2", "2015-2")]
    [InlineData("MMWR Year,MMWR Week,y|2025,51,1|2025,52,1", "0 1", "2025-53")]
    [InlineData("year,epiweek,y|2025,51,1|2025,52,1", "0 1", "2025-53")]
    [InlineData("year,week_number,y|2025,51,1|2025,52,1", "0 1", "2026-01")]
    [InlineData("MMWR_YEAR,ISO_YEAR,ISO_WEEK,MMWR_WEEK,y|2025,2025,52,52,1|2025,2026,1,53,1|2026,2026,2,1,1", "0 1 2", "2026-2")]
    [InlineData("iso_year,iso_week,date,y|2021,1,2021-01-04,1|2021,2,2021-01-11,1", "0 1", "2021-01-18")]
    public void Weeks_are_as_far_apart_as_their_calendar_says(string text, string times, string next)
    {
        var data = Reading.Timed(text, "time_unit: week");
        Assert.Equal(times, string.Join(' ', data.Clock.Times));
        Assert.Equal(next, data.Label(data.Rows));
        Assert.Empty(data.Notices);
    }

    [Theory]
    [InlineData("t,iso_year,iso_week,y|1,2020,53,1|2,2021,1,1", "1 2")]
    [InlineData("year,y|2020.25,1|2020.5,1", "2020.25 2020.5")]
    [InlineData("year,y|2020.52,1|2021.01,1|2021.3,1", "2020.52 2021.01 2021.3")]
    public void Numbers_that_are_the_time_stay_numbers(string text, string times) =>
        Assert.Equal(times, string.Join(' ', Reading.Timed(text).Clock.Times));

    [Fact]
    public void Plain_columns_that_skip_week_53_say_so()
    {
        var data = Reading.Timed("year,week,y|2020,51,1|2020,52,1|2021,1,1", "time_unit: week");
        Assert.Equal([0, 1, 2], data.Clock.Times);
        Assert.Contains("2020 has a week 53", Assert.Single(data.Notices));
    }

    [Fact]
    public void A_code_that_could_be_weeks_says_that_it_was_taken_for_months()
    {
        const string Rows = ",y|202101,1|202102,1";
        Assert.Contains("`202101` in `SE` were taken for months", Assert.Single(Reading.Timed("SE" + Rows).Notices));
        Assert.Equal([0, 7], Reading.Timed("week" + Rows).Clock.Times);
        Assert.Equal([0, 31], Reading.Timed("month" + Rows).Clock.Times);
        Assert.Empty(Reading.Timed("month" + Rows).Notices);
        Assert.Empty(Reading.Timed("period,y|202112,1|202201,1").Notices);
    }

    [Theory]
    [InlineData("site,period,y|A,202101,1|A,202102,1|B,202112,1|B,202113,1|B,202114,1", "0 1 11 12 13")]
    [InlineData("site,year,week,y|A,2020,52,1|A,2021,1,1|B,2020,53,1|B,2021,1,1", "0 2 1 2")]
    [InlineData("site,year,week,y|A,2014,53,1|A,2015,1,1|B,2015,1,1|B,2015,2,1", "0 1 1 2")]
    [InlineData("site,year,week,y|A,2018,53,1|A,2019,1,1|B,2019,1,1|B,2019,2,1", "0 1 1 2")]
    public void Units_share_a_calendar(string text, string times)
    {
        var data = Reading.Timed(text, "unit: site, time_unit: week");
        Assert.Equal(times, string.Join(' ', data.Units.SelectMany(unit => unit.Clock.Times)));
    }

    [Theory]
    [InlineData("week,y|202101,1|202102,1", "period,z|202101,1|202102,8|202103,4", "1 8", "were read as weeks")]
    [InlineData("period,y|202102,1|202103,1", "week,z|202101,1|202102,8|202103,4", "8 4", "were read as weeks")]
    [InlineData("week,y|202601,1|202602,1", "week,z|202553,4|202601,11|202602,7", "11 7", "read as MMWR weeks")]
    [InlineData("week,y|202553,1|202601,1", "week,z|202552,60|202601,2|202602,8", "31 2", "read as MMWR weeks")]
    [InlineData("week,y|2026-W01,1|2026-W02,1", "year,week,z|2025,53,4|2026,1,11|2026,2,7", "11 7", "read as MMWR weeks")]
    [InlineData("year,week,y|2019,1,1|2019,2,1", "year,week,z|2018,53,4|2019,1,11|2019,2,7", "11 7", "like those of inputs.csv")]
    [InlineData("iso_week,y|202601,1|202602,1", "week,z|202553,4|202601,11|202602,7", "4 11", "meet by date")]
    [InlineData("week,y|202101,1|202102,1", "month,z|202101,0|202102,31|202103,59", "3 10", "")]
    [InlineData("week,y|202101,1|202102,1", "period,z|202012,-31|202101,0|202102,31", "3 10", "")]
    public void Data_and_inputs_give_a_label_one_meaning(string text, string inputs, string values, string notice)
    {
        var data = Reading.Timed(text, "", inputs);
        Assert.Equal(values, string.Join(' ', data.Columns["z"].Select(z => Math.Round(z, 9))));
        if (notice.Length == 0)
            Assert.Empty(data.Notices);
        else
            Assert.Contains(data.Notices, said => said.Contains(notice, StringComparison.Ordinal));
    }
}
