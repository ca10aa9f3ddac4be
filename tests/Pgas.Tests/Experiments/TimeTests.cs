namespace Pgas.Tests.Experiments;

public class TimeTests
{
    [Theory]
    [InlineData("12/30/20|12/31/20", "01/01/21|01/02/21"), InlineData("1/30/21|1/31/21", "2/1/21|2/2/21")]
    [InlineData("30.01.2021|31.01.2021", "01.02.2021|02.02.2021"), InlineData("20210130|20210131", "20210201|20210202")]
    [InlineData("2020-12-31|2021-01-31", "2021-02-28|2021-03-31"), InlineData("2020-11-01|2020-12-01", "2021-01-01|2021-02-01")]
    [InlineData("2020-06-30|2020-09-30", "2020-12-31|2021-03-31"), InlineData("2019-01-01|2020-01-01", "2021-01-01|2022-01-01")]
    [InlineData("2021-01-29|2021-02-26|2021-03-31|2021-04-30|2021-05-31|2021-06-30", "2021-07-30|2021-08-31")]
    [InlineData("1999 NOV|1999 DEC", "2000 JAN|2000 FEB"), InlineData("Nov-20|Dec-20", "Jan-21|Feb-21")]
    [InlineData("2020M11|2020M12", "2021M01|2021M02"), InlineData("202011|202012", "202101|202102")]
    [InlineData("2020 Q3|2020 Q4", "2021 Q1|2021 Q2"), InlineData("2020-W51|2020-W52", "2020-W53|2021-W01")]
    [InlineData("2010/11|2011/12", "2012/13|2013/14"), InlineData("1998-1999|1999-2000", "2000-2001|2001-2002")]
    [InlineData("2018|2019|2020*", "2021|2022"), InlineData("Oct|Nov", "Dec|Jan"), InlineData("0,5|1", "1,5|2")]
    [InlineData("Friday, January 29th, 2021|Saturday, January 30th, 2021", "Sunday, January 31st, 2021|Monday, February 1st, 2021")]
    [InlineData("2021-01-01T22:00:00Z|2021-01-01T23:00:00Z", "2021-01-02T00:00:00Z|2021-01-02T01:00:00Z")]
    [InlineData("2021-03-27 00:00+01:00|2021-03-28 00:00+01:00|2021-03-29 00:00+02:00", "2021-03-30 00:00+02:00|2021-03-31 00:00+02:00")]
    [InlineData("2021-11-07 01:00 EDT|2021-11-07 01:00 EST", "2021-11-07 02:00 EST|2021-11-07 03:00 EST")]
    [InlineData("1/13/2021 10:00 AM|1/13/2021 11:00 AM", "1/13/2021 12:00 PM|1/13/2021 1:00 PM")]
    [InlineData("2021-01-01 00:00:00.100|2021-01-01 00:00:00.200", "2021-01-01 00:00:00.300|2021-01-01 00:00:00.400")]
    [InlineData("2021-10-31 02:00|2021-10-31 02:30|2021-10-31 02:00|2021-10-31 02:30", "2021-10-31 03:00|2021-10-31 03:30")]
    [InlineData("1609459200000|1609459260000", "1609459320000|1609459380000")]
    [InlineData("2021-01-04", "|"), InlineData("1871", "|"), InlineData("1|2|7|30|31.1|90", "|")]
    public void Later_times_follow_the_calendar_and_spelling_of_the_data(string labels, string later)
    {
        var rows = labels.Split('|').Select(label => $"\"{label}\",1\n").ToList();
        Assert.All(new[] { rows, Enumerable.Reverse(rows) }, order =>
        {
            var data = Reading.Of("time,y\n" + string.Concat(order));
            Assert.Equal((labels, later), (string.Join('|', data.Times), $"{data.Label(data.Rows)}|{data.Label(data.Rows + 1)}"));
        });
    }

    [Theory]
    [InlineData("year,month,day,hour,y|2020,12,31,22,1|2020,12,31,23,2|2021,1,1,0,3", "2021-01-01 01:00")]
    [InlineData("day,month,year,y|30,12,2020,1|31,12,2020,2|1,1,2021,3", "2021-01-02")]
    [InlineData("year,month,y|2020,10,1|2020,11,2|2020,12,3", "2021-01")]
    [InlineData("Month,Year,y|Dec,2020,3|Nov,2020,2|Oct,2020,1", "2021-Jan")]
    [InlineData("year,period,y|2020,M10,1|2020,M11,2|2020,M12,3", "2021-M01")]
    [InlineData("year,quarter,y|2020,Q2,1|2020,Q3,2|2020,Q4,3", "2021-Q1")]
    [InlineData("year,week,y|2014,52,1|2014,53,2|2015,1,3", "2015-2")]
    [InlineData("day,hour,y|1,22,1|1,23,2|2,0,3", "2-1")]
    [InlineData("date,hour,y|2021-01-01,23,1|2021-01-01,24,2|2021-01-02,1,3", "2021-01-02 02:00")]
    [InlineData("date,time,y|2021-01-01,2300,1|2021-01-01,2330,2|2021-01-02,0,3", "2021-01-02 00:30")]
    [InlineData("updated,date,y|2022-05-01,2021-01-01,1|2022-05-01,2021-01-02,2|2022-05-01,2021-01-03,3", "2021-01-04")]
    [InlineData("t,born,y|1,1990-01-01,1|2,1970-05-01,2|3,1980-03-07,3", "4")]
    [InlineData("t,year,season,y|1,2020,wet,1|2,2020,dry,2|3,2021,wet,3", "4")]
    [InlineData("Month,y|Feb,3|Jan,2|Dec,1", "Mar"), InlineData("time,y|23:00,1|00:00,2|01:00,3", "02:00")]
    [InlineData("stock,date,y|2000,2021-01-01,1|1999,2021-01-02,2|1998,2021-01-03,3", "2021-01-04")]
    [InlineData("year,half,y|2020,1,1|2020,2,2|2021,1,3", "")]
    [InlineData("stock,day,y|9,1,1|7,2,2|5,3,3", "4")]
    [InlineData("id,date,y|1,2021-01-02,3|2,2021-01-01,2|3,2021-01-01,1", "")]
    public void All_the_columns_are_weighed_for_the_time(string text, string next)
    {
        var data = Reading.Of(text.Replace('|', '\n'));
        Assert.Equal([1, 2, 3], data.Columns["y"]);
        Assert.Equal(next, data.Label(3));
    }
}
