using Pgas.Experiments.Data;

namespace Pgas.Tests.Experiments;

/// <summary><c>data.unit</c>, and the columns of arrays. A bar stands for a new line.</summary>
public class PanelReadingTests
{
    [Theory]
    [InlineData("id,t,y|b,1,1|a,1,2|b,2,3|c,7,4|a,2,5", "", "b: 1=1 2=3; a: 1=2 2=5; c: 7=4")]
    [InlineData("id,y|2,1|1,2|2,3", "", "2: 1=1 2=3; 1: 1=2")]
    [InlineData("id,t,y|a,3,1|a,1,2|NA,1,3|NA,2,4", "step: 1", "a: 1=2 2=NaN 3=1; NA: 1=3 2=4")]
    [InlineData("id,t,y|a,1,1|a,2,2|a,3,3|b,1,4|c,2,5", "from: 2, to: 2", "a: 2=2; c: 2=5")]
    [InlineData("id,sex,t,y|a,f,1,1|b,m,1,2|c,f,1,3", "where: {sex: f}", "a: 1=1; c: 1=3")]
    [InlineData("id,2000,2001|a,5,6|b,..,8", "layout: wide", "a: 2000=5 2001=6; b: 2000=NaN 2001=8")]
    [InlineData("id,year,month,y|a,2020,12,1|a,2021,1,2|b,2021,3,3", "", "a: 2020-12=1 2021-1=2; b: 2021-3=3")]
    [InlineData("id,date,y|a,02/01/2021,1|a,01/02/2021,2|b,13/01/2021,3", "", "a: 02/01/2021=1 01/02/2021=2; b: 13/01/2021=3")]
    [InlineData("id,t,y|a,before,1|a,after,2|b,after,3", "time: t", "a: before=1 after=2; b: after=3")]
    public void Each_unit_has_its_own_rows(string text, string keys, string expected) => Assert.Equal(expected, Units(Panel(text, keys)));

    [Theory]
    [InlineData("id,t,y|a,1,1|a,2,1|b,1,x", "", "id=b: data.csv:4: row 1 of `y` is `x`")]
    [InlineData("id,t,y|a,1,1|a,2,1|a,3,1|b,1,1|b,1,2", "", "id=b: data.csv:6: the time `1` in `t` is repeated")]
    [InlineData("id,t,y|a,1,1|b,soon,2|a,2,1", "time: t", "id=b: data.csv:3: `soon` in `t` is not a time like those of the other")]
    [InlineData("id,t,y|a,1,1|,2,1", "", "data.csv:3: this row has nothing in `id`")]
    [InlineData("who,t,y|a,1,1", "", "there is no column `id`")]
    [InlineData("id,t,y|a,1,1|b,2,1", "from: 3", "`data.from: 3` leaves no rows")]
    [InlineData("id,date,y|a,01/01/2021,1|a,01/02/2021,1|b,01/03/2021,1", "", "set `data.date_order: dmy` or `data.date_order: mdy`")]
    public void A_unit_that_cannot_be_read_is_named(string text, string keys, string expected) =>
        Assert.Contains(expected, Assert.Throws<InputException>(() => Panel(text, keys)).Message);

    [Fact]
    public void Each_group_of_a_split_is_a_panel()
    {
        var groups = Reading.All(Reading.Text("diet,id,t,y\nx,a,1,1\nw,a,1,2\nx,b,1,3\nx,a,2,4"), "unit: id, split: diet");
        Assert.Equal(["x a: 1=1 2=4; b: 1=3", "w a: 1=2"], groups.Select(group => $"{group.Group} {Units(group)}"));
    }

    [Fact]
    public void What_is_true_of_many_units_is_said_once()
    {
        var text = "id,t,y" + string.Concat(Enumerable.Range(1, 30).Select(id => $"|{id},1,1|{id},2,1|{id},3,1|{id},{4 + id},1"));
        Assert.StartsWith("id=1, and 29 more: data.csv:5: there is a gap", Assert.Single(Panel(text).Notices));
        Assert.Empty(Reading.Timed(text, "unit: id").Notices);
        Assert.Contains("steps of 1 for id=b, but of 2 for id=a", Assert.Single(Panel("id,t,y|a,1,1|a,3,1|b,1,1|b,2,1").Notices));
        Assert.Contains("id=b: ", Assert.Single(Panel("id,t,y|a,1,1|a,2,1|b,1,1", "from: 2").Notices));
    }

    [Theory]
    [InlineData("t,y2,Y1,z1_2|1,6,5,7", "")]
    [InlineData("t,y[1],y[2],\"z[1,2]\"|1,5,6,7", "")]
    [InlineData("t,y.1,y_2,z.1.2,y|1,5,6,7,8", "")]
    [InlineData("t,rear,front,c|1,6,5,7", "columns: {y: [front, rear], \"z[1, 2]\": c}")]
    [InlineData("t,rear,front,c|1,6,5,7", "columns: {\"y[2]\": rear, y: [front, t], z: [[t, c]]}")]
    public void An_array_is_read_from_numbered_headers_or_a_list(string text, string keys)
    {
        var data = DataReader.Read(Reading.Text(text.Replace('|', '\n')), ["y[1]", "y[2]", "z[1,2]"], Reading.Options(keys))[0];
        Assert.Equal([5, 6, 7], data.Columns.Values.Select(column => column[0]));
    }

    private static Dataset Panel(string text, string keys = "") => Reading.Of(text.Replace('|', '\n'), $"unit: id, {keys}");

    private static string Units(Dataset panel) => string.Join("; ", panel.Units.Select(unit => $"{unit.Unit}: {unit.Rows()}"));
}
