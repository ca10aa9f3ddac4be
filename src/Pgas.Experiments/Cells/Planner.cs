using Pgas.Experiments.Data;
using Pgas.Experiments.Models;
using Pgas.Experiments.Settings;
using static Pgas.Experiments.Cells.NameChecks;

namespace Pgas.Experiments.Cells;

/// <summary>Checks every cell before anything starts, and plans it.</summary>
internal sealed class Planner
{
    private const double MostInspectedParticles = 1e6,
        RuntimeBytes = 200 << 20;

    private readonly RecentCache<string, StateSpaceModel> models = new(4);
    private readonly DataNotices notices = new();
    private readonly string[] idleKeys;
    private readonly bool hasBegun;

    public Planner(Experiment experiment, bool hasBegun = false)
    {
        this.hasBegun = hasBegun;
        Cells = [.. experiment.Cells.GroupBy(cell => cell.Settings).SelectMany(PlanEach)];
        Runnable = [.. Cells.Where(plan => plan.Refusal is null)];
        idleKeys = [.. experiment.Cells.SelectMany(cell => cell.Settings.IdleKeys()).Distinct()];
        var centres = experiment.Cells.Select(cell => (cell.Problem, cell.Sampler.Method)).ToHashSet();
        foreach (
            var cell in experiment.Cells.Where(cell => cell.Settings.AcfCentre is { } method && !centres.Contains((cell.Problem, method)))
        )
        {
            throw cell.Settings.Error(
                "acf.center",
                $"no cell with cell {cell.Number}'s model and data has the method {MapReader.Spelling(cell.Settings.AcfCentre!.Value)}"
            );
        }
    }

    public IReadOnlyList<CellPlan> Cells { get; }

    /// <summary>All but the groups of a split that cannot be fitted.</summary>
    public IReadOnlyList<CellPlan> Runnable { get; }

    /// <summary>What the user should know about how the data and the settings were read.</summary>
    public IReadOnlyList<string> Notices => [.. notices.Brief(), .. idleKeys];

    /// <summary>By cell number, what was noticed in a group and not in most others.</summary>
    public ILookup<int, string> SeriesNotices => DataNotices.Peculiar(Runnable);

    /// <summary>The memory of a process that runs so many of the largest chains at once.</summary>
    /// <param name="atCap">Whether the cells lengthen as far as they may, or not at all.</param>
    public double PeakBytes(int threads, bool atCap) =>
        RuntimeBytes
        + 2 * Runnable.Max(plan => plan.StoredBytes(atCap ? plan.Stages.Cap : plan.Sampler.Iterations))
        + Runnable
            .OrderByDescending(plan => plan.ChainBytes)
            .SelectMany(plan => Enumerable.Repeat(plan.ChainBytes, plan.Sampler.Chains))
            .Take(threads)
            .Sum();

    public static Dataset CheckedData(Cell cell, SimulationSettings? simulation) =>
        cell.Series?.Refusal is { } refusal
            ? throw new InputException(refusal)
            : Checked(cell, simulation, () => cell.Experiment.DataOf(cell, simulation));

    /// <summary>Checks the names in a cell's settings before making its data, which gives the most useful error.</summary>
    public static T Checked<T>(Cell cell, SimulationSettings? simulation, Func<T> makeData)
    {
        var (settings, factory) = (cell.Settings, cell.Factory);
        try
        {
            if (settings.Reading.Unit is null && factory.Source?.Priors.FirstOrDefault(prior => prior.IsOwn) is { Range.Name: var name })
                throw settings.Error("data", $"the model gives each unit of a panel its own `{name}`, so set `data.unit` to their column");
            var operands = settings.Reading.Compute.SelectMany(column => ComputedColumns.NamesIn(column.Formula));
            string[] columns = [.. factory.Columns.Union(operands)];
            RequireKnown(settings, "data.columns", settings.Reading.Columns.Keys, columns, "observation or input");
            if (settings.Fixed.Count > 0 || simulation?.Parameters.Count > 0)
            {
                var fixable = factory.Fixable(factory.Columns.Distinct().ToDictionary(name => name, _ => (double[])[1, 1]));
                var groups = settings.Reading.Unit is null ? [] : cell.Experiment.Rows.Read(cell.Experiment.RequestOf(cell, simulation));
                var labels = groups.SelectMany(group => group.Parts).Select(part => part.Unit);
                string[] own = [.. UnitNames.Of(factory.Source, labels).Select(each => each.Own)];
                RequireKnown(settings, "fixed", settings.Fixed.Keys, fixable, "`param` or `const`", own);
                RequireKnown(settings, "data.simulate.parameters", simulation?.Parameters.Keys ?? [], fixable, "`param` or `const`", own);
            }
            return makeData();
        }
        catch (ModelException error)
        {
            throw settings.Error(error.Key, error.Message);
        }
    }

    /// <summary>
    /// A group that cannot be fitted fails alone. If none can be, the fault is more likely in the settings, and nothing starts.
    /// </summary>
    private IEnumerable<CellPlan> PlanEach(IEnumerable<Cell> groups)
    {
        List<(Cell Cell, CellPlan? Plan, string? Refusal)> tried = [];
        foreach (var cell in groups)
        {
            try
            {
                tried.Add((cell, Plan(cell), null));
            }
            catch (InputException error) when (groups.Skip(1).Any())
            {
                tried.Add((cell, null, error.Message));
            }
        }
        var fitted = tried.Find(group => group.Plan is not null).Plan
            ?? throw new InputException($"none of the {tried.Count} series can be fitted. For {tried[0].Cell.Label}: {tried[0].Refusal}");
        return tried.Select(group => group.Plan ?? fitted with { Cell = group.Cell, Refusal = group.Refusal });
    }

    private CellPlan Plan(Cell cell)
    {
        var settings = cell.Settings;
        var model = models.Get($"{cell.Problem} {settings.Forecast} {settings.AsksForForecast}", () => CheckProblem(cell));
        var plan = new CellPlan(cell, model);
        OutlookChecks.Run(plan);
        CheckStart(cell, model);
        if (settings.Evidence)
            EvidenceChecks.Run(cell, model);
        if (settings.TracksRmse)
            CheckReference(cell, model);
        if (
            settings.Inspect != Inspect.None
            && (
                cell.Sampler.Method is not (Method.Pg or Method.Pgas)
                || model.Shape.States.Count == 0
                || (double)cell.Sampler.Particles * model.Shape.Rows > MostInspectedParticles
            )
        )
        {
            throw settings.Error(
                "inspect",
                $"`inspect` needs a state, the method pg or pgas, and particles times rows within {MostInspectedParticles:N0}"
            );
        }
        CheckSize(plan);
        return plan;
    }

    private void CheckStart(Cell cell, StateSpaceModel model)
    {
        var (source, space) = (cell.Factory.Source, model.Structure.Space);
        List<string?> labels = source?.HasUnitParameters == true && space.Unknowns > 0
            ? [.. cell.Rows.Units.Select(unit => unit.Data.Unit)]
            : [];
        var units = UnitNames.Of(source, labels).ToList();
        string[] own = [.. units.Select(name => name.Own)];
        string[] known = [.. space.Variables.Take(space.Unknowns).Except(own).Union(units.Select(name => name.Common))];
        RequireKnown(cell.Settings, "init", cell.Sampler.Init.Keys, known, "parameter", own);
        var sampler = UnitNames.SpreadInit(cell.Sampler, source, labels);
        if (Sampler.Objection(model, sampler, hasBegun) is var (key, problem))
            throw cell.Settings.Error(key, problem);
        foreach (var prior in source?.Priors.Where(prior => prior.IsImproper) ?? [])
        {
            var names = prior.IsOwn ? labels.Select(label => UnitNames.In(label, prior.Range.Name)) : [prior.Range.Name];
            if (names.FirstOrDefault(name => !sampler.Init.ContainsKey(name)) is not { } lacking)
                continue;
            throw source!.Text.Error(
                prior.Site.Call.Start,
                $"a flat prior gives no place to start: give `{lacking}` a value under `init` in the experiment"
            );
        }
    }

    private StateSpaceModel CheckProblem(Cell cell)
    {
        var settings = cell.Settings;
        new DataChecks(cell, notices).Run(CheckedData(cell, settings.Simulation));
        try
        {
            var model = cell.CreateModel();
            if (settings.AsksForForecast && model.Shape.Observations.Count == 0)
                throw settings.Error("forecast", cell.Factory.CannotSimulate("forecast"));
            if (settings.Forecast is not null && cell.Factory.Source?.SimulationObstacle is not null)
                throw settings.Error("holdout", cell.Factory.CannotSimulate("predict the rows of a `holdout`"));
            return model;
        }
        catch (ModelException error)
        {
            throw settings.Error(error.Key, error.Message);
        }
    }

    private static void CheckReference(Cell cell, StateSpaceModel model)
    {
        if (Sampler.Objection(model, new() { Method = Method.Kalman }) is null)
            return;
        throw cell.Settings.Error(
            "reference",
            model.Structure.LinearSystem(out var obstacle) is null
                ? $"`reference: exact` needs a linear-Gaussian model, but {obstacle}"
                : $"`reference: exact` needs every parameter `fixed`: {Sampler.Unknowns(model)}"
        );
    }

    private static void CheckSize(CellPlan plan)
    {
        var settings = plan.Cell.Settings;
        var available = Math.Min(Limits.ChainBytes, GC.GetGCMemoryInfo().TotalAvailableMemoryBytes);
        if (plan.ChainBytes > available)
        {
            throw settings.Error(
                "particles",
                $"a chain of {plan.Expected.Particles} `particles` and {plan.Shape.Rows} rows would need about "
                    + $"{Limits.Size(plan.ChainBytes)} of memory, above the limit of {Limits.Size(available)}. "
                    + $"Use fewer {(plan.Sampler.ChoosesParticles ? "rows" : "particles, or the method pgas")}"
            );
        }
        if (plan.StoredBytes(plan.Stages.Cap) is > Limits.CellBytes and var stored)
        {
            var length = plan.Stages.Lengthens ? "max_iterations" : "iterations";
            var (key, remedy) =
                plan.DrawBytes(plan.Stages.Cap) > stored / 2
                    ? (length, $"Raise `thin`, or lower `{length}`")
                    : ("chains", "Use fewer `chains` or fewer rows");
            throw settings.Error(
                key,
                $"a cell's draws and checkpoints would need about {Limits.Size(stored)} of memory, "
                    + $"above the limit of {Limits.Size(Limits.CellBytes)}. {remedy}"
            );
        }
    }
}
