using Pgas.Language.Analysis;
using Pgas.Language.Checking;
using Pgas.Language.Emit;
using Pgas.Language.Symbolic;
using Pgas.Models;
using Pgas.Vectors;

namespace Pgas.Language.Compiled;

/// <summary>A model file as a linear-Gaussian system, on one chain's data.</summary>
internal sealed class CompiledSystem(CompiledModel model) : ILinearSystem
{
    private readonly CheckedModel source = model.Program.Model;
    private LinearRow? first,
        later;

    public int Steps => model.Schedule.Steps;
    public int MostNoises => Math.Max(source.First.Draws.Count, source.Later.Draws.Count);
    public bool HasNormalOutcomes => Outcomes.Exists;
    public bool HasLinearReports => Reports.Exists;

    private Table First => field ??= new(model, "first step", () => Linearity.OfStep(source, source.First), 1);
    private Table Later => field ??= new(model, "later steps", () => Linearity.OfStep(source, source.Later), Steps);
    private Table Outcomes => field ??= new(model, "outcomes", () => Linearity.OfOutcomes(source), Steps);
    private Table Reports => field ??= new(model, "linear reports", () => Linearity.OfReports(source), Steps);

    public int LastStepOf(int row) => model.Schedule.LastStep(row);

    public LinearRow Step(int step)
    {
        var (states, observations) = (source.States.Count, source.Observations.Count);
        var linear = step == 0
            ? first ??= new(states, source.First.Draws.Count, observations)
            : later ??= new(states, source.Later.Draws.Count, observations);
        (step == 0 ? First : Later).Write(step, linear.Values);
        return linear;
    }

    public ReadOnlySpan<double> Outcome(int row, int observation) => Outcomes.Line(LastStepOf(row), observation, source.Observations.Count);

    public ReadOnlySpan<double> Report(int row, int report) => Reports.Line(LastStepOf(row), report, source.Reports.Count);

    /// <summary>Coefficients at every step, worked out again whenever the parameters have changed.</summary>
    private sealed class Table(CompiledModel model, string key, Func<Coefficients?> find, int steps)
    {
        private readonly Coefficients? form = model.Program.Shared($"coefficients of {key}", find);
        private AlignedBuffer<double>? values;
        private BoundKernel? kernel;
        private int[]? places;
        private double[]? lines;
        private (long Version, int Step) inLines = (-1, 0);
        private long version = -1;

        public bool Exists => form is not null;

        /// <param name="dense">Is zero everywhere else.</param>
        public void Write(int step, Span<double> dense)
        {
            places ??= [.. form!.Entries.Select(entry => entry.Place)];
            if (version != model.ParameterVersion)
                Refresh(places.Length);
            var entries = values!.Slice(step * places.Length, places.Length);
            for (var i = 0; i < entries.Length; i++)
                dense[places[i]] = entries[i];
        }

        public ReadOnlySpan<double> Line(int step, int line, int count)
        {
            lines ??= new double[form!.Length];
            if (inLines != (model.ParameterVersion, step))
                Write(step, lines);
            inLines = (model.ParameterVersion, step);
            return lines.AsSpan(line * (lines.Length / count), lines.Length / count);
        }

        private void Refresh(int width)
        {
            values ??= new((long)steps * width);
            kernel ??= model.Bind(key, () =>
                new(new(
                    new Dictionary<Source, Access> { [Source.Data] = Access.PerRow(1), [Source.Output] = Access.PerRow(width) },
                    [.. KernelPlan.StoresOf(Source.Output, form!.Entries.Select(entry => entry.Value))],
                    []
                )), steps);
            kernel[Source.Output] = values.AddressOf(0);
            kernel.Run(1, 0, steps);
            version = model.ParameterVersion;
        }
    }
}
