using Pgas.Chains;
using Pgas.Language;
using Pgas.Language.Compiled;
using Pgas.Models;
using Pgas.Verification;

namespace Pgas.Tests.Core;

public class SelfCheckTests
{
    private const DerivedForms All =
        DerivedForms.Moves | DerivedForms.Statistics | DerivedForms.Guide | DerivedForms.Candidates | DerivedForms.Twisted;

    private const string Level = """
        param m ~ normal(0, 2)
        param v ~ inv_gamma(3, 2)
        param q ~ lognormal(0, 0.5)
        initial { x ~ normal(0, 1) }
        transition { x' ~ normal(0.8 * x, q) }
        observation { y ~ normal(m + x, sqrt(v)) }
        """;

    private static readonly double[] Data = [0.3, 1.1, double.NaN, 2.4, 1.5, 0.2, 0.9];

    [Fact]
    public void Sound_forms_pass() => Assert.Null(SelfCheck.Mismatch(Fit.Compile(Level).On(Data), new() { Method = Method.Pgas }, All));

    /// <summary>The forms are derived from a model whose observations have a slightly different mean.</summary>
    [Theory]
    [InlineData(DerivedForms.None, "linear-Gaussian system"), InlineData(DerivedForms.Statistics, "sufficient statistics")]
    [InlineData(DerivedForms.Moves, "conjugate update of `m`"), InlineData(DerivedForms.Guide, "Gaussian approximation")]
    internal void Forms_of_another_model_are_caught(DerivedForms forms, string name)
    {
        var other = Fit.Compile(Level.Replace("m + x", "m + 1.05 * x"));
        var model = new Mismatched(Fit.Compile(Level).On(Data), other.On(Data), hidesLinearity: forms != DerivedForms.None);
        Assert.Equal(name, SelfCheck.Mismatch(model, new() { Method = Method.Pgas }, forms));
    }

    [Fact]
    public void A_density_given_the_innovations_is_checked_where_that_given_the_draws_is_right()
    {
        var (plain, other) = (Fit.Compile(Level).On(Data), Fit.Compile(Level.Replace("m + x", "m + 1.05 * x")).On(Data));
        var model = new Mismatched(plain, other, hidesLinearity: true) { Sound = plain };
        Assert.Equal("conditional density of `q`", SelfCheck.Mismatch(model, new() { Method = Method.Pgas }, DerivedForms.Moves));
    }

    [Fact]
    public void A_shared_effect_that_each_unit_draws_for_itself_is_never_sampled_from()
    {
        var program = Fit.Compile(File.ReadAllText(Repository.Fixture("faults/shared-effect/model.pgas")));
        var units = Enumerable.Range(0, 3).Select(unit =>
            new CompiledModel(program, new Series(new Dictionary<string, double[]> { ["y"] = Data }) { Unit = $"{unit}" }, leads: unit == 0));
        var chain = new Chain(new PanelModel([.. units], [false, false], [false, false]), new() { Method = Method.Auto }, key: 1);
        var failure = Assert.Throws<ChainFailedException>(() => chain.Advance(new ChainOutput()));
        Assert.Contains("Gaussian approximation that pgas derived does not match", failure.Message);
        Assert.Equal(0, chain.Iteration);
    }

    /// <summary>One model's density with another's derived forms.</summary>
    private sealed class Mismatched(CompiledModel plain, CompiledModel derived, bool hidesLinearity) : ForwardingModel(plain, plain.Shape)
    {
        /// <summary>Gives the forms that hold the draws themselves, if those are to be right.</summary>
        public CompiledModel Sound { get; init; }

        public override void SetParameters(ReadOnlySpan<double> parameters)
        {
            base.SetParameters(parameters);
            derived.SetParameters(parameters);
        }

        internal override StateSpaceModel Abridged(int rows, int units) => this;

        internal override ModelStructure Analyse() => new Forms(this, derived.Structure, (Sound ?? derived).Structure, hidesLinearity);

        private sealed class Forms(StateSpaceModel model, ModelStructure derived, ModelStructure ofDraws, bool hidesLinearity)
            : ModelStructure(model)
        {
            public override IParameterSpace Space => derived.Space;
            public override IRowDetails Rows => derived.Rows;
            public override IPathForm Draws => ofDraws.Draws;
            public override IReadOnlyList<IConjugate> Conjugates => ofDraws.Conjugates;
            public override IConvertedForm Innovations => derived.Innovations;
            public override IGuide Guide => derived.Guide;

            public override ISufficientStatistics SufficientStatistics() => derived.SufficientStatistics();

            public override ILinearSystem LinearSystem(out string obstacle) =>
                derived.LinearSystem(out obstacle) is var system && hidesLinearity ? null : system;
        }
    }
}
