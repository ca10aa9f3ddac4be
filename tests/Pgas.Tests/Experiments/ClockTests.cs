using Pgas.Experiments.Cells;
using Pgas.Experiments.Data;

namespace Pgas.Tests.Experiments;

/// <summary>Times as numbers, and inputs on times of their own. A bar stands for a new line.</summary>
public class ClockTests
{
    /// <param name="expected">The start, each row, and two rows more.</param>
    [Theory]
    [InlineData("day,y|0,1|2,1|4,1|5,1", "", "-2 0 2 4 5 7 9")]
    [InlineData("day,y|4,1|2.5,1", "start: 0", "0 2.5 4 5.5 7")]
    [InlineData("day,y|3,1", "", "2 3 4 5")]
    [InlineData("y|1|1", "start: 0.5", "0.5 1 2 3 4")]
    [InlineData("t,y|1,1|3,1|6,1", "step: 1, from: 4", "3 4 5 6 7 8")]
    [InlineData("date,y|2021-01-06,1|2021-01-07,1|2021-01-08,1|2021-01-11,1", "", "-1 0 1 2 5 6 7")]
    [InlineData("date,y|2021-01-04,1|2021-01-11,1", "time_unit: week, start: 2020-12-21", "0 2 3 4 5")]
    [InlineData("date,y|2021-01-31,1|2021-02-28,1|2021-03-31,1", "", "-28 0 28 59 89 120")]
    [InlineData("date,y|2021-01-31,1|2021-02-28,1|2021-04-30,1", "time_unit: months", "-1 0 1 3 4 5")]
    [InlineData("date,y|2021-03,1|2021-04,1", "time_unit: month, start: 2021-02-15", "0 0.5 1.5 2.5 3.5")]
    [InlineData("date,y|2020Q4,1|2021Q1,1", "time_unit: quarter", "-1 0 1 2 3")]
    [InlineData("year,quarter,y|2020,4,1|2021,1,1", "time_unit: year, start: 2020-1", "0 0.75 1 1.25 1.5")]
    [InlineData("date,y|2019-07-01,1|2020-07-01,1|2021-07-01,1", "time_unit: year", "-1 0 1 2 3 4")]
    [InlineData("date,y|2020-01-01,1|2020-01-02,1", "time_unit: year", "-0.00273785 0 0.00273785 0.0054757 0.00821355")]
    [InlineData("year,week,y|2020,52,1|2020,53,1|2021,1,1", "start: 2020-12-20", "0 1 8 15 22 29")]
    [InlineData("time,y|2021-03-28T01:00+01:00,1|2021-03-28T03:00+02:00,1", "time_unit: hour", "-1 0 1 2 3")]
    [InlineData("day,hour,y|1,22,1|1,23,1|2,0,1", "time_unit: hour", "-1 0 1 2 3 4")]
    [InlineData("month,y|Nov,1|Dec,1|Jan,1", "time_unit: month", "-1 0 1 2 3 4")]
    [InlineData("id,date,y|a,2021-01-08,1|b,2021-01-02,1|a,2021-01-10,1", "unit: id", "4 6 8 10 12; -2 0 2 4")]
    [InlineData("id,day,hour,y|a,1,0,1|a,1,12,1|b,2,6,1|a,2,0,1", "unit: id", "-0.5 0 0.5 1 1.5 2; 0.75 1.25 1.75 2.25")]
    public void Rows_have_times_as_numbers(string text, string keys, string expected)
    {
        static string Own(Dataset part) => string.Join(' ', Enumerable.Range(-1, part.Rows + 3).Select(row => $"{part.Clock[row]:G6}"));
        static string Times(Dataset data) => string.Join("; ", data.Parts.Select(Own));
        var data = Reading.Timed(text, keys);
        Assert.Equal(expected, Times(data));
        Assert.Equal(expected, Times(KeptSeries.Of(data, 2).ToDataset()));
    }

    [Fact]
    public void Rows_that_are_only_counted_have_no_clock() => Assert.Null(Reading.Timed("y|1|2").Clock);

    [Theory]
    [InlineData("stage,y|egg,1|larva,1", "time: stage", "data.csv:2: the time between rows is needed, but labels such as `egg`")]
    [InlineData("t,y|1,1||3,1", "blank_lines: missing", "data.csv:3: the time between rows is needed, but this blank line")]
    [InlineData("date,y|01/01/2021,1|01/02/2021,1", "", "set `data.date_order: dmy` or `data.date_order: mdy`")]
    [InlineData("t,y|1,1|2,1", "start: 1.5", "keys:1:9: `data.start` is `1.5`, which is after the first row's time, `1`")]
    [InlineData("date,y|2021-01-01,1", "start: 0", "`data.start` is `0`, which is not a time like those of `date`")]
    [InlineData("t,y|1,1", "time_unit: 2 days", "`data.time_unit` cannot be `2 days`")]
    public void Times_that_cannot_be_measured_are_refused(string text, string keys, string expected) =>
        Assert.Contains(expected, Assert.Throws<InputException>(() => Reading.Timed(text, keys)).Message);

    /// <param name="expected">At each row, and one more.</param>
    [Theory]
    [InlineData("t,y,z|1,1,9|2,1,9", "", "t,z|0,0|4,8", "2 4 6")]
    [InlineData("t,y|1,1|2,1", "", "Rainfall|time;w;z|2;1;5,5|1,5;1;NA|0;1;1,5", "3.5 5.5 NaN")]
    [InlineData("date,y|2021-01-02,1|2021-01-04,1", "columns: {z: rain}", "day,rain|1 Jan 2021,0|11 Jan 2021,10", "1 3 5")]
    [InlineData("date,y|2021-02,1|2021-03,1", "time_unit: month", "date,z|2021-01,0|2022-01,12", "1 2 3")]
    [InlineData("id,t,y|a,1,1|a,2,1|b,3,1", "unit: id", "t,z|0,0|4,8", "2 4 6; 6 8")]
    [InlineData("id,t,y|a,1,1|a,2,1|b,3,1", "unit: id", "id,t,z|b,0,0|a,0,0|b,4,4|a,2,-2|c,0,x", "-1 -2 NaN; 3 4")]
    [InlineData("town,t,y|a,1,1|b,1,1", "where: {town: b}", "town,t,z|a,1,5|b,1,6", "6 NaN")]
    public void Inputs_are_interpolated_onto_the_rows(string text, string keys, string inputs, string expected)
    {
        static string Inputs(Dataset data) =>
            string.Join("; ", data.Parts.Select(part => string.Join(' ', part.Resized(part.Rows + 1)["z"])));
        var data = Reading.Timed(text, $"inputs: inputs.csv, {keys}", inputs);
        Assert.Equal(expected, Inputs(data));
        Assert.Equal(expected, Inputs(KeptSeries.Of(data, 1).ToDataset()));
    }

    [Theory]
    [InlineData("t,y|1,1|5,1", "", "t,z|0,0|4,8|6,NA", "`z` runs from `0` to `4`, so it does not cover `5` at data.csv:3")]
    [InlineData("t,y|1,1", "start: -1", "t,z|0,0|4,8", "does not cover `data.start`, `-1`")]
    [InlineData("t,y|1,1", "", "t,z|0,NA", "the input `z` has no values")]
    [InlineData("t,y|1,1", "", "t,zz|0,0", "inputs.csv:1: there is no column `z`")]
    [InlineData("t,y|1,1", "", "z|0|1", "needs a time column")]
    [InlineData("y|1", "", "t,z|0,0|4,8", "needs the data to have a time column")]
    [InlineData("t,y|1,1", "", "date,z|2021-01-01,0", "both files must have dates, or both numbers")]
    [InlineData("t,y|1,1", "", "t,z|0,0|1,0|1,2|2,0", "inputs.csv:4: the time `1` in `t` is repeated")]
    [InlineData("id,t,y|a,1,1|b,1,1", "unit: id", "id,t,z|a,1,0", "id=b: inputs.csv: no row has `b` in `id`")]
    public void Inputs_that_do_not_fit_the_rows_are_refused(string text, string keys, string inputs, string expected) =>
        Assert.Contains(expected, Assert.Throws<InputException>(() => Reading.Timed(text, $"inputs: inputs.csv, {keys}", inputs)).Message);
}
