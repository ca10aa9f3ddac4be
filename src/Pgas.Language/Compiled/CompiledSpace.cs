using Pgas.Language.Checking;
using Pgas.Language.Emit;
using Pgas.Language.Symbolic;
using Pgas.Models;
using Pgas.Statistics;
using Pgas.Vectors;

namespace Pgas.Language.Compiled;

/// <summary>A model file's parameters: as they are sampled, as they are reported, and where they start.</summary>
internal sealed class CompiledSpace(CompiledModel model) : IParameterSpace
{
    private const int Samples = 256,
        RoughSamples = 16;

    private readonly CheckedModel source = model.Program.Model;
    private readonly AlignedBuffer<double> written = new(model.Program.Model.Variables.Count);
    private BoundKernel? derive;

    public IReadOnlyList<string> Variables =>
        field ??= [.. source.Variables.Select(variable => CompiledModel.Named(variable.Name, variable.IsOwn, model.Schedule.Series))];

    public int Unknowns => source.Declarations.Unknowns.Count;

    public bool MustVary(int variable) => variable < Unknowns && source.Variables[variable].Value.Op != Op.Floor;

    public void WriteVariables(ReadOnlySpan<double> parameters, Span<double> variables)
    {
        if (variables.IsEmpty)
            return;
        derive ??= model.Bind(
            "variables",
            () =>
                new(
                    new(
                        new Dictionary<Source, Access>(),
                        [.. KernelPlan.StoresOf(Source.Result, source.Variables.Select(each => each.Value))],
                        []
                    )
                ),
            1
        );
        (derive[Source.Parameter], derive[Source.Result]) = (model.Point(parameters), written.AddressOf(0));
        derive.Run(1, 0);
        written.Span.CopyTo(variables);
    }

    public void ReadVariables(ReadOnlySpan<double> variables, Span<double> parameters)
    {
        var given = variables.ToArray();
        foreach (var (i, prior) in source.Priors.Index())
        {
            var value = prior.FromVariables;
            parameters[i] = value.Op == Op.Symbol ? given[value.Slot] : Graph.Evaluate(value, 1, symbol => [given[symbol.Slot]])[0];
        }
    }

    /// <summary>Each from the middle half of its prior, given those before it.</summary>
    public void DrawStart(Span<double> parameters, RandomStream random, bool isRough = false) =>
        Fill(parameters, isRough ? RoughSamples : Samples, random, (prior, draws) =>
            OrderStatistics.KeepFinite(draws) is > 0 and var count
                ? OrderStatistics.At(draws.AsSpan(0, count), (int)(count * (0.25 + 0.5 * random.Uniform())))
                : Unconstrained.ToValue(prior.Range, random.Uniform() - 0.5, out _));

    public bool DrawPrior(Span<double> parameters, RandomStream random)
    {
        Fill(parameters, 1, random, (_, draws) => draws[0]);
        return true;
    }

    public double LogPriorOf(int parameter, double[] parameters) =>
        Graph.Evaluate(source.Priors[parameter].Site.LogDensity, 1, symbol => [parameters[symbol.Slot]])[0];

    public bool HasImproperPrior(int parameter) => source.Priors[parameter].IsImproper;

    private void Fill(Span<double> parameters, int samples, RandomStream random, Func<Prior, double[], double> choose)
    {
        var values = parameters.ToArray();
        double[] Earlier(int slot) => ColumnEvaluator.Filled(values[slot], samples);
        for (var i = 0; i < source.Priors.Count; i++)
        {
            if (double.IsNaN(values[i]))
                values[i] = choose(source.Priors[i], PriorDraws.Of(source.Priors[i], Earlier, samples, random));
        }
        values.CopyTo(parameters);
    }
}
