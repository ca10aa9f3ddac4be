using Pgas.Exact;
using Pgas.Language.Checking;
using Pgas.Language.Emit;
using Pgas.Language.Symbolic;
using Pgas.Language.Syntax;
using Pgas.Vectors;

namespace Pgas.Language.Compiled;

/// <summary>Reads a model file as a linear-Gaussian system, or finds the first line that is not one.</summary>
internal sealed class Linearity
{
    private readonly ModelProgram program;
    private readonly Kernel? coefficients;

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
    }

    public string? Obstacle { get; private set; }

    public ILinearSystem Bind(CompiledModel model) => new Bound(coefficients!, model);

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

    private sealed class Bound(Kernel coefficients, CompiledModel model) : ILinearSystem
    {
        private readonly LinearRow first = new(model.Shape.Carried, model.Shape.InitialDraws, model.Shape.Observations.Count);
        private readonly LinearRow later = new(model.Shape.Carried, model.Shape.Draws, model.Shape.Observations.Count);
        private AlignedBuffer<double>? table;
        private long version = -1;

        public LinearRow Row(int row)
        {
            table ??= new(checked(first.Values.Length + (model.Shape.Rows - 1) * later.Values.Length));
            if (version != model.ParameterVersion)
            {
                var kernel = model.Bind(coefficients);
                (kernel[Source.FirstOutput], kernel[Source.Output]) = (table.AddressOf(0), table.AddressOf(first.Values.Length));
                kernel.Run(1, 1, model.Shape.Rows - 1);
                version = model.ParameterVersion;
            }
            var linear = row == 0 ? first : later;
            table.Slice(row == 0 ? 0 : first.Values.Length + (row - 1) * later.Values.Length, linear.Values.Length).CopyTo(linear.Values);
            return linear;
        }
    }
}
