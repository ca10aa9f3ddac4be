using MathNet.Numerics.Distributions;
using static Pgas.Tests.Generated.Law;

namespace Pgas.Tests.Generated;

/// <summary>The same awkward regions, with arrays, loops, equations, bounded draws and panels.</summary>
internal sealed partial class ModelGenerator
{
    private (string, Action)[] LargerKinds =>
        [
            ("diffusion", Diffusion),
            ("equation", Equation),
            ("bounded steps", BoundedSteps),
            ("angles", Angles),
            ("shares", Shares),
            ("correlated", Correlated),
            ("exits", Exits),
            ("no state", NoState),
            ("panel", Panel),
            ("panel of slopes", PanelOfSlopes),
        ];

    private Formula Loop()
    {
        (Rows, Model.Substeps, Model.HasMaxStep) = (Math.Min(Rows, 12), Among(1, 2, 4), true);
        return new("dt", _ => 1.0 / Model.Substeps);
    }

    private void Diffusion()
    {
        var (dt, a, level, sd) = (Loop(), Coefficient(), Level(), Scale("s"));
        var x = Model.State("x", Start());
        Model.Step("x'", Steps(x + (a - 1) * (x - level) * dt, sd * dt.Apply("sqrt", Math.Sqrt)));
        if (Observe(x) && random.Next(2) == 0)
            Model.Proposal = $"x' ~ {Gaussian(0.5 * x + new Formula("0.5 * y", null), unit).Text}";
    }

    private void Equation()
    {
        var (dt, a, sd) = (Loop(), Coefficient(), Scale("s"));
        var x = Model.State("x", Start());
        var kick = random.Next(3) == 0 ? 0 * sd : Model.Step("kick", Steps(0, sd));
        double Rate(double[] v, double at) => kick.At(v) - a.At(v) * unit * Math.Tanh((at - origin) / unit);
        double Next(double[] v)
        {
            var (h, at) = (dt.At(v), x.At(v));
            var first = Rate(v, at);
            var second = Rate(v, at + h / 2 * first);
            var third = Rate(v, at + h / 2 * second);
            return at + h / 6 * (first + 2 * second + 2 * third + Rate(v, at + h * third));
        }
        var rate = kick - a * unit * ((x - origin) / unit).Apply("tanh", Math.Tanh);
        Model.Step("x'", new Formula("", Next, rate.Degree), $"deriv(x) = {rate.Text}");
        Observe(x);
    }

    private void BoundedSteps()
    {
        Rows = Math.Min(Rows, 8);
        var (a, sd) = (Coefficient(), Model.Parameter("s", Uniform(0.3 * unit, 2 * unit)));
        var x = Model.State("x", CutGaussian(origin, unit, origin, double.PositiveInfinity));
        Model.Step("x'", CutGaussian(origin + a * (x - origin), sd, Among(origin, x - unit), double.PositiveInfinity));
        Observe(x);
    }

    private void Angles()
    {
        Rows = Math.Min(Rows, 8);
        var kappa = Model.Parameter("kappa", WeibullOf(Among(0.8, 3), 2));
        var (heading, pace) = (Model.State("heading", VonMises(1, 0.5)), Model.State("pace", WeibullOf(2, 1)));
        Model.Step("heading'", VonMises(heading, kappa));
        Model.Step("pace'", WeibullOf(1 + kappa, 0.5 + 0.5 * pace));
        Model.Observation = BetaBinomialOf(4, 2 + heading.Apply("cos", Math.Cos), 0.5 + pace);
    }

    private void Shares()
    {
        var alpha = Among<double[]>([1, 1, 1], [4, 0.5, 2], [0.3, 0.3, 5]);
        var shares = new List<Formula>();
        foreach (var k in Enumerable.Range(0, 3))
        {
            var share = Element((v, source) =>
                (1 - shares.Take(k).Sum(earlier => earlier.At(v))) * (k == 2 ? 1 : Beta.Sample(source, alpha[k], alpha[(k + 1)..].Sum())));
            shares.Add(Model.Parameter($"p[{k + 1}]", share, k == 0 ? $"p ~ dirichlet([{string.Join(", ", alpha)}])" : ""));
        }
        double Pick(double[] v, Random source) => 1 + Categorical.Sample(source, [.. shares.Select(share => Math.Max(0, share.At(v)))]);
        var z = Model.State("z", new Law("categorical(p)", Pick));
        Model.Step(
            "z'",
            new Law("categorical([p, [0.5, 0, 0.5], p][z])", (v, source) => z.At(v) == 2 ? 1 + 2 * source.Next(2) : Pick(v, source))
        );
        Observe(origin + z * unit);
    }

    private void Correlated()
    {
        var (eta, sd) = (Among(0.7, 1, 3), Scale("s"));
        var link = Model.Parameter("R[1,2]", Element((_, source) => 2 * Beta.Sample(source, eta, eta) - 1), $"R ~ lkj_corr(2, {eta})");
        Model.Parameter("R[2,1]", Element((v, _) => link.At(v)), "");
        var start = Start();
        var (first, second) = (Model.State("x[1]", start, $"x[i in 1:2] ~ {start.Text}"), Model.State("x[2]", start, ""));
        var written =
            $"x' ~ multi_normal([x[1], {(origin + 0.5 * (second - origin)).Text}], quad_form_diag(R, [{sd.Text}, {((Formula)unit).Text}]))";
        var next = Model.Step("x'[1]", Gaussian(first, sd), written);
        var spread = unit * (1 - link * link).Apply("sqrt", Math.Sqrt);
        Model.Step("x'[2]", Gaussian(origin + 0.5 * (second - origin) + link * unit * (next - first) / sd, spread), "");
        Observe(first + second - origin);
    }

    private void Exits()
    {
        var (dt, rate) = (Loop(), Model.Parameter("rate", Among(GammaOf(2, 2), Lognormal(-1, 1))));
        var (n, gone) = (Model.State("n", PoissonOf(6)), Model.State("gone", 0));
        var leaving = Element((v, source) => Binomial.Sample(source, 1 - Math.Exp(-(rate.At(v) + 0.3) * dt.At(v)), (int)n.At(v)));
        var all = Model.Step("sum(out)", leaving, "out ~ euler_multinomial(n, [rate, 0.3], dt)");
        var seen = Model.Step("out[1]", BinomialOf(all, rate / (rate + 0.3)), "");
        Model.Step("n'", n - all + Model.Step("came", PoissonOf(4 * dt)));
        Model.Step("gone'", seen);
        Model.Observation = PoissonOf(0.5 + gone);
    }

    private void NoState() => Observe(Model.Parameter("m", Start()) + Scale("s"));

    /// <summary>Any of some other kinds, cut into units.</summary>
    private void Panel()
    {
        Among<Action>(Autoregression, Lagged, Counts, Switching, Diffusion, Shares)();
        CutIntoUnits();
    }

    private void PanelOfSlopes()
    {
        CutIntoUnits();
        var (spread, sd) = (Scale("spread"), Scale("s"));
        var slope = Model.OfUnit(
            "slope",
            Among(Gaussian(0, spread), Student(4, 0, spread), CutGaussian(0, spread, -0.5 * unit, double.PositiveInfinity))
        );
        var x = Model.State("x", Start());
        Model.Step("x'", Steps(x + slope, sd));
        Observe(x);
    }

    private void CutIntoUnits()
    {
        Rows = Math.Clamp(Rows, 5, 12);
        Model.UnitStarts = Among<int[]>([0, 1], [0, Rows / 2], [0, 2, Rows - 1]);
    }
}
