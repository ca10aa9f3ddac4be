using Pgas.Language.Checking;
using Pgas.Language.Distributions;
using Pgas.Language.Emit;
using Pgas.Language.Guiding;
using Pgas.Language.Symbolic;
using static Pgas.Language.Emit.KernelPlan;

namespace Pgas.Language.Compiled;

/// <summary>A kernel for one step, and the noise that its draws take for each particle.</summary>
internal sealed record NoisyKernel(Kernel Kernel, int Normals = 0, int Uniforms = 0)
{
    /// <summary>What its observations take after that, which only the last step of a row uses.</summary>
    public (int Normals, int Uniforms) OfObservations { get; init; }
}

/// <summary>The kernels whose lanes are particles.</summary>
internal sealed class ParticleKernels
{
    /// <summary>
    /// How often a draw that has a proposal comes from the transition all the same. A proposal's support can shrink with the data or
    /// the state, unseen by any check; the mixture reaches every value, and bounds the weights too (Hesterberg, 1995).
    /// </summary>
    private const double UnguidedShare = 0.1;

    private static readonly Expr LogWeight = Expr.Symbol(Source.LogWeight, 0);
    private static readonly int GuideTables = Expr.Bit(Source.Anchor) | Expr.Bit(Source.Gain) | Expr.Bit(Source.Tape),
        KnownBeforehand = GuideTables | Expr.Bit(Source.Parameter) | Expr.Bit(Source.Data);

    private readonly Hoister once = new(Source.Hoisted, Source.Parameter),
        byRow = new(Source.HoistedByRow, Source.Parameter, Source.Data);

    private readonly Lazy<Kernel> firstReplay;

    /// <summary>The kernels that run at every row share what they hoist, so that one pass prepares them all.</summary>
    /// <param name="twists">For a guided sweep, in place of any proposals.</param>
    /// <param name="guidePorts">How the later steps' twist reaches the guide's tables.</param>
    public ParticleKernels(CheckedModel model, (Twist First, Twist Later)? twists = null, Dictionary<Source, Access>? guidePorts = null)
    {
        var ofGuide = new Rewriter(
            node => (node.Uses & GuideTables) == 0 ? node : (node.Uses & ~KnownBeforehand) == 0 ? byRow.Add(node) : null
        );
        Expr Hoist(Expr value) => once.Hoist(byRow.Hoist(ofGuide[value]));
        var (first, later) = (new Noise(), new Noise());
        var weight = model.Stepping.KeepsLoop ? LogWeight : 0;
        FirstPropagate = new(new(PropagatePlan(model.First, twists?.First, first, weight)), first.Normals, first.Uniforms);
        var step = PropagatePlan(model.Later, twists?.Later, later, weight).Rewritten(Hoist);
        (Step, Propagate) = (step.Stores, new(new(step), later.Normals, later.Uniforms));

        var terms = model.Later.Draws.SelectMany(site => site.Terms).Concat(model.Later.Checks.Select(check => check.Guard));
        AncestorWeight = Hoist(Term.Sum(terms.Where(term => term.Value.Reads(Source.State)), LogWeight - (twists?.Later.Before ?? 0)));
        WeighAncestors = new(Map(StoresOf(Source.Result, [AncestorWeight]), Source.State, Source.LogWeight));

        var replay = ReplayPlan(model.Later).Rewritten(Hoist);
        (HoistedCount, HoistedPerRow) = (once.Values.Count, byRow.Values.Count);
        Replay = new(
            replay with
            {
                Ports = new Dictionary<Source, Access>(replay.Ports) { [Source.HoistedByRow] = Access.PerRow(HoistedPerRow) },
            }
        );
        firstReplay = new(() => new(ReplayPlan(model.First)));
        Prepare = new(
            new(
                new Dictionary<Source, Access>(guidePorts ?? [])
                {
                    [Source.Data] = Access.PerRow(1),
                    [Source.HoistedByRow] = Access.PerRow(HoistedPerRow),
                },
                [.. StoresOf(Source.Hoisted, once.Values), .. StoresOf(Source.HoistedByRow, byRow.Values)],
                []
            )
        );
    }

    public NoisyKernel FirstPropagate { get; }
    public NoisyKernel Propagate { get; }
    public Kernel WeighAncestors { get; }
    public Kernel FirstReplay => firstReplay.Value;
    public Kernel Replay { get; }

    /// <summary>What <see cref="Propagate"/> stores.</summary>
    public IReadOnlyList<Store> Step { get; }

    /// <summary>What <see cref="WeighAncestors"/> stores.</summary>
    public Expr AncestorWeight { get; }

    /// <summary>Fills the hoisted tables from the parameters.</summary>
    public Kernel Prepare { get; }
    public int HoistedCount { get; }
    public int HoistedPerRow { get; }

    /// <summary>Code without a loop over rows, whose stores and given sources are lanes.</summary>
    public static KernelPlan Map(IEnumerable<Store> stores, params Source[] lanes)
    {
        Store[] all = [.. stores];
        return new(lanes.Union(all.Select(store => store.Target.Source)).ToDictionary(source => source, _ => Access.Lanes), all, []);
    }

    /// <summary>The values of the <c>report</c> block.</summary>
    public static Kernel Report(CheckedModel model) =>
        new(Map(StoresOf(Source.Result, model.Reports.Select(report => report.Value)), Source.State));

    public static NoisyKernel Draw(Step step)
    {
        var (drawn, noise) = (new Dictionary<Expr, Expr>(), new Noise());
        var rewriter = DrawAll(step.Draws, drawn, noise);
        Store[] stores =
        [
            .. StoresOf(Source.Output, step.Draws.Select(site => drawn[site.Value])),
            .. StoresOf(Source.After, rewriter.All(step.Next)),
        ];
        return new(new(Map(stores, Source.State, Source.Normal, Source.Uniform)), noise.Normals, noise.Uniforms);
    }

    public static NoisyKernel DrawDensity(Step step) => Adding(step, step.Draws.SelectMany(site => site.Terms));

    public static NoisyKernel Advance(Step step) => Adding(step, step.Observations.SelectMany(site => site.Terms).Concat(step.Guards));

    /// <summary>A filter's step whose lanes each have their own parameters, so that nothing can be hoisted.</summary>
    public static NoisyKernel PropagateMixed(CheckedModel model, Step step)
    {
        var walls =
            from prior in model.Priors
            let site = prior.Site
            where site.Arguments.Append(prior.Lower).Append(prior.Upper).Any(value => !value.IsConstant)
            let isInBounds = (site.Value >= prior.Lower) & (site.Value <= prior.Upper)
            let isInside = isInBounds & site.Distribution.Contains(site.Value, site.Arguments)
            select new Term(Expr.Select(isInside, 0, double.NegativeInfinity), Expr.True);
        var (noise, unconditional) = (new Noise(), new Rewriter { [Expr.Symbol(Source.IsReference, 0)] = 0 });
        var stores = PropagatePlan(step, null, noise, Term.Sum(walls, LogWeight)).Rewritten(value => unconditional[value]).Stores;
        return new(new(Map(stores, Source.State, Source.Parameter, Source.Normal, Source.Uniform)), noise.Normals, noise.Uniforms);
    }

    /// <summary>Draws the states, and the observations if they can be. Lagged observations are those that it is given.</summary>
    /// <param name="isScored">Adds the <see cref="PredictiveDensities"/> of the data.</param>
    public static NoisyKernel Simulate(CheckedModel model, Step step, bool isScored)
    {
        var (noise, seen) = (new Noise(), model.SimulationObstacle is null ? step.Observations : []);
        var drawn = model
            .Recalled.Index()
            .ToDictionary(lag => Expr.Symbol(Source.Data, lag.Item), lag => Expr.Symbol(Source.Recalled, lag.Index));
        foreach (var site in seen)
            drawn[site.Present] = Expr.True;
        DrawAll(step.Draws, drawn, noise);
        var (normals, uniforms) = (noise.Normals, noise.Uniforms);
        var rewriter = DrawAll(seen, drawn, noise);
        var guard = Term.Sum(step.Checks.Select(check => (check with { Holds = rewriter[check.Holds] }).Guard), 0);
        var isSeen = model.Stepping.KeepsLoop ? Expr.Symbol(Source.Data, model.SlotOf(new(ColumnKind.EndsRow))) > 0 : Expr.True;
        Store[] stores =
        [
            .. StoresOf(Source.LogWeight, isScored && seen.Count > 0 ? PredictiveDensities.Of(step, rewriter, drawn, guard) : []),
            .. StoresOf(Source.After, step.Next.Select(next => rewriter[next] + guard)),
            .. StoresOf(Source.Result, seen.Select(site => isSeen & (drawn[site.Value] + guard))),
        ];
        return new(new(Map(stores, Source.State, Source.Normal, Source.Uniform, Source.Recalled)), normals, uniforms)
        {
            OfObservations = (noise.Normals - normals, noise.Uniforms - uniforms),
        };
    }

    private static NoisyKernel Adding(Step step, IEnumerable<Term> terms) =>
        new(new(Map([.. StoresOf(Source.After, step.Next), new(LogWeight, Term.Sum(terms, LogWeight))], Source.State, Source.Draw)));

    /// <returns>What puts all that has been drawn in place.</returns>
    private static Rewriter DrawAll(IEnumerable<Site> sites, Dictionary<Expr, Expr> drawn, Noise noise)
    {
        var soFar = new Rewriter(drawn.GetValueOrDefault);
        foreach (var site in sites)
        {
            var given = site with { Arguments = soFar.All(site.Arguments), Present = Expr.True };
            soFar[site.Value] = drawn[site.Value] = Term.Sum(given.Guards, given.Draw(noise));
        }
        return new(drawn.GetValueOrDefault);
    }

    /// <summary>The weight is the observations' density, times f / (ε f + (1 − ε) q) for each draw that has a proposal q.</summary>
    /// <param name="weight">What it adds to: in a loop, the weight of the row's earlier steps.</param>
    private static KernelPlan PropagatePlan(Step step, Twist? twist, Noise noise, Expr weight)
    {
        var drawn = new Rewriter();
        noise.SetAside(normals: twist?.Draws.Count ?? 0);
        foreach (var site in twist is null ? DrawOrder.Of(step.Draws)! : step.Draws)
        {
            Expr Drawn(Site law) => (law with { Arguments = drawn.All(law.Arguments) }).Draw(noise);
            Expr Mixed(Expr own, Expr proposed, Expr present) => Expr.Select(present & (noise.Uniform() > UnguidedShare), proposed, own);
            var fresh = (twist?.Draws[site.Value.Slot], site.Proposal) switch
            {
                ({ HasHeavierTails: true } draw, _) => Mixed(Drawn(site), drawn[draw.Value], Expr.True),
                ({ } draw, _) => drawn[draw.Value],
                (_, { } proposal) => Mixed(Drawn(site), Drawn(proposal), drawn[proposal.Present]),
                _ => Drawn(site),
            };
            drawn[site.Value] = Expr.Select(Expr.Symbol(Source.IsReference, 0), site.Value, fresh);
        }
        step = step.Rewritten(drawn);

        var ratios = twist is null
            ? step.Draws.SelectMany(site => site.Guards).Concat(step.Draws.Where(site => site.Proposal is not null).Select(ProposalRatio))
            : drawn.All([twist.After - twist.Before, .. twist.Draws.SelectMany(TwistedRatio)]).Select(value => new Term(value, Expr.True));
        Term[] terms = [.. step.Guards, .. ratios, .. step.Observations.SelectMany(site => site.Terms)];
        return Map(
            [
                .. StoresOf(Source.Output, step.Draws.Select(site => site.Value)),
                .. StoresOf(Source.After, step.Next),
                new(LogWeight, Term.Sum(terms, weight)),
            ],
            Source.State,
            Source.Normal,
            Source.Uniform,
            Source.IsReference
        );
    }

    private static Term ProposalRatio(Site site) => new(MixtureRatio(site.Proposal!.LogDensity - site.LogDensity), site.Proposal!.Present);

    private static IEnumerable<Expr> TwistedRatio(TwistedDraw draw) =>
        draw.HasHeavierTails ? [MixtureRatio(-draw.LogRatio.Aggregate((sum, term) => sum + term))] : draw.LogRatio;

    /// <param name="proposalOverOwn">log q − log f.</param>
    private static Expr MixtureRatio(Expr proposalOverOwn)
    {
        Expr unguided = Expr.Log(UnguidedShare),
            guided = proposalOverOwn + Expr.Log(1 - UnguidedShare);
        return -Expr.Greater(unguided, guided) - Expr.Log1p(Expr.Exp(-Expr.Abs(guided - unguided)));
    }

    private static KernelPlan ReplayPlan(Step step)
    {
        var sum = Expr.Symbol(Source.Sum, 0);
        Carried[] states =
        [
            .. step.Next.Select((next, i) => new Carried(Expr.Symbol(Source.State, i), Expr.Symbol(Source.After, i), next)),
        ];
        return new(
            new Dictionary<Source, Access>
            {
                [Source.After] = Access.Lanes,
                [Source.LogWeight] = Access.Lanes,
                [Source.Draw] = Access.PerRow(step.Draws.Count),
                [Source.Data] = Access.PerRow(1),
            },
            [.. StoresOf(Source.After, states.Select(state => state.Symbol)), new(LogWeight, sum)],
            [.. states, new(sum, LogWeight, sum + Term.Sum(step.Terms, 0))]
        );
    }
}
