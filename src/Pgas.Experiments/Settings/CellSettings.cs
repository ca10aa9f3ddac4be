using Pgas.Settings;

namespace Pgas.Experiments.Settings;

internal enum Reference
{
    None,
    Exact,
}

internal enum Inspect
{
    None,
    Genealogy,
    Ancestors,
}

internal sealed record SimulationSettings(int? Steps, long Seed, IReadOnlyDictionary<string, double> Parameters);

internal sealed record ForecastSettings(int Horizon, int Draws, int Particles);

/// <summary>One cell's keys, checked and typed, with the defaults filled in.</summary>
internal sealed class CellSettings
{
    public static readonly string[] Keys =
    [
        "model",
        "data",
        "method",
        "particles",
        "chains",
        "warmup",
        "iterations",
        "target_ess",
        "max_iterations",
        "thin",
        "seed",
        "fixed",
        "init",
        "lookahead",
        "forgetting",
        "threshold",
        "ancestor_move",
        "parameter_update",
        "parameter_steps",
        "interweave",
        "tolerance",
        "paths",
        "reference",
        "evidence",
        "holdout",
        "forecast",
        "keep_paths",
        "prior_only",
        "scenarios",
        "acf",
        "inspect",
        "sweep",
    ];

    /// <summary>The keys of <c>data</c> that choose and arrange a file's rows, in the order in which they apply.</summary>
    private static readonly string[] RowKeys =
    [
        "names",
        "missing",
        "where",
        "layout",
        "frequency",
        "unit",
        "split",
        "step",
        "compute",
        "fill",
        "from",
        "to",
        "inputs",
        "time_unit",
        "start",
    ];

    public static readonly string[] DataKeys =
    [
        "file",
        "columns",
        "time",
        "sheet",
        "simulate",
        "decimal",
        "encoding",
        "date_order",
        "blank_lines",
        .. RowKeys,
    ];

    /// <summary>What <c>auto</c> decides for itself.</summary>
    private static readonly string[] MoveKeys = ["lookahead", "ancestor_move", "interweave", "parameter_update"];

    private readonly SettingMap map;

    /// <param name="usualMethod">For a cell that names none.</param>
    /// <param name="iterations">A length from <c>resume</c>, which replaces the one in the settings.</param>
    /// <param name="replicate">In a calibration, the cell's number. Such a cell only fits, and reports nothing else.</param>
    public CellSettings(SettingMap map, Method usualMethod, int? iterations, int? replicate = null)
    {
        (this.map, Replicate) = (map, replicate);
        var reader = new MapReader(map, "", Keys);
        if (map["sweep"] is { } nested)
            throw nested.Error("`sweep` cannot be set here. On the command line, write key=a,b,c");
        Model = map["model"] ?? throw map.Error("the experiment has no `model`");
        var written = map["data"] ?? throw map.Error("the experiment has no `data`");
        var data = new MapReader(
            written is Scalar file ? new SettingMap(file.Place, [(file with { Text = "file" }, file)]) : written,
            "data",
            DataKeys
        );
        (DataFile, Reading) = (data.Text("file"), ReadOptions.Read(data));
        if (data.Map("simulate", "steps", "seed", "parameters") is { } simulate)
        {
            Simulation = new(simulate.Count("steps", 1, Limits.Rows), simulate.Seed() ?? 1, simulate.Numbers("parameters"));
        }
        if (DataFile is null && Simulation?.Steps is null)
            throw written.Error("`data` needs a `file`, or `simulate` with a number of `steps`");
        if (DataFile is null && Array.Find(RowKeys, key => data[key] is not null) is { } idle)
            throw data[idle]!.Error($"`data.{idle}` applies to a `data.file`, and there is none");

        if (Reading is { Unit: { } unit, Split: { } split } && unit.Equals(split, StringComparison.OrdinalIgnoreCase))
            throw data["unit"]!.Error("`data.unit` fits one model to all the groups, and `data.split` fits each alone. Keep one of them");

        Fixed = reader.Numbers("fixed");
        Sampler = ReadSampler(reader, usualMethod, iterations);
        TracksRmse = reader.Choice<Reference>("reference") == Reference.Exact;
        Inspect = reader.Choice<Inspect>("inspect") ?? Inspect.None;
        Evidence = reader.Flag("evidence") == true && replicate is null && !Sampler.PriorOnly;
        Holdout = reader.Count("holdout", 0, Limits.Rows) ?? 0;
        var forecast = reader.Map("forecast", "horizon", "draws", "particles");
        if (forecast is not null || Holdout > 0)
        {
            Forecast = new(
                forecast?.Count("horizon", 1, 100_000) ?? 1,
                forecast?.Count("draws", 1, 1_000_000) ?? 200,
                forecast?.Count("particles", 1, SamplerSettings.MostParticles) ?? 500
            );
            (AsksForForecast, Sampler) = (forecast is not null, Keeping(Extra.End));
        }
        (KeepPaths, Scenarios) = (reader.Count("keep_paths", 0, Limits.Iterations) ?? 0, Scenario.ReadAll(reader));
        if (Sampler.Method != Method.Kalman && Math.Max(KeepPaths, Scenarios.Count > 0 ? Scenario.Paths : 0) is > 0 and var paths)
            Sampler = Sampler with { KeptPaths = (paths + Sampler.Chains - 1) / Sampler.Chains };
        var acf = reader.Map("acf", "lags", "center");
        (AcfLags, AcfCentre) = (acf?.Count("lags", 1, 100_000) ?? 100, acf?.Choice<Method>("center"));
        if (Sampler.PriorOnly)
            (TracksRmse, Inspect, AcfCentre) = (false, Inspect.None, null);
        if (replicate is not null)
        {
            (Sampler, Forecast, TracksRmse, Inspect, AcfCentre) = (Keeping(Extra.Probes), null, false, Inspect.None, null);
            (Sampler, KeepPaths, Scenarios) = (Sampler with { KeptPaths = 0 }, 0, []);
        }
    }

    public int? Replicate { get; }
    public Setting Model { get; }
    public Scalar? DataFile { get; }
    public ReadOptions Reading { get; }
    public SimulationSettings? Simulation { get; }
    public IReadOnlyDictionary<string, double> Fixed { get; }
    public SamplerSettings Sampler { get; }
    public bool TracksRmse { get; }
    public Inspect Inspect { get; }
    public bool Evidence { get; }

    /// <summary>The other methods give the likelihood, which with no parameters is the evidence.</summary>
    public bool SamplesEvidence => Evidence && Sampler.Method is not (Method.Filter or Method.Kalman);
    public int Holdout { get; }
    public ForecastSettings? Forecast { get; }

    /// <summary>A holdout alone predicts just the rows held out; <c>forecast</c> also goes past the end of the data.</summary>
    public bool AsksForForecast { get; }
    public int KeepPaths { get; }
    public IReadOnlyList<Scenario> Scenarios { get; }
    public int AcfLags { get; }

    /// <summary>The method whose cell gives the mean that autocorrelations are taken about.</summary>
    public Method? AcfCentre { get; }

    public Setting? this[string key] => Sweep.Find(map, key);

    /// <summary>Whether a cell's keys speak of PGAS, which is then the method of the file's cells that name none.</summary>
    public static bool SpeaksOfPgas(SettingMap cell) =>
        MoveKeys.Concat(["inspect", "reference"]).Any(key => cell[key] is not null)
        || (Sweep.Find(cell, "acf.center") is Scalar centre && centre.Text.Equals("pgas", StringComparison.OrdinalIgnoreCase));

    /// <summary>A notice for each key that was given in vain.</summary>
    public IEnumerable<string> IdleKeys()
    {
        foreach (var key in MoveKeys.Where(key => Sampler.Method == Method.Auto && map[key] is not null))
            yield return $"`{key}` has no effect under `method: auto`, which plans its own moves. To set it, use `method: pgas`";
        if (Sampler is { MaxIterations: not null, TargetEss: null } && map["iterations"] is not null)
            yield return "`max_iterations` has no effect, because a given `iterations` is exact. To go on from it, set `target_ess`";
        if (Sampler is { MaxIterations: null, TargetEss: null } && (map["target_ess"] ?? map["max_iterations"]) is not null)
            yield return $"`target_ess` and `max_iterations` have no effect under `method: {MapReader.Spelling(Sampler.Method)}`";
    }

    /// <summary>An error at a key, or at the nearest thing to it that was written.</summary>
    public InputException Error(string key, string cause) => (this[key] ?? map[key.Split('.')[0]] ?? Model).Error(cause);

    private SamplerSettings Keeping(Extra extra) =>
        Sampler.Method == Method.Kalman || Sampler.PriorOnly ? Sampler : Sampler with { Extra = extra };

    private static SamplerSettings ReadSampler(MapReader reader, Method usualMethod, int? lengthened)
    {
        var usual = new SamplerSettings();
        var method = reader.Choice<Method>("method") ?? usualMethod;
        var priorOnly = reader.Flag("prior_only") == true;
        if (priorOnly)
            method = usual.Method;
        var paths = reader.Count("paths", 1, Limits.Iterations) ?? 1000;
        var (given, cap) = (reader.Count("iterations", 1, Limits.Iterations), reader.Count("max_iterations", 1, Limits.Iterations));
        var iterations = method switch
        {
            _ when priorOnly => lengthened ?? given ?? 2500,
            Method.Ffbs => paths,
            Method.Filter => lengthened ?? given ?? 100,
            Method.Psaem => lengthened ?? given ?? 20_000,
            Method.If2 => lengthened ?? given ?? 200,
            _ => lengthened ?? given,
        };
        var thin = reader.Count("thin", 1, Limits.Iterations) ?? 1;
        var sampler = new SamplerSettings
        {
            Method = method,
            PriorOnly = priorOnly,
            Particles = reader.Count("particles", 1, SamplerSettings.MostParticles)
                ?? method switch
                {
                    Method.Filter or Method.Ffbs or Method.If2 => SamplerSettings.UsualFilterParticles,
                    Method.Pmmh => SamplerSettings.UsualMarginalParticles,
                    _ => usual.Particles,
                },
            ChoosesParticles = method is Method.Auto or Method.If2 && reader["particles"] is null,
            Chains = reader.Count("chains", 1, Limits.Chains) ?? usual.Chains,
            Warmup = reader.Count("warmup", 0, Limits.Iterations) ?? (method == Method.If2 ? 200 : usual.Warmup),
            TargetEss = reader.Count("target_ess", 1, Limits.Iterations),
            MaxIterations = lengthened > cap ? lengthened : cap,
            Thin = method == Method.Ffbs ? 1 : thin,
            Seed = reader.Seed() ?? usual.Seed,
            Init = reader.Numbers("init"),
            Lookahead = ReadLookahead(reader),
            AncestorMove = reader.Choice<AncestorMove>("ancestor_move") ?? usual.AncestorMove,
            ParameterUpdate = reader.Choice<ParameterUpdate>("parameter_update") ?? usual.ParameterUpdate,
            ParameterSteps = reader.Count("parameter_steps", 1, 100_000) ?? usual.ParameterSteps,
            Interweave = reader.Flag("interweave") ?? usual.Interweave,
            Tolerance = reader.Number("tolerance", value => value >= 0, "zero or more") ?? usual.Tolerance,
        };
        return (iterations is { } length ? sampler with { Iterations = length } : sampler).Effective();
    }

    /// <summary>The adaptive rule's two numbers may stand beside <c>lookahead</c> or inside it.</summary>
    private static Lookahead ReadLookahead(MapReader reader)
    {
        var inner = reader["lookahead"] is SettingMap ? reader.Map("lookahead", "rule", "adaptive", "forgetting", "threshold") : null;
        var innermost = inner?["adaptive"] is SettingMap ? inner.Map("adaptive", "forgetting", "threshold") : null;
        double? Find(string key, Func<double, bool> allowed, string mustBe) =>
            new[] { innermost, inner, reader }
                .Select(level => level?.Number(key, allowed, mustBe))
                .FirstOrDefault(value => value is not null);
        var adaptive = Lookahead.Adaptive(
            Find("forgetting", value => value is >= 0 and <= 1, "from 0 to 1") ?? 0.1,
            Find("threshold", value => value is > 0 and <= 1, "above 0 and at most 1") ?? 0.01
        );
        return (inner is null ? reader.Text("lookahead") : inner.Text("rule")) switch
        {
            null => inner is null ? Lookahead.Full : adaptive,
            var text when text.Text.Equals("full", StringComparison.OrdinalIgnoreCase) => Lookahead.Full,
            var text when text.Text.Equals("adaptive", StringComparison.OrdinalIgnoreCase) => adaptive,
            { Number: double rows and >= 1 and <= int.MaxValue } when double.IsInteger(rows) => Lookahead.Fixed((int)rows),
            var text => throw text.Error($"`lookahead` must be full, adaptive or a whole number from 1, not `{text}`"),
        };
    }
}
