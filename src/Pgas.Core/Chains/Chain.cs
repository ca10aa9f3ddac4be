using Pgas.Guiding;
using Pgas.Likelihoods;
using Pgas.Settings;
using Pgas.Statistics;
using Pgas.Vectors;
using Pgas.Verification;

namespace Pgas.Chains;

/// <summary>One method's iteration on a <see cref="Workspace"/>.</summary>
internal interface ISampler
{
    /// <summary>Prepares a chain that has done no iteration.</summary>
    void Start(RandomStream random);

    /// <param name="iteration">Counts from 1, the warm-up included.</param>
    /// <param name="sums">Null during the warm-up.</param>
    void Advance(int iteration, RandomStream random, StateSums? sums);

    void WriteVariables(Span<double> variables);

    /// <summary>Writes a draw of all that is carried at the last row of each series, which belongs with the latest parameters.</summary>
    void WriteEnd(Span<double> carried, RandomStream random);

    /// <summary>The states of the latest path, row after row; empty for a method that draws no path.</summary>
    ReadOnlySpan<double> States => [];
}

/// <summary>
/// Advances one chain. Each iteration has a random stream of its own, so the results do not depend on where the chain was
/// stopped, saved and restored.
/// </summary>
internal sealed class Chain
{
    private readonly Workspace workspace;
    private readonly ISampler sampler;
    private readonly RandomStream random = new(0);
    private readonly ulong key;
    private readonly double[] variables,
        end,
        probed;
    private readonly Probes? probes;
    private readonly EvidenceSampler? evidence;
    private readonly double[]? exactMeans;
    private StateSums sums;
    private bool isChecked;

    /// <summary>An older release's checkpoint whose tuning does not fit, and how far the chain has come in making up for it.</summary>
    private (ChainState State, int Repeated)? arrears;

    /// <param name="key">Names the chain's random stream.</param>
    /// <param name="exactMeans">If given, the running means are compared with those of these that are not NaN.</param>
    /// <param name="twin">A second instance of the model, if the evidence is wanted.</param>
    public Chain(StateSpaceModel model, SamplerSettings settings, ulong key, double[]? exactMeans = null, StateSpaceModel? twin = null)
    {
        (workspace, this.key, this.exactMeans) = (new(model, settings), key, exactMeans);
        sampler = settings.Method switch
        {
            _ when settings.PriorOnly => new PriorSampler(workspace),
            Method.Auto => AutoPlan.For(workspace.Model).Create(workspace),
            Method.Pmmh => new PmmhSampler(workspace),
            Method.Ffbs => new FfbsSampler(workspace, key),
            Method.Filter => new FilterSampler(workspace),
            Method.Kalman => new KalmanSampler(workspace),
            Method.If2 => new If2Sampler(workspace),
            _ => new GibbsSampler(workspace),
        };
        evidence = twin is null ? null : new(Workspace.Sampled(twin, settings), key, workspace.Memory);
        variables = new double[VariableNames(model, settings).Count];
        probes = settings.Extra == Extra.Probes ? new(workspace.Model, settings.Method) : null;
        (end, probed) = (new double[Extras.EndWidth(model.Shape)], new double[probes?.Count ?? 0]);
        sums = new(model.Shape.Rows, model.Shape.Summarised.Count);
    }

    /// <summary>Iterations done, the warm-up included.</summary>
    public int Iteration { get; private set; }

    public static IReadOnlyList<string> VariableNames(StateSpaceModel model, SamplerSettings settings) =>
        settings.Method is Method.Filter or Method.Kalman ? ["log_likelihood"] : model.Structure.Space.Variables;

    public static ulong Key(ulong cellKey, int chain) => SplitMix.Combine(cellKey, (ulong)chain);

    /// <remarks>
    /// A chain whose stored tuning does not fit first repeats its iterations, reporting nothing, and <see cref="Iteration"/> stands still.
    /// </remarks>
    public void Advance(ChainOutput output)
    {
        if (!isChecked)
            CheckForms();
        if (arrears is not var (stored, repeated))
        {
            Iterate(Iteration, output);
            Iteration++;
            return;
        }
        Iterate(repeated, new ChainOutput());
        arrears = repeated + 1 < Iteration ? (stored, repeated + 1) : null;
        if (arrears is null)
            RestoreTallies(stored);
    }

    public ChainState Save() =>
        new(
            Iteration,
            [.. workspace.Parameters],
            [.. workspace.Path.Values],
            workspace.Memory.Save(Iteration <= workspace.Settings.Warmup),
            sums.Copy(),
            [.. workspace.Lookaheads],
            [.. workspace.Faults],
            (int)workspace.ConvergedAt[0],
            [.. workspace.Incidents.Counts],
            new([.. workspace.Collapses.Counts])
        )
        {
            Choices = workspace.Choices,
            Height = workspace.Height,
        };

    public void Restore(ChainState state)
    {
        Iteration = state.Iteration;
        var isWarmingUp = Iteration <= workspace.Settings.Warmup;
        if (state.Format is > 1 and < ChainState.LatestFormat && !workspace.Memory.Fits(state.Tuning, isWarmingUp))
        {
            arrears = (state, 0);
            return;
        }
        RestoreTallies(state);
        workspace.ConvergedAt[0] = state.ConvergedAt;
        (workspace.Choices, workspace.Height) = (state.Choices, state.Height);
        state.Parameters.CopyTo(workspace.Parameters, 0);
        state.CopyPathTo(workspace.Path);
        workspace.Memory.Load(state.Tuning, state.Format, isWarmingUp);
        workspace.Model.SetParameters(workspace.Parameters);
    }

    private void CheckForms()
    {
        var settings = workspace.Settings;
        var forms = workspace.Forms | settings.Method switch
        {
            _ when workspace.Parameters.Length == 0 || settings.PriorOnly => DerivedForms.None,
            Method.Pg or Method.Pgas or Method.Pgbs or Method.IdealGibbs => DerivedForms.Moves,
            Method.Psaem => DerivedForms.Statistics,
            _ => DerivedForms.None,
        };
        if ((evidence is not null || settings.Method is Method.Pmmh or Method.If2) && FittedGuide.For(workspace.Model) is not null)
            forms |= DerivedForms.Guide | DerivedForms.Twisted;
        if (SelfCheck.Mismatch(workspace.Model, settings, forms) is { } form)
        {
            throw new ChainFailedException(
                $"the {form} that pgas derived does not match the model's own density, so nothing was sampled from it. "
                    + "This is a fault in pgas, not in the model: please report it, with the model file"
            );
        }
        isChecked = true;
    }

    private void RestoreTallies(ChainState state)
    {
        sums = state.Sums.Copy();
        state.Incidents.CopyTo(workspace.Incidents.Counts, 0);
        state.Collapses.Counts.CopyTo(workspace.Collapses.Counts, 0);
        state.Lookaheads.CopyTo(workspace.Lookaheads, 0);
        state.Faults.CopyTo(workspace.Faults, 0);
    }

    private void Iterate(int done, ChainOutput output)
    {
        var settings = workspace.Settings;
        if (done == 0)
        {
            random.Restart(key, 0);
            sampler.Start(random);
        }
        var kept = done + 1 - settings.Warmup;
        if (kept == 1)
        {
            Array.Clear(workspace.Faults);
            Array.Clear(workspace.Incidents.Counts);
            Array.Clear(workspace.Collapses.Counts);
        }
        random.Restart(key, done + 1);
        sampler.Advance(done + 1, random, kept > 0 ? sums : null);
        workspace.Incidents.EndIteration();
        if (kept <= 0)
            return;

        evidence?.Advance(kept, workspace.Parameters, workspace.Path, output.LogWeights);
        if (kept == 1)
            workspace.Memory.EndWarmup();
        if (kept % settings.Thin == 0)
        {
            sampler.WriteVariables(variables);
            output.Draws.AddRange(variables);
            if (settings.Extra != Extra.Nothing && Extras.AreDue(kept / settings.Thin) && workspace.ConvergedAt[0] == 0)
            {
                output.Extras.Add(kept / settings.Thin);
                output.Extras.AddRange(MeasureExtra());
            }
            if (settings.KeptPaths > 0)
                KeepPath(kept / settings.Thin, output);
        }
        if (exactMeans is not null && IsRmseIteration(kept))
            output.Rmse.Add(new(kept, StateSums.Rmse(sums.Means, exactMeans)));
    }

    private void KeepPath(int draw, ChainOutput output)
    {
        var (shape, spacing) = (workspace.Whole.Shape, Extras.Spacing(draw, workspace.Settings.KeptPaths));
        if (draw % spacing != 0)
            return;
        var lacksHidden = sampler.States.Length < shape.Rows * shape.Carried;
        output.Keep(new(draw, spacing, lacksHidden ? workspace.Model.CarriedAlong(workspace.Path) : sampler.States.ToArray()));
    }

    private double[] MeasureExtra()
    {
        if (probes is null || sampler.States.IsEmpty)
            sampler.WriteEnd(end, random);
        if (probes is null)
            return end;
        var shape = workspace.Model.Shape;
        var states = sampler.States.IsEmpty
            ? end.AsSpan(end.Length - shape.Carried, shape.States.Count)
            : sampler.States[..(shape.Rows * shape.States.Count)];
        probes.Measure(workspace.Parameters, states, probed);
        return probed;
    }

    /// <summary>1, 2, ... 10, 20, ... 100, 200, ...: even on a logarithmic axis, and the same however long the run.</summary>
    private static bool IsRmseIteration(int kept)
    {
        while (kept % 10 == 0)
            kept /= 10;
        return kept < 10;
    }
}
