using System.Text.Json.Nodes;
using Pgas.Actors.Schemas;
using Pgas.Experiments.Settings;

namespace Pgas.Tests.Experiments;

public sealed class ExperimentTests : IDisposable
{
    private const string Nile = "model: models/local-level.pgas\ndata: data/nile.csv\n",
        Counts = "model: models/counts.pgas\ndata: counts.csv\n";
    private readonly Sandbox box = new();

    public void Dispose() => box.Dispose();

    [Theory]
    [InlineData(
        "sweep: {method: [pg, pgas], particles: [5, 20]}",
        "",
        "method=pg, particles=5|method=pg, particles=20|method=pgas, particles=5|method=pgas, particles=20"
    )]
    [InlineData("sweep: [{seed: 1..2}, {method: pg, particles: [3]}]", "", "seed=1|seed=2|method=pg, particles=3")]
    [InlineData("sweep: {method: [pg, pgas], particles: [5, 20]}", "method=pgbs", "particles=5|particles=20")]
    [InlineData(
        "sweep: {method: [pg, pgas], particles: [5]}",
        "seed=3..4 method=pgbs,pmmh",
        "method=pgbs, particles=5, seed=3|method=pgbs, particles=5, seed=4|method=pmmh, particles=5, seed=3|method=pmmh, particles=5, seed=4"
    )]
    [InlineData("sweep: {fixed: {level_sd: [1, 2]}}", "data.time=year", "fixed.level_sd=1|fixed.level_sd=2")]
    [InlineData("sweep:\n  - &first {seed: 1, thin: 2}\n  - {<<: *first, seed: 2}", "", "seed=1, thin=2|seed=2, thin=2")]
    public void Sweeps_and_overrides_give_the_cells_in_order(string sweep, string overrides, string cells) =>
        Assert.Equal(
            cells,
            string.Join(
                '|',
                box.Plan(Nile + sweep, overrides.Split(' ', StringSplitOptions.RemoveEmptyEntries)).Cells.Select(plan => plan.Cell.Label)
            )
        );

    [Theory]
    [InlineData("particels: 5", "planned.yaml:3:1: unknown key `particels`. Did you mean `particles`?")]
    [InlineData("sweep: {forecast.horizn: [1]}", "unknown key `forecast.horizn`. Did you mean `horizon`?")]
    [InlineData("particles: 0", "planned.yaml:3:12: `particles` must be a whole number from 1")]
    [
        InlineData("particles: [5, 20]", "put it under `sweep`"),
        InlineData("iterations: 2.5", "whole number"),
        InlineData("seed: 1\nseed: 2", "4:1: `seed` is given twice")
    ]
    [
        InlineData("method: gibbs", "`method` cannot be `gibbs`"),
        InlineData("lookahead: 0", "full, adaptive or a whole number"),
        InlineData("interweave: maybe", "true or false")
    ]
    [
        InlineData("fixed: {levl_sd: 1}", "no such `param` or `const`. Did you mean `level_sd`?"),
        InlineData("fixed: {level_sd: 1,5}", "`fixed.5` has no value")
    ]
    [InlineData("fixed: {level_sd: -1}", "`level_sd` is fixed at -1, outside"), InlineData("fixed: {noise_sd: 0}", "`noise_sd` is 0")]
    [InlineData("init: {level_sd: 0}", "level_sd cannot start at 0"), InlineData("init: {level: 1}", "no such parameter")]
    [
        InlineData("method: kalman", "give level_sd, noise_sd a value under `fixed`"),
        InlineData("reference: exact", "needs every parameter `fixed`")
    ]
    [
        InlineData("holdout: 100", "leaves none of the 100 rows"),
        InlineData("thin: 6000", "keeps none"),
        InlineData("acf: {center: pg}", "has the method pg")
    ]
    [
        InlineData("sweep: {seed: 5..1}", "is empty"),
        InlineData("sweep: {seed: []}", "is given no value"),
        InlineData("sweep: {seed: [1\n", "not valid YAML"),
        InlineData("sweep:\n\tseed: 1", "Indent with spaces")
    ]
    [
        InlineData("sweep: {seed: 1..99999999999}", "the `sweep` of `seed` has more than the limit"),
        InlineData("sweep: {seed: 1..1000, thin: 1..1000}", "1,000,000 cells")
    ]
    [InlineData("target_ess: 0", "3:13: `target_ess` must be a whole number from 1")]
    [InlineData("max_iterations: 1e9", "Raise `thin`, or lower `max_iterations`")]
    [InlineData("iterations: 90\ntarget_ess: 400\nmax_iterations: 80", "5:17: a cap of 80 is below the 90 iterations")]
    [InlineData("iterations: 1e9", "Raise `thin`"), InlineData("{method: pgbs, particles: 1e6}", "not valid YAML")]
    [InlineData(
        "method: pgbs\nparticles: 1e6\nsweep: {data: [{simulate: {steps: 5000}}]}",
        "1000000 `particles` and 5000 rows would need about"
    )]
    [InlineData(
        "a: &a [1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1]\nb: &b [*a,*a,*a,*a,*a,*a,*a,*a,*a,*a]\nc: &c [*b,*b,*b,*b,*b,*b,*b,*b,*b,*b]\nd: &d [*c,*c,*c,*c,*c,*c,*c,*c,*c,*c]\ne: [*d,*d,*d,*d,*d,*d,*d,*d,*d,*d]",
        "aliases expanded"
    )]
    [
        InlineData("a: [[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[1]]]]]]]]]]]]]]]]]]]]]]]]]]]]]]]]]]]]", "nested deeper"),
        InlineData("a: &a [*a]", "no finished anchor")
    ]
    public void A_bad_setting_is_refused_with_its_place(string lines, string message) => Assert.Contains(message, Refusal(Nile + lines));

    [Theory]
    [InlineData("data: data/nile.csv", "has no `model`")]
    [InlineData("model: models/local-level.pgas\ndata: data/niles.csv", "niles.csv does not exist. Did you mean `nile.csv`?")]
    [InlineData(
        "model: models/sir.pgas\ndata: data/sir.csv",
        "sir.pgas:6:15: a flat prior gives no place to start: give `gamma` a value under `init`"
    )]
    [InlineData("model: {name: linear-gausian}\ndata: data/dax.csv", "Did you mean `linear-gaussian`?")]
    [InlineData("model: {name: linear-gaussian, A: [[1, 0], [0, 1]], C: [1]}\ndata: data/dax.csv", "`C` must be 1 by 2")]
    [InlineData("model: {name: linear-gaussian, A: 0.5, C: 1, Q: -1}\ndata: data/dax.csv", "is not a covariance matrix")]
    [InlineData("model: {name: linear-gaussian, poles: [0.2+0.1i]}\ndata: data/dax.csv", "without its conjugate")]
    [InlineData("model: models/counts.pgas\ndata: {simulate: {steps: 5}}", "must give that many rows of the input `law`")]
    public void A_bad_model_or_file_is_refused(string experiment, string message) => Assert.Contains(message, Refusal(experiment));

    [Theory]
    [InlineData("1,0,3\n2,0,2.5", "", "counts.csv:3: row 2 of `cases` is 2.5, but `poisson(rate)` gives only whole numbers")]
    [InlineData("1,0,-3\n2,0,2", "", "counts.csv:2: row 1 of `cases` is -3, but `poisson(rate)` gives no negative number")]
    [InlineData("2,,3\n1,0,2", "", "counts.csv:2: the input `law` is missing at row 2")]
    [InlineData("1,0,3\n2,0,2\n3,1,", "forecast: {horizon: 3}", "needs the input `law` for 2 more rows")]
    public void Data_that_the_model_cannot_use_is_found_before_the_run(string rows, string settings, string message)
    {
        box.Write("counts.csv", "month,law,cases\n" + rows);
        Assert.Contains(message, Refusal(Counts + settings));
    }

    [Fact]
    public void Unobserved_rows_at_the_end_give_a_forecast_its_covariates()
    {
        box.Write("counts.csv", "month,law,cases\n1,0,3\n2,0,2\n3,0,4\n4,1,\n5,1,\n");
        var cell = box.Plan(Counts + "holdout: 1\nforecast: {horizon: 2}").Cells[0].Cell;
        Assert.Equal((2, 5), (cell.Rows.Units[0].Fitted, cell.Rows.Units[0].Reach));
    }

    [Fact]
    public void A_cells_stream_follows_its_settings_and_not_its_place_length_or_files()
    {
        ulong Key(string experiment, int cell = 0) => box.Plan(experiment).Cells[cell].Cell.Job.Key;
        File.Copy(box["data/nile.csv"], box["renamed.csv"]);
        var alone = Key(Nile + "particles: 20\nfixed: {level_sd: 40}");
        Assert.Equal(
            alone,
            Key(
                "model: models/local-level.pgas\ndata: renamed.csv\niterations: 7\nchains: 1\nmethod: auto\nfixed.level_sd: 4e1\nsweep: {particles: [5, 20]}",
                1
            )
        );
        Assert.NotEqual(alone, Key(Nile + "particles: 20\nfixed: {level_sd: 40}\nseed: 2"));
    }

    [Theory]
    [InlineData("", "auto"), InlineData("particles: 5\nparameter_steps: 2\nforgetting: 0.2\nthreshold: 0.1", "auto")]
    [InlineData("lookahead: full", "pgas"), InlineData("lookahead.threshold: 0.1", "pgas"), InlineData("ancestor_move: forced", "pgas")]
    [InlineData("interweave: true", "pgas"), InlineData("parameter_update: slice", "pgas"), InlineData("inspect: genealogy", "pgas")]
    [InlineData("reference: exact\nfixed: {level_sd: 1, noise_sd: 1}", "pgas"), InlineData("acf: {center: pgas}", "pgas")]
    [InlineData("sweep: [{seed: 2}, {lookahead: 3}, {method: pg}]", "pgas pgas pg")]
    public void The_method_is_auto_unless_the_file_speaks_of_pgas(string lines, string methods) =>
        Assert.Equal(methods, string.Join(' ', box.Plan(Nile + lines).Cells.Select(plan => MapReader.Spelling(plan.Sampler.Method))));

    [Fact]
    public void Auto_passes_over_the_settings_of_pgas_with_a_notice()
    {
        var planner = box.Plan(Nile + "method: auto\ninterweave: false");
        Assert.Contains("`interweave` has no effect under `method: auto`", Assert.Single(planner.Notices));
        Assert.Equal(box.Plan(Nile).Cells[0].Cell.Key, planner.Cells[0].Cell.Key);
    }

    [Theory, InlineData("", true), InlineData("particles: 16", false), InlineData("method: pgas", false)]
    public void A_worker_is_told_whether_it_may_choose_the_particles(string lines, bool chooses) =>
        Assert.Equal(chooses, box.Plan(Nile + lines).Cells[0].Cell.Job.ToMessage().ToJob().Sampler.ChoosesParticles);

    [Fact]
    public void Every_method_and_seed_of_a_sweep_sees_the_same_simulated_problem()
    {
        var cells = box.Plan(
            "model: {name: linear-gaussian, order: 3}\ndata: {simulate: {steps: 9}}",
            "method=pgas,kalman",
            "seed=1,2",
            "data.simulate.seed=1,2"
        ).Cells;
        Assert.Equal(2, cells.Select(plan => string.Join(' ', plan.Cell.Data.Columns["y"])).Distinct().Count());
    }

    [Fact]
    public void The_adaptive_rule_may_be_set_beside_the_lookahead_or_inside_it() =>
        Assert.All(
            [
                "lookahead: adaptive\nthreshold: 0.2",
                "lookahead: adaptive\nlookahead.threshold: 0.2",
                "lookahead: {adaptive: {threshold: 0.2}}",
            ],
            (string lines) => Assert.Equal(Lookahead.Adaptive(0.1, 0.2), box.Plan(Nile + lines).Cells[0].Sampler.Lookahead)
        );

    [Fact]
    public void The_schema_has_just_the_keys_and_methods_that_are_read()
    {
        var properties = JsonNode.Parse(File.ReadAllText(Repository.Config("experiment.schema.json")))["properties"];
        Assert.Equal(CellSettings.Keys.Order(), properties.AsObject().Select(pair => pair.Key).Order());
        Assert.Equal(
            CellSettings.DataKeys.Order(),
            properties["data"]["oneOf"][1]["properties"].AsObject().Select(pair => pair.Key).Order()
        );
        Assert.Equal(
            Enum.GetValues<Method>().Select(MapReader.Spelling),
            properties["method"]["enum"].AsArray().Select(method => (string)method)
        );
    }

    private string Refusal(string experiment) => Assert.Throws<InputException>(() => box.Plan(experiment)).Message;
}
