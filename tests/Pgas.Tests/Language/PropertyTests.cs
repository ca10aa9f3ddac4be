using CsCheck;
using Pgas.Chains;
using static Pgas.Tests.Support.Generators;

namespace Pgas.Tests.Language;

public class PropertyTests
{
    private const string EveryForm = """
        const A = [[1, 0.5], [0.5, 2]]
        input u[i in 1:2]
        function f(v, k) = v[k] / (1 + sum(v))
        param p[i in 1:2] ~ dirichlet(A[i])
        param R ~ lkj_corr(2, 2)
        param g[unit] ~ weibull(2, 1) in (0, 3)
        initial(t = 0) { z = 1; x ~ multi_normal([0, 0], A); n = [5, 5] }
        transition(max_step = 0.5) {
          z' ~ categorical(p[z])
          out ~ euler_multinomial(n[1], [g[unit], f(n, z)], dt)
          n'[i in 1:2] = n[i] - if(i > 1, -out[i - 1], sum(out))
          deriv(x[i in 1:2]) = interpolate(u[i]) - x[i] * cos(now)
        }
        observation {
          y ~ multi_normal(x, quad_form_diag(R, [1, 2]))
          w ~ log_density(normal_lpdf(w, lag(y[1], 1, 0), 1))
          c ~ beta_binomial(9, 1, 1 + n[2]) in (0, 7)
        }
        report { r = product(j in 1:2, Phi(x[j])) }
        """;

    private static readonly string[] Models =
    [
        .. Directory.GetFiles(Repository.Config("models")).Order().Select(File.ReadAllText),
        .. Enumerable.Repeat(EveryForm, 8),
    ];

    private static readonly Gen<string> Fragment = Among(
        "(",
        ")",
        "{",
        "}",
        "\n",
        "~",
        "=",
        "'",
        ",",
        "-",
        "^",
        "*",
        "/",
        "0",
        "1e999",
        "-1",
        "0.5",
        "t",
        "x",
        "x'",
        "y",
        "inf",
        "not ",
        " and ",
        "<",
        "==",
        "param ",
        "const ",
        "input ",
        " in ",
        "initial",
        "transition",
        "observation",
        "proposal",
        "(t = 0)",
        "(substeps = 3)",
        "substep",
        "normal",
        "flat()",
        "categorical",
        "if",
        "exp",
        "log",
        "#",
        "\0",
        "é",
        "\ud800",
        "[",
        "]",
        "[1]",
        "[i]",
        "[i in 1:3]",
        "[1, 2]",
        "[unit]",
        ":",
        "i",
        "9999",
        "sum",
        "lag(y, 1)",
        "lag",
        "function f(x) = ",
        "f",
        "deriv(x) = ",
        "report",
        "dt",
        "now",
        "interpolate",
        "(max_step = 0.4)",
        " in (0, inf)",
        "multi_normal",
        "dirichlet",
        "lkj_corr",
        "multinomial",
        "euler_multinomial",
        "quad_form_diag",
        "log_density",
        "_lpdf",
        ";"
    );

    [Fact]
    public void No_model_text_crashes_the_compiler()
    {
        var edit = Gen.Select(Gen.Double[0, 1], Gen.Int[0, 6], Gen.OneOf(Fragment, Gen.Const("")));
        var texts = Gen.OneOf(
            Fragment.Array[0, 30].Select(string.Concat),
            Gen.Select(Among(Models), edit.Array[1, 3], (model, edits) =>
                edits.Aggregate(model, (text, change) =>
                    (int)(change.Item1 * (text.Length - change.Item2)) is var at
                        ? text.Remove(at, change.Item2).Insert(at, change.Item3)
                        : text
                )
            )
        );
        var compiled = 0;
        foreach (var text in Cases(texts, 9000))
        {
            try
            {
                var program = Fit.Compile(text);
                var series = program.Timed(
                    null,
                    [.. program.Model.Observations.Concat(program.Model.Inputs).Select(_ => (double[])[1, 1, 1])]
                );
                Pgas.Language.Checking.DataRules.FirstBreach(program.Model, series);
                var model = program.Bind(
                    program.Model.HasUnitParameters ? [series with { Unit = "a" }, series with { Unit = "b" }] : [series]
                );
                model.Structure.LinearSystem(out _)?.Step(1);
                model.Structure.SufficientStatistics();
                var chain = new Chain(model, new() { Particles = 3 }, 1);
                if (++compiled % 10 == 0)
                    chain.Advance(new());
            }
            catch (InputException error)
            {
                Assert.Matches(@"^model\.pgas:\d+:\d+: .+\n.*\n.*\^$", error.Message);
            }
            catch (ChainFailedException error)
            {
                Assert.StartsWith("the chain cannot start", error.Message);
            }
            catch (Exception error)
            {
                Assert.Fail($"{error}\nfrom\n{text}");
            }
        }
        Assert.InRange(compiled, 100, 3000);
    }

    [Fact]
    public void Compiled_code_equals_a_plain_evaluation_of_random_expressions()
    {
        const int Count = 19;
        var (random, compared) = (new Random(1), 0);
        foreach (var batch in Cases(Expressions(4), 1500).Chunk(25))
        {
            var lines = batch.Select((expression, i) => $"s{i}' = {expression.Text}");
            var model = Fit.Compile(
                    $$"""
                    param p ~ normal(0, 1)
                    input u
                    initial { x = 0; {{string.Join("; ", batch.Select((_, i) => $"s{i} = 0"))}} }
                    transition { x' = x; {{string.Join("\n", lines)}} }
                    observation { y ~ normal(0, 1) }
                    """
                )
                .On([0, 0, 0], [0, 0, 0.7]);
            var (before, next) = (new Particles(batch.Length + 1, Count), new Pgas.Models.Swarm(model.Shape, Count));
            foreach (ref var x in before[0])
                x = 6 * random.NextDouble() - 3;
            model.SetParameters([-1.3]);
            model.Propagate(2, before, null, next, new(1));
            foreach (var (k, expression) in batch.Index())
            {
                for (var i = 0; i < Count; i++)
                {
                    // Where rounding inside the expression would move its value, there is no one right answer.
                    double Plain(double jitter) =>
                        expression.Value(new(before[0][i], value => value * (1 + jitter * (random.NextDouble() - 0.5))));
                    var expected = Plain(0);
                    var tolerance = 1e-9 * (1 + Math.Abs(expected));
                    if (!double.IsFinite(expected) || Enumerable.Range(0, 20).Any(_ => !(Math.Abs(Plain(1e-13) - expected) < tolerance)))
                        continue;
                    Fit.AssertNear(expected, next.States[k + 1][i], tolerance, $"{expression.Text} at x = {before[0][i]:R}");
                    compared++;
                }
            }
        }
        Assert.True(compared > 1500 * Count / 2);
    }

    private static Gen<Formula> Expressions(int depth)
    {
        var leaves = Among<Formula>(
            new("x", at => at.X),
            new("x", at => at.X),
            new("p", _ => -1.3),
            new("u", _ => 0.7),
            new("t", _ => 3),
            new("pi", _ => Math.PI),
            new("0", _ => 0),
            new("1", _ => 1),
            new("2", _ => 2),
            new("0.5", _ => 0.5),
            new("3.25", _ => 3.25)
        );
        if (depth == 0)
            return leaves;
        static double Truth(bool holds) => holds ? 1 : 0;
        var forms = Among<(string Pattern, Func<double, double, double, double> Apply, bool Rounds)>(
            ("({0} + {1})", (a, b, _) => a + b, false),
            ("({0} - {1})", (a, b, _) => a - b, false),
            ("({0} * {1})", (a, b, _) => a * b, false),
            ("({0} / {1})", (a, b, _) => a / b, false),
            ("({0}^{1})", (a, b, _) => Math.Pow(a, b), true),
            ("(-{0})", (a, _, _) => -a, false),
            ("({0} < {1})", (a, b, _) => Truth(a < b), false),
            ("({0} >= {1})", (a, b, _) => Truth(a >= b), false),
            ("({0} == {1})", (a, b, _) => Truth(a == b), false),
            ("({0} != {1})", (a, b, _) => Truth(a != b), false),
            ("({0} and {1})", (a, b, _) => Truth(a != 0 && b != 0), false),
            ("({0} or {1})", (a, b, _) => Truth(a != 0 || b != 0), false),
            ("(not {0})", (a, _, _) => Truth(a == 0), false),
            ("if({0}, {1}, {2})", (a, b, c) => a != 0 ? b : c, false),
            ("exp({0})", (a, _, _) => Math.Exp(a), true),
            ("log({0})", (a, _, _) => Math.Log(a), true),
            ("log1p({0})", (a, _, _) => Math.Abs(a) < 0.5 ? 2 * Math.Atanh(a / (2 + a)) : Math.Log(1 + a), true),
            ("expm1({0})", (a, _, _) => Math.Abs(a) < 1 ? 2 * Math.Exp(a / 2) * Math.Sinh(a / 2) : Math.Exp(a) - 1, true),
            ("sqrt({0})", (a, _, _) => Math.Sqrt(a), true),
            ("abs({0})", (a, _, _) => Math.Abs(a), false),
            ("min({0}, {1})", (a, b, _) => Math.Min(a, b), false),
            ("max({0}, {1})", (a, b, _) => Math.Max(a, b), false),
            ("floor({0})", (a, _, _) => Math.Floor(a), false),
            ("round({0})", (a, _, _) => Math.Round(a, MidpointRounding.AwayFromZero), false),
            ("sin({0})", (a, _, _) => Math.Sin(a), true),
            ("cos({0})", (a, _, _) => Math.Cos(a), true),
            ("tanh({0})", (a, _, _) => Math.Tanh(a), true),
            ("atan2({0}, {1})", (a, b, _) => Math.Atan2(a, b), true),
            ("logit({0})", (a, _, _) => Math.Log(a / (1 - a)), true),
            ("inv_logit({0})", (a, _, _) => 1 / (1 + Math.Exp(-a)), true)
        );
        var inner = Expressions(depth - 1);
        return Gen.Frequency(
            (1, leaves),
            (
                5,
                Gen.Select(forms, inner, inner, inner, (form, a, b, c) =>
                    new Formula(string.Format(null, form.Pattern, a.Text, b.Text, c.Text), at =>
                        form.Apply(a.Value(at), b.Value(at), c.Value(at)) is var value && form.Rounds ? at.Round(value) : value
                    )
                )
            )
        );
    }

    private sealed record Point(double X, Func<double, double> Round);

    private sealed record Formula(string Text, Func<Point, double> Value);
}
