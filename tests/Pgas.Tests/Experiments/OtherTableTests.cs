namespace Pgas.Tests.Experiments;

/// <summary>Headers that come again with a difference. A bar stands for a new line.</summary>
public class OtherTableTests
{
    [Theory]
    [InlineData("year,y,d|2001,1,100|2002,2,200|year,d,y|2003,300,3", "data.csv:4")]
    [InlineData("year,y,d|2001,1,100||Table 1 continued|year,d,y|2002,200,2", "data.csv:5")]
    [InlineData("year,month,y|2001,1,1|month,year,y|2,2001,2", "data.csv:3")]
    public void Columns_in_another_order_are_refused(string text, string place) =>
        Assert.StartsWith($"{place}: another table starts here", Reading.Refusal(text.Replace('|', '\n')));

    [Theory]
    [InlineData("year,y|2001,1|2002,2||Table 2 deaths|year,deaths|2003,11", "", "2001=1 2002=2", "no column `y`")]
    [InlineData("year,y|2001,1|2002,2||Table 2 deaths|year,deaths|2003,11", "time: none", "1=1 2=2", "no column `y`")]
    [InlineData("year,d,y|2001,5,1|2002,5,2|year,deaths|2003,11", "", "2001=1 2002=2", "no column `y`")]
    [InlineData("year,y|2001,1|2002,2|year,total|2001,11|year,y|2003,3", "", "2001=1 2002=2 2003=3", "no column `y`")]
    [InlineData("year,y|2001,1|2002,2|year,y|2003,3", "", "2001=1 2002=2 2003=3", "more of the same table")]
    [InlineData("year,y|2001,1|2002,2|year,the calendar year", "", "2001=1 2002=2", "taken for a note")]
    [InlineData("year,y|2001,1|2002,2|year,d,y|2003,300,3", "", "2003=3", "data.csv:1: the table that starts here was left out")]
    [InlineData("week,y|(1),(2)|1,3|2,4", "time: none", "1=3 2=4", "text above the data")]
    [InlineData("year,y|(1),(2)|2001,3|2002,4", "", "2001=3 2002=4", "text above the data")]
    public void Only_the_rows_of_the_header_are_data(string text, string keys, string rows, string notice)
    {
        var data = Reading.Of(text.Replace('|', '\n'), keys);
        Assert.Equal(rows, data.Rows());
        Assert.Contains(notice, data.Notices[0]);
    }
}
