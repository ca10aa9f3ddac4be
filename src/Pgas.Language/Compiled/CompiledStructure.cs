using Pgas.Language.Analysis;
using Pgas.Language.Symbolic;
using Pgas.Models;
using Pgas.Vectors;

namespace Pgas.Language.Compiled;

/// <summary>Offers the samplers the capabilities that a model file's <see cref="Findings"/> allow.</summary>
internal sealed class CompiledStructure(CompiledModel model) : ModelStructure(model)
{
    private readonly ModelProgram program = model.Program;

    public override IParameterSpace Space => field ??= new CompiledSpace(model);
    public override IRowDetails Rows => field ??= new CompiledRows(model);
    public override IPathForm Draws => field ??= new CompiledForm(model, PathForm.Draws);
    public override IConvertedForm Innovations => field ??= new CompiledInnovations(model);

    public override IWhitenedForm? Whitened =>
        field ??= program.Findings.HasOneNormalState
            ? new WhitenedForm(program.Shared("whitening", () => new Whitening(program.Model)), model)
            : null;

    public override IGuide Guide => field ??= new CompiledGuide(model, program.Guide(model.IsOneOfSeveral));

    public override IReadOnlyList<IConjugate> Conjugates =>
        field ??= [.. program.Findings.Conjugacies.Select(form => new CompiledConjugate(form, model))];

    public override ILikelihoodLimits LikelihoodLimits => field ??= new CompiledLimits(model);

    public override MixedPropagation MixedPropagation => field ??= model.Rows.PropagateMixed;

    public override double? LogPriorMass => model.Prior.LogMass;

    public override bool AccumulatesCounts => program.Findings.AccumulatesCounts;

    public override ISufficientStatistics? SufficientStatistics() =>
        program.Shared("statistics", () => Sufficiency.Find(program.Model)) is { } form
            ? new CompiledStatistics(form, model)
            : null;

    public override ILinearSystem? LinearSystem(out string obstacle)
    {
        obstacle = program.Findings.LinearObstacle ?? "";
        return obstacle.Length == 0 ? new CompiledSystem(model) : null;
    }

    public override PathLikelihood Likelihood()
    {
        var (given, result) = (new AlignedBuffer<double>((long)model.Shape.Rows * model.Shape.Carried), new Particles(1, Simd.Lanes));
        var bound = new Lazy<Emit.BoundKernel>(() =>
            program.Shared("likelihood", program.Paths.Likelihood).Bind(new(model.Schedule.AtRows), model.Shape.Rows)
        );
        return (parameters, states) =>
        {
            var kernel = bound.Value;
            states.CopyTo(given.Span);
            (kernel[Source.Parameter], kernel[Source.Draw], kernel[Source.Result]) = (
                model.Point(parameters),
                given.AddressOf(0),
                result.Address
            );
            kernel.Run(Simd.Lanes, 0, model.Shape.Rows);
            Simd.KeepAlive(given, model);
            return result[0][0];
        };
    }
}
