using Pgas.Language.Checking;
using Pgas.Language.Emit;
using Pgas.Language.Symbolic;
using static Pgas.Language.Emit.KernelPlan;

namespace Pgas.Language.Compiled;

/// <summary>A kernel, and the noise that it takes for each particle.</summary>
internal sealed record NoisyKernel(Kernel Kernel, int Normals = 0, int Uniforms = 0);

/// <summary>The kernels whose lanes are particles.</summary>
internal sealed class ParticleKernels
{
    /// <summary>
    /// How often a draw that has a proposal comes from the transition all the same. A proposal's support can shrink with the data or
    /// the state, unseen by any check; the mixture reaches every value, and bounds the weights too (Hesterberg, 1995).
    /// </summary>
    private const double UnguidedShare = 0.1;

    private static readonly Expr LogWeight = Expr.Symbol(Source.LogWeight, 0);
    private readonly Hoister once = new(Source.Hoisted, Source.Parameter),
        byRow = new(Source.HoistedByRow, Source.Parameter, Source.Data);

    /// <summary>The kernels that run at every row share what they hoist, so that one pass prepares them all.</summary>
    public ParticleKernels(CheckedModel model)
    {
        Expr Hoist(Expr value) => once.Hoist(byRow.Hoist(value));
        var (first, later) = (new Noise(), new Noise());
        FirstPropagate = new(new(PropagatePlan(model.First, first)), first.Normals, first.Uniforms);
        var step = PropagatePlan(model.Later, later).Rewritten(Hoist);
        (Step, Propagate) = (step.Stores, new(new(step), later.Normals, later.Uniforms));

        var density = Term.Sum(model.Later.Draws.SelectMany(site => site.Terms).Where(term => term.Value.Reads(Source.State)), LogWeight);
        AncestorWeight = Hoist(density);
        WeighAncestors = new(Map(StoresOf(Source.Result, [AncestorWeight]), Source.State, Source.LogWeight));

        var replay = ReplayPlan(model.Later).Rewritten(Hoist);
        (HoistedCount, HoistedPerRow) = (once.Values.Count, byRow.Values.Count);
        Replay = new(
            replay with
            {
                Ports = new Dictionary<Source, Access>(replay.Ports) { [Source.HoistedByRow] = Access.PerRow(HoistedPerRow) },
            }
        );
        FirstReplay = new(ReplayPlan(model.First));
        Prepare = new(
            new(
                new Dictionary<Source, Access> { [Source.Data] = Access.PerRow(1), [Source.HoistedByRow] = Access.PerRow(HoistedPerRow) },
                [.. StoresOf(Source.Hoisted, once.Values), .. StoresOf(Source.HoistedByRow, byRow.Values)],
                []
            )
        );
    }

    public NoisyKernel FirstPropagate { get; }
    public NoisyKernel Propagate { get; }
    public Kernel WeighAncestors { get; }
    public Kernel FirstReplay { get; }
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

    public static NoisyKernel Draw(Step step) =>
        Drawing(step, (drawn, _) => StoresOf(Source.Output, drawn.All(step.Draws.Select(site => site.Value))));

    public static NoisyKernel DrawDensity(Step step) => Adding(step.Draws.SelectMany(site => site.Terms), []);

    public static NoisyKernel Advance(Step step) =>
        Adding(step.Observations.SelectMany(site => site.Terms).Concat(step.FiniteGuards), StoresOf(Source.After, step.Next));

    public static NoisyKernel Simulate(Step step) => Drawing(step, (drawn, noise) =>
        {
            foreach (var site in step.Observations)
                drawn[site.Value] = GuardedDraw(site with { Present = Expr.True }, drawn, noise);
            return
            [
                .. StoresOf(Source.After, drawn.All(step.Next)),
                .. StoresOf(Source.Output, drawn.All(step.Observations.Select(site => site.Value))),
            ];
        });

    private static NoisyKernel Adding(IEnumerable<Term> terms, IEnumerable<Store> stores) =>
        new(new(Map([.. stores, new(LogWeight, Term.Sum(terms, LogWeight))], Source.State, Source.Draw)));

    private static NoisyKernel Drawing(Step step, Func<Rewriter, Noise, IEnumerable<Store>> stores)
    {
        var (drawn, noise) = (new Rewriter(), new Noise());
        foreach (var site in step.Draws)
            drawn[site.Value] = GuardedDraw(site, drawn, noise);
        var plan = Map(stores(drawn, noise), Source.State, Source.Normal, Source.Uniform);
        return new(new(plan), noise.Normals, noise.Uniforms);
    }

    private static Expr GuardedDraw(Site site, Rewriter drawn, Noise noise)
    {
        var given = site with { Arguments = drawn.All(site.Arguments) };
        return Term.Sum(given.Guards, given.Draw(noise));
    }

    /// <summary>The weight is the observations' density, times f / (ε f + (1 − ε) q) for each draw that has a proposal q.</summary>
    private static KernelPlan PropagatePlan(Step step, Noise noise)
    {
        var drawn = new Rewriter();
        foreach (var site in DrawOrder.Of(step.Draws)!)
        {
            var fresh = (site with { Arguments = drawn.All(site.Arguments) }).Draw(noise);
            if (site.Proposal is { } guide)
            {
                var guided = (guide with { Arguments = drawn.All(guide.Arguments) }).Draw(noise);
                fresh = Expr.Select(guide.Present & (noise.Uniform() > UnguidedShare), guided, fresh);
            }
            drawn[site.Value] = Expr.Select(Expr.Symbol(Source.IsReference, 0), site.Value, fresh);
        }
        step = step.Rewritten(drawn);
        var ratios = step
            .Draws.Where(site => site.Proposal is not null)
            .SelectMany(site => site.Proposal!.Guards.Append(ProposalRatio(site)));
        Term[] terms =
        [
            .. step.FiniteGuards,
            .. step.Draws.SelectMany(site => site.Guards),
            .. ratios,
            .. step.Observations.SelectMany(site => site.Terms),
        ];
        return Map(
            [
                .. StoresOf(Source.Output, step.Draws.Select(site => site.Value)),
                .. StoresOf(Source.After, step.Next),
                new(LogWeight, Term.Sum(terms, 0)),
            ],
            Source.State,
            Source.Normal,
            Source.Uniform,
            Source.IsReference
        );
    }

    private static Term ProposalRatio(Site site)
    {
        static Expr LogDensity(Site of) =>
            Expr.Select(
                of.Distribution.Contains(of.Value, of.Arguments),
                of.Distribution.LogDensity(of.Value, of.Arguments).Aggregate((a, b) => a + b),
                double.NegativeInfinity
            );
        Expr unguided = Expr.Log(UnguidedShare),
            guided = LogDensity(site.Proposal!) - LogDensity(site) + Expr.Log(1 - UnguidedShare);
        return new(-Expr.Greater(unguided, guided) - Expr.Log1p(Expr.Exp(-Expr.Abs(guided - unguided))), site.Proposal!.Present);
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
