using System.IO.Compression;
using Pgas.Experiments.Files;

namespace Pgas.Tests.Experiments;

public class WorkbookTests
{
    private const string ComputeOnLoad = """<calcPr calcId="124519" fullCalcOnLoad="1"/>""";
    private const string Header = """<row r="2"><c r="B2" t="inlineStr"><is><t>Y</t></is></c></row>""";

    [Fact]
    public void A_workbook_gives_numbers_text_and_missing_cells_and_does_not_hide_errors()
    {
        var rows =
            Header
            + Cell(3, "><v>1.234</v>")
            + Cell(4, " t=\"e\"><f>NA()</f><v>#N/A</v>")
            + Cell(5, " t=\"inlineStr\"><is><t> 2.5 </t></is>")
            + Cell(6, "><f>1+2</f><v>3</v>");
        Assert.Equal([1.234, double.NaN, 2.5, 3], Reading.Of(Workbook("", "", rows)).Columns["y"]);
        Assert.Equal([7], Reading.Of(Workbook("", rows, Header + Cell(3, "><v>7</v>")), "sheet: s2").Columns["y"]);
        Assert.Equal(4, Reading.Of(Workbook("", rows, rows), "sheet: S1").Rows);
        Assert.Contains("`data.sheet: S1`", Reading.Refusal(Workbook("", rows, rows)));
        Assert.Contains("row 7: row 5 of `Y` is `#DIV/0!`", Reading.Refusal(Workbook("", rows + Cell(7, " t=\"e\"><v>#DIV/0!</v>"))));
    }

    [Theory]
    [InlineData("", "><f>1+2</f><v/>"), InlineData("", "><f>1+2</f>"), InlineData("", " t=\"str\"><f>1+2</f>")]
    [InlineData(ComputeOnLoad, "><f>1+2</f><v>0</v>"), InlineData(ComputeOnLoad, " t=\"str\"><f>1+2</f><v></v>")]
    [InlineData("", ">\n <f t=\"shared\" si=\"0\"/>\n <v></v>\n")]
    public void A_formula_that_was_never_computed_is_refused(string settings, string cell)
    {
        var message = Reading.Refusal(Workbook(settings, Header + Cell(3, "><v>1</v>") + Cell(4, cell)));
        Assert.Contains("row 4: `Y` has a formula saved without its value", message);
        Assert.Contains("Open the file in a spreadsheet program and save it", message);
    }

    [Fact]
    public void A_computed_formula_is_read_even_if_it_gave_zero()
    {
        Assert.Equal([0], Reading.Of(Workbook("", Header + Cell(3, "><f>1-1</f><v>0</v>"))).Columns["y"]);
        Assert.Equal(
            [0, 3],
            Reading.Of(Workbook(ComputeOnLoad, Header + Cell(3, "><v>0</v>") + Cell(4, "><f>1+2</f><v>3</v>"))).Columns["y"]
        );
    }

    [Theory, InlineData("1", "2024-01-02"), InlineData("true", "2024-01-02"), InlineData("false", "2020-01-01")]
    public void Dates_count_from_the_year_that_the_workbook_names(string from1904, string date) =>
        Assert.Equal([date], Reading.Of(Workbook($"""<workbookPr date1904="{from1904}"/>""", Timed(1, 43831))).Times);

    [Fact]
    public void Durations_order_the_rows()
    {
        var data = Reading.Of(Workbook("", Timed(2, 4.5, 2.5, 0.5)));
        Assert.Equal(("12:00:00=2 60:00:00=1 108:00:00=0", "156:00:00"), (data.Rows(), data.Label(3)));
    }

    [Fact]
    public void The_older_kind_of_workbook_is_read()
    {
        var file = new InputFile("data.xls", File.ReadAllBytes(Repository.Fixture("downloads/newest-first.xls")));
        Assert.Equal("2021-01-04=10.5 2021-01-05=NaN 2021-01-06=12", Reading.Of(file).Rows());
    }

    [Theory, InlineData("1", "2024-01-02"), InlineData("0", "2020-01-01")]
    public void Dates_in_a_built_in_format_of_East_Asia_are_dates(string from1904, string date) =>
        Assert.Equal([date], Reading.Of(Workbook($"""<workbookPr date1904="{from1904}"/>""", Timed(3, 43831))).Times);

    [Theory]
    [InlineData("site,t,y|A,1,5|,2,6|B,1,7|,2,", "A2:A3 A4:A5", "where: {site: B}", "1=7 2=NaN", null)]
    [InlineData("site,y|A,5|,|,6", "A2:A4", "where: {site: A}", "1=5 2=NaN 3=6", null)]
    [InlineData("t,y|1,5|,|2,6|,|A note|", "A2:A3 B2:B3 A4:A5 B4:B5 A6:B7", "", "1=5 2=6", "taken for a note")]
    [InlineData("y|t,y|1,5|2,", "A1:B1 B3:B4", "", "1=5 2=5", "a merged cell gives `5` to each of its rows")]
    public void A_merged_cell_belongs_to_all_its_rows(string cells, string ranges, string keys, string rows, string? notice)
    {
        var merged = string.Concat(ranges.Split(' ').Select(range => $"""<mergeCell ref="{range}"/>"""));
        var data = Reading.Of(Workbook("", $"{Rows(cells)}</sheetData><mergeCells>{merged}</mergeCells><sheetData>"), keys);
        Assert.Equal(rows, data.Rows());
        Assert.Equal(notice is null ? [] : [true], data.Notices.Select(text => text.Contains(notice, StringComparison.Ordinal)));
    }

    [Fact]
    public void A_sheet_that_only_names_the_columns_is_passed_over() =>
        Assert.Equal("1=5", Reading.Of(Workbook("", Rows("Contents|y|See the next sheet"), Rows("t,y|1,5"))).Rows());

    [Fact]
    public void Cells_far_apart_make_no_vast_table()
    {
        var rows = Rows("t,y|1,5|2,6").Replace("r=\"B", "r=\"XFC", StringComparison.Ordinal);
        var data = Reading.Of(Workbook("", rows + """<row r="200000"><c r="XFD200000" t="inlineStr"><is><t>stray</t></is></c></row>"""));
        Assert.Equal("1=5 2=6", data.Rows());
        Assert.Contains("row 200000: this line (`stray`) was taken for a note", Assert.Single(data.Notices));
    }

    /// <summary>Commas part the cells, and bars the rows.</summary>
    private static string Rows(string text)
    {
        static string Cells(string line, int row) =>
            string.Concat(
                line.Split(',').Select((cell, i) => $"""<c r="{(char)('A' + i)}{row}" t="inlineStr"><is><t>{cell}</t></is></c>""")
            );
        return string.Concat(text.Split('|').Select((line, i) => $"""<row r="{i + 1}">{Cells(line, i + 1)}</row>"""));
    }

    private static string Cell(int row, string rest) => $"""<row r="{row}"><c r="B{row}"{rest}</c></row>""";

    private static string Timed(int style, params double[] times) =>
        """<row r="1"><c r="A1" t="inlineStr"><is><t>elapsed</t></is></c><c r="B1" t="inlineStr"><is><t>y</t></is></c></row>"""
        + string.Concat(
            times.Select(
                (time, i) => $"""<row r="{i + 2}"><c r="A{i + 2}" s="{style}"><v>{time}</v></c><c r="B{i + 2}"><v>{i}</v></c></row>"""
            )
        );

    private static InputFile Workbook(string settings, params string[] sheets)
    {
        const string Main = "http://schemas.openxmlformats.org/spreadsheetml/2006/main",
            Links = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
        var bytes = new MemoryStream();
        using (var zip = new ZipArchive(bytes, ZipArchiveMode.Create))
        {
            void Add(string name, string xml)
            {
                using var writer = new StreamWriter(zip.CreateEntry(name).Open());
                writer.Write(xml);
            }
            string Each(Func<int, string> element) => string.Concat(Enumerable.Range(1, sheets.Length).Select(element));
            var listed = Each(i => $"""<sheet name="S{i}" sheetId="{i}" r:id="r{i}"/>""");
            Add("xl/workbook.xml", $"""<workbook xmlns="{Main}" xmlns:r="{Links}">{settings}<sheets>{listed}</sheets></workbook>""");
            Add(
                "xl/_rels/workbook.xml.rels",
                $"""
                <Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">
                {Each(i => $"""<Relationship Id="r{i}" Type="{Links}/worksheet" Target="worksheets/sheet{i}.xml"/>""")}</Relationships>
                """
            );
            Add(
                "xl/styles.xml",
                $"""
                <styleSheet xmlns="{Main}"><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="46"/><xf numFmtId="31"/></cellXfs>
                </styleSheet>
                """
            );
            foreach (var (i, rows) in sheets.Index())
                Add($"xl/worksheets/sheet{i + 1}.xml", $"""<worksheet xmlns="{Main}"><sheetData>{rows}</sheetData></worksheet>""");
        }
        return new("data.xlsx", bytes.ToArray());
    }
}
