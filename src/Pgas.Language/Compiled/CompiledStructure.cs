using System.Globalization;
using Pgas.Language.Emit;
using Pgas.Language.Symbolic;
using Pgas.Models;
using Pgas.Vectors;

namespace Pgas.Language.Compiled;

/// <summary>What the compiler has read from a model file, offered to the samplers.</summary>
internal sealed class CompiledStructure : ModelStructure
{
    private readonly CompiledModel model;
    private readonly ModelProgram program;
    private readonly CompiledPrior prior;
    private readonly AlignedBuffer<double> point,
        variables;
    private readonly Particles result = new(2, Simd.Lanes);
    private BoundKernel? derive,
        toInnovations,
        toDraws;
    private Particles? faults;

    public CompiledStructure(CompiledModel model, CompiledPrior prior)
        : base(model)
    {
        (this.model, program, this.prior) = (model, model.Program, prior);
        (point, variables) = (new(model.Shape.Parameters.Count), new(program.Model.Variables.Count));
    }

    public override int Candidates => Simd.Lanes;
    public override IReadOnlyList<string> Variables => [.. program.Model.Variables.Select(variable => variable.Name)];
    public override IReadOnlyList<int> Interwoven => program.Paths.Interwoven;
    public override IReadOnlyList<string> Faults => program.Faults.Descriptions;
    public override bool CanWhiten => Whitening.Suits(program.Model);

    private Whitening.Bound Whitened => field ??= new(program.Shared("whitening", () => new Whitening(program.Model)), model);

    public override void WriteVariables(ReadOnlySpan<double> parameters, Span<double> variables)
    {
        if (variables.IsEmpty)
            return;
        derive ??= Bind("variables", () =>
            new(
                new(
                    new Dictionary<Source, Access>(),
                    [.. KernelPlan.StoresOf(Source.Result, program.Model.Variables.Select(variable => variable.Value))],
                    []
                )
            )
        );
        parameters.CopyTo(point.Span);
        (derive[Source.Parameter], derive[Source.Result]) = (point.AddressOf(0), this.variables.AddressOf(0));
        derive.Run(1, 0);
        this.variables.Span.CopyTo(variables);
    }

    public override PathDensity Density(PathForm form, IReadOnlyList<int> moving, bool withPrior)
    {
        var kernel =
            form == PathForm.Whitened
                ? null
                : Bind($"density {form} {withPrior} {string.Join(',', moving)}", () => program.Paths.Density(form, moving, withPrior));
        return (candidates, path, logDensities) =>
        {
            if (kernel is null)
                Whitened.LogDensity(candidates, path, logDensities);
            else
            {
                (kernel[Source.Parameter], kernel[Source.Result]) = (candidates.Address, result.Address);
                model.Scan(kernel, path, Simd.Lanes);
                GC.KeepAlive(candidates);
                result[0].CopyTo(logDensities);
            }
            if (withPrior)
                prior.AddNormalisers(candidates, logDensities);
        };
    }

    public override bool ActsThroughState(PathForm form, int parameter) => program.Paths.Affected(form, [parameter]).Count > 1;

    public override IConjugate? Conjugate(int parameter) =>
        program.Shared($"conjugate {parameter}", () => Conjugacy.Find(program, parameter))?.Bind(model);

    public override ISufficientStatistics? SufficientStatistics() =>
        program.Shared("statistics", () => Sufficiency.Find(program))?.Bind(model);

    public override ILikelihoodLimits LikelihoodLimits => field ??= new CompiledLimits(model);

    public override ILinearSystem? LinearSystem(out string obstacle)
    {
        var linearity = program.Shared("linear", () => new Linearity(program));
        obstacle = linearity.Obstacle ?? "";
        return linearity.Obstacle is null ? linearity.Bind(model) : null;
    }

    public override PathLikelihood Likelihood()
    {
        var given = new AlignedBuffer<double>((long)model.Shape.Rows * model.Shape.Carried);
        return (parameters, states) =>
        {
            var kernel = Bind("likelihood", program.Paths.Likelihood);
            parameters.CopyTo(point.Span);
            states.CopyTo(given.Span);
            (kernel[Source.Parameter], kernel[Source.Draw], kernel[Source.Result]) = (
                point.AddressOf(0),
                given.AddressOf(0),
                result.Address
            );
            kernel.Run(1, 0, model.Shape.Rows);
            GC.KeepAlive(given);
            return result[0][0];
        };
    }

    public override Conversion Convert(PathForm form, ReadOnlySpan<double> parameters, Trajectory path, Trajectory converted)
    {
        if (form == PathForm.Whitened)
            return Whitened.Convert(parameters, path, converted);
        Rewrite(toInnovations ??= Bind("to innovations", program.Paths.ToInnovations), parameters, path, converted);
        return RoundTrip.Read(result);
    }

    public override void ToDraws(PathForm form, ReadOnlySpan<double> parameters, Trajectory converted, Trajectory path)
    {
        if (form == PathForm.Whitened)
            Whitened.ToDraws(parameters, converted, path);
        else
            Rewrite(toDraws ??= Bind("to draws", program.Paths.ToDraws), parameters, converted, path);
    }

    public override int LandmarkCount => Whitened.LandmarkCount;

    public override ReadOnlySpan<double> Landmarks(ReadOnlySpan<double> parameters, Trajectory path) =>
        Whitened.Landmarks(parameters, path);

    public override void Anchor(ReadOnlySpan<double> means, ReadOnlySpan<double> spreads) => Whitened.Anchor([.. means], [.. spreads]);

    public override int DrawOf(int row, int state) =>
        (row == 0 ? program.Model.First : program.Model.Later).States[state].Value is { Op: Op.Symbol, Source: Source.Draw } draw
            ? draw.Slot
            : -1;

    public override void DrawStart(Span<double> parameters, RandomStream random) => prior.DrawStart(parameters, random);

    public override void CountFaults(int row, Particles before, Swarm swarm, Span<double> counts)
    {
        if (faults?.Count != before.Count)
            faults = new(1, before.Count);
        model.Run(
            row == 0 ? program.Faults.First : program.Faults.Later,
            row,
            null,
            before,
            (Source.Draw, swarm.DrawsAt(row)),
            (Source.Result, faults)
        );
        for (var i = 0; i < before.Count; i++)
        {
            if (Weights.IsFaulty(swarm.LogWeights[0][i]))
                counts[faults[0][i] >= 0 ? (int)faults[0][i] : ^1]++;
        }
    }

    public override string DescribeRow(int row)
    {
        var seen = program
            .Model.Observations.Select((name, i) => string.Create(CultureInfo.InvariantCulture, $"{name} = {model.Columns[i][row]}"))
            .Where((_, i) => !double.IsNaN(model.Columns[i][row]))
            .ToList();
        return seen.Count == 0 ? base.DescribeRow(row) : $"{base.DescribeRow(row)} ({string.Join(", ", seen)})";
    }

    private BoundKernel Bind(string key, Func<Kernel> build) => model.Bind(program.Shared(key, build));

    private void Rewrite(BoundKernel kernel, ReadOnlySpan<double> parameters, Trajectory from, Trajectory to)
    {
        parameters.CopyTo(point.Span);
        (kernel[Source.Parameter], kernel[Source.Result]) = (point.AddressOf(0), result.Address);
        (kernel[Source.FirstOutput], kernel[Source.Output]) = (to.AddressOf(0), to.AddressOf(1));
        // The round trip's results are lanes, which lie a whole stride apart at every width.
        model.Scan(kernel, from, Simd.Lanes);
        Simd.KeepAlive(this, to);
    }
}
