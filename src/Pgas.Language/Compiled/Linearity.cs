using Pgas.Language.Checking;
using Pgas.Language.Emit;
using Pgas.Language.Symbolic;
using Pgas.Language.Syntax;
using Pgas.Models;
using Pgas.Vectors;

namespace Pgas.Language.Compiled;

/// <summary>Reads a model file as a linear-Gaussian system, or finds the first line that is not one.</summary>
internal sealed class Linearity
{
    private readonly ModelProgram program;
    private readonly Kernel? coefficients,
        outcomes;

    public Linearity(ModelProgram program)
    {
        this.program = program;
        var model = program.Model;
        Check(model.First);
        Check(model.Later);
        foreach (var site in model.OfState)
            Check(site);
        if (Obstacle is not null)
            return;
        var atFirstRow = Rewriter.Renaming((Source.Data, Source.FirstData));
        var first = Coefficients(program.Paths.First, [.. model.OfState.Select(site => site.Rewritten(atFirstRow))]);
        coefficients = new(program.Paths.Recording(first, Coefficients(model.Later, model.OfState), []));
        outcomes = Outcomes(model) is { } lines ? new(program.Paths.Recording([], lines, [])) : null;
    }

    public string? Obstacle { get; private set; }

    public ILinearSystem Bind(CompiledModel model) =>
        new Bound(new(coefficients!, model), outcomes is null ? null : new(outcomes, model), model.Shape);

    private static bool IsRandom(Expr symbol) => symbol.Source is Source.State or Source.Draw or Source.FirstDraw;

    /// <summary>In the order of <see cref="LinearRow.Values"/>.</summary>
    private static Expr[] Coefficients(Step step, IReadOnlyList<Site> seen)
    {
        // Here a draw's symbol stands for its standard normal noise.
        var noisy = new Rewriter();
        foreach (var site in step.Draws)
            noisy[site.Value] = noisy[site.Arguments[0]] + site.Arguments[1] * site.Value;
        Expr[] states = [.. step.States.Select((_, i) => Expr.Symbol(Source.State, i))],
            draws = [.. step.Draws.Select(site => site.Value)];
        var transition = noisy.All([.. step.Next, .. draws]).SelectMany(value => Row(value, [.. states, .. draws]));

        var residuals = seen.SelectMany(site =>
            Row((site.Arguments[0] - site.Value) / site.Arguments[1], states).Select(value => site.Present & value)
        );
        var constants = seen.Select(site => new Term(-Expr.Log(site.Arguments[1]) - GammaFunction.HalfLogTwoPi, site.Present));
        return [.. transition, .. residuals, Term.Sum([.. constants, .. step.Sites.SelectMany(site => site.Guards)], 0)];
    }

    /// <summary>Here a draw's symbol stands for an observation's noise.</summary>
    private static Expr[]? Outcomes(CheckedModel model)
    {
        Expr[] states = [.. model.States.Select((_, i) => Expr.Symbol(Source.State, i))],
            noises = [.. model.OfState.Select((_, i) => Expr.Symbol(Source.Draw, i))];
        var noisy = new Rewriter();
        foreach (var (site, noise) in model.OfState.Zip(noises))
            noisy[site.Value] = noisy[site.Arguments[0]] + noisy[site.Arguments[1]] * noise;
        var values = noisy.All(model.OfState.Select(site => site.Value));
        return values.Any(value => Algebra.AsAffine(value, IsRandom) is null)
            ? null
            : [.. values.SelectMany(value => Row(value, [.. states, .. noises]))];
    }

    private static IEnumerable<Expr> Row(Expr value, Expr[] variables)
    {
        var line = Algebra.AsAffine(value, IsRandom)!;
        return variables.Select(line.SlopeOf).Append(line.Intercept);
    }

    private void Check(Step step)
    {
        foreach (var site in step.Draws)
            Check(site);
        foreach (var (target, value) in step.States)
            Require(Algebra.AsAffine(value, IsRandom) is not null, target, $"`{target.Name}` is not linear in the states");
    }

    private void Check(Site site)
    {
        var name = site.Target.Name;
        Require(
            site.Distribution == ContinuousDistributions.Normal,
            site.Target,
            $"`{name}` has the distribution `{site.Distribution.Name}`, not `normal`"
        );
        if (Obstacle is not null)
            return;
        Require(
            Algebra.AsAffine(site.Arguments[0], IsRandom) is not null,
            site.Target,
            $"the mean of `{name}` is not linear in the states"
        );
        Require(!Graph.Symbols([site.Arguments[1]]).Any(IsRandom), site.Target, $"the sd of `{name}` depends on the states");
    }

    private void Require(bool holds, Node place, string otherwise)
    {
        if (!holds)
            Obstacle ??= $"at line {program.Model.Text.LineOf(place.Start)} of {program.Model.Text.Name}, {otherwise}";
    }

    /// <summary>What a kernel records along the rows, worked out again whenever the parameters have changed.</summary>
    private sealed class Table(Kernel recording, CompiledModel model)
    {
        private AlignedBuffer<double>? values;
        private long version = -1;

        public Span<double> At(int row, int firstWidth, int width)
        {
            values ??= new(firstWidth + (model.Shape.Rows - 1L) * width);
            if (version != model.ParameterVersion)
            {
                var kernel = model.Bind(recording);
                (kernel[Source.FirstOutput], kernel[Source.Output]) = (values.AddressOf(0), values.AddressOf(firstWidth));
                kernel.Run(1, 1, model.Shape.Rows - 1);
                version = model.ParameterVersion;
            }
            return row == 0 ? values.Slice(0, firstWidth) : values.Slice(firstWidth + (row - 1) * width, width);
        }
    }

    private sealed class Bound(Table coefficients, Table? outcomes, ModelShape shape) : ILinearSystem
    {
        private readonly LinearRow first = new(shape.Carried, shape.InitialDraws, shape.Observations.Count);
        private readonly LinearRow later = new(shape.Carried, shape.Draws, shape.Observations.Count);

        public bool HasNormalOutcomes => outcomes is not null;

        public LinearRow Row(int row)
        {
            var linear = row == 0 ? first : later;
            coefficients.At(row, first.Values.Length, later.Values.Length).CopyTo(linear.Values);
            return linear;
        }

        public ReadOnlySpan<double> Outcome(int row, int observation)
        {
            var width = later.States + later.Observations + 1;
            return outcomes!.At(row, 0, later.Observations * width).Slice(observation * width, width);
        }
    }
}
