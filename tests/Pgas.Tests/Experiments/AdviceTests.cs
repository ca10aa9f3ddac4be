using System.Text.RegularExpressions;
using Pgas.Experiments.Cells;
using Pgas.Experiments.Data;
using Pgas.Experiments.Files;
using Pgas.Experiments.Models;
using Pgas.Experiments.Settings;

namespace Pgas.Tests.Experiments;

/// <summary>Takes each key that a message advises out of it, sets it, and checks the rows. A bar stands for a new line.</summary>
public partial class AdviceTests
{
    private const string Plain = "initial { x = 0 }\ntransition { x' ~ normal(x, 1) }\nobservation { y ~ normal(x, 1) }";
    private const string Timed = "initial { x = 0 }\ntransition { x' ~ normal(x, sqrt(elapsed)) }\nobservation { y ~ normal(x, 1) }";
    private const string Driven = "input z\ninitial { x = 0 }\ntransition { x' ~ normal(x + z, 1) }\nobservation { y ~ normal(x, 1) }";

    private static readonly ModelCatalog Catalog = new([]);

    private static readonly Case[] Cases =
    [
        new("2020,5|2021,6", "", "2020=5 2021=6"),
        new("1," + string.Concat(Enumerable.Repeat("0,", 14)) + "5|2," + string.Concat(Enumerable.Repeat("0,", 14)) + "6", "", "1=5 2=6"),
        new("t,y,\"a, b\",y|1,5,0,7|2,6,0,8", "", "1=5 2=6"),
        new("t,y|1,5,0|2,6,0", "", "1=5 2=6"),
        new("t,flow|1,5|2,6", "", "1=5 2=6") { Blank = "flow" },
        new("t,y|1,\"it's \"\"gone\"\", \\n\"|2,6", "", "1=NaN 2=6"),
        new("t,y|1,-9999|2,5|3,1e30|4,6", "", "1=NaN 2=5 3=NaN 4=6"),
        new("t;y|1;1.234|2;2.345", "", "1=1.234 2=2.345", "1=1234 2=2345"),
        new("t;y|1;963|2;1.120", "", "1=963 2=1.12"),
        new("t;y|1;1,5|2;2,5", "data.decimal: point", "1=1.5 2=2.5"),
        new("y|5||6", "", "1=5 2=NaN 3=6", "1=5 2=6"),
        new("date,y|01/02/2020,5|02/01/2020,6", "", "02/01/2020=6 01/02/2020=5", "01/02/2020=5 02/01/2020=6"),
        new("date,y|01/01/2021,5|01/02/2021,6", "", "01/01/2021=5 01/02/2021=6", "01/01/2021=5 01/02/2021=6") { Model = Timed },
        new("id,2000,2001|a,5,6", "", "2000=5 2001=6"),
        new("date,y|2020,9|2020Q1,5|2020Q2,6", "", "2020Q1=5 2020Q2=6"),
        new(",y|200111,1|200112,2|Annual|,y|2001,9", "", "2001=9"),
        new("a: b,t,y|'x,1,5|'x,2,6|*2,1,7|*2,2,8", "", "1=5 2=6", "1=5 2=6 / 1=7 2=8", "1=5 2=6; 1=7 2=8"),
        new(",t,y|a,1,5|a,2,6|b,1,7|b,2,8", "", "1=5 2=6", "1=5 2=6 / 1=7 2=8", "1=5 2=6; 1=7 2=8"),
        new(",d1,d2|a,5,6|b,7,8", "data.layout: wide", "1=5 2=6", "1=5 2=6 / 1=7 2=8", "1=5 2=6; 1=7 2=8"),
        new("a,b,t,y|p,x,1,1|p,x,2,2|p,z,1,3|p,z,2,4|q,x,1,5|q,x,2,6", "", "1=1 2=2", "1=1 2=2 / 1=5 2=6", "1=1 2=2; 1=5 2=6"),
        new("t,y|1,5|2,6|3,7|5,8", "", "1=5 2=6 3=7 4=NaN 5=8"),
        new("t,y|0,5|2,6|5,7", "", "0=5 1=NaN 2=6 3=NaN 4=NaN 5=7"),
        new("id,t,y|a,0,5|a,2,6|b,0,7|b,3,8", "data.unit: id", "0=5 1=NaN 2=6; 0=7 1=NaN 2=NaN 3=8"),
        new("time,y|10:00,5|10:10,6|10:30,7", "", "10:00=5 10:10=6 10:20=NaN 10:30=7"),
        new("date,y|2020-01-31,5|2020-02-29,6|2020-04-30,7", "", "2020-01-31=5 2020-02-29=6 2020-03-31=NaN 2020-04-30=7"),
        new("day,y|7,5|3,6|9,7|1,8", "", "1=5 2=6 3=7 4=8"),
        new("site,kg,hours,y|a,70,0,5|a,70,7,6", "", "0=5 7=6", "1=5 2=6") { Model = Timed },
        new("n,tad,y|1,0,5|2,7,6", "", "0=5 7=6") { Model = Timed },
        new("y|5|6", "", "1=5 2=6") { Model = Timed },
        new("date,y|spring,5|summer,6", "", "1=5 2=6") { Model = Timed },
        new("stage,y|egg,5|larva,6", "data.time: stage", "1=5 2=6") { Model = Timed },
        new("t,y,z|1,5,2|2,6,", "", "1=5,2 2=6,0", "1=5,2 2=6,2") { Model = Driven },
        new("t,y,z|1,5,2", "forecast.horizon: 1", "1=5,2", "1=5,2") { Model = Driven },
        new("t,y|1,5|2,6", "data.inputs: inputs.csv", "1=5,0 2=6,0") { Model = Driven },
        new("t,y|1,5|3,6", "data.inputs: inputs.csv, forecast.horizon: 1", "1=5,0 3=6,1", "1=5,0 3=6,1") { Model = Driven },
    ];

    public static TheoryData<int> Numbers => [.. Enumerable.Range(0, Cases.Length)];

    [Theory]
    [MemberData(nameof(Numbers))]
    public void Following_the_advice_gives_the_rows_meant(int number)
    {
        var trial = Cases[number];
        var (_, message) = Try(trial, "");
        var outcomes = AdviceIn(message).ConvertAll(advice => Try(trial, advice.Replace("HEADER", trial.Blank, StringComparison.Ordinal)));
        Assert.Equal(trial.Rows, outcomes.Select(outcome => outcome.Rows ?? outcome.Message));
        Assert.All(outcomes, outcome => Assert.Empty(AdviceIn(outcome.Message)));
    }

    [Fact]
    public void Where_no_step_would_work_none_is_advised()
    {
        var (_, message) = Try(new Case("t,y|0,1|0.1,1|1000000.137,1|3000000,1", ""), "");
        Assert.Contains("unless the model uses `elapsed`", message);
        Assert.Empty(AdviceIn(message));
    }

    /// <summary>A workbook's sheet is chosen in <see cref="WorkbookTests"/>.</summary>
    [Fact]
    public void Every_key_that_the_code_advises_is_tried()
    {
        static IEnumerable<string> Keys(string text) => Advised().Matches(text).Select(match => match.Groups["key"].Value);
        var code = Directory.GetFiles(Path.Combine(Repository.Root, "src", "Pgas.Experiments"), "*.cs", SearchOption.AllDirectories);
        var tried = Cases.SelectMany(trial => Keys(Try(trial, "").Message)).Append("sheet");
        Assert.Empty(code.Select(File.ReadAllText).SelectMany(Keys).Except(tried));
    }

    [Theory]
    [InlineData("data: \"C:\\Users\\me\\flow.csv\""), InlineData("data: \"C:\\temp\\new.csv\"")]
    [InlineData("data: {file: data.csv, where: {\"geo\\time\": a}}")]
    public void A_backslash_in_double_quotes_gets_a_hint(string data)
    {
        using var box = new Sandbox();
        box.Write("plain.pgas", Plain);
        box.Write("data.csv", "geo\\time,y\na,1\n");
        Assert.Contains("in single quotes", Assert.Throws<InputException>(() => box.Plan($"model: plain.pgas\n{data}")).Message);
    }

    /// <summary>Keys that are joined by "and" are one piece of advice.</summary>
    private static List<string> AdviceIn(string message) =>
        [.. Joined().Matches(message).Select(match => match.Value.Replace("` and `", ", ", StringComparison.Ordinal).Trim('`'))];

    /// <returns>No rows if the data is refused.</returns>
    private static (string Rows, string Message) Try(Case trial, string advice)
    {
        static InputFile Text(string text) => Reading.Text(text.Replace('|', '\n'));
        static string Rows(Dataset series) =>
            string.Join(' ', series.Times.Select((time, row) => $"{time}={string.Join(',', series.Columns.Values.Select(y => y[row]))}"));
        var files = new Dictionary<string, InputFile>
        {
            ["model.pgas"] = Text(trial.Model),
            ["data.csv"] = Text(trial.Text),
            ["inputs.csv"] = Text("t,z|1,0|3,1"),
        };

        // Advice replaces what was set for its key.
        var kept = trial.Keys.Split(", ").Where(key => key.Length > 0 && !advice.Contains(key.Split(' ')[0], StringComparison.Ordinal));
        var settings = $"{{{string.Join(", ", kept.Prepend("model: model.pgas, data.file: data.csv, method: kalman").Append(advice))}}}";
        try
        {
            var experiment = new Experiment(Reading.Text(settings), [], new InputFiles(null, files), Catalog);
            var notices = string.Join('\n', new Planner(experiment).Notices);
            return (string.Join(" / ", experiment.Cells.Select(cell => string.Join("; ", cell.Data.Parts.Select(Rows)))), notices);
        }
        catch (InputException error)
        {
            return (null, error.Message);
        }
    }

    [GeneratedRegex(@"`data\.(?<key>[a-z_]+): ")]
    private static partial Regex Advised();

    [GeneratedRegex(@"`data\.[a-z_]+: [^`]+`( and `data\.[a-z_]+: [^`]+`)?")]
    private static partial Regex Joined();

    /// <param name="Rows">For each piece of advice. A semicolon parts units, and a stroke cells.</param>
    private sealed record Case(string Text, string Keys, params string[] Rows)
    {
        public string Model { get; init; } = Plain;

        /// <summary>What only the user can put in place of HEADER.</summary>
        public string Blank { get; init; } = "";
    }
}
