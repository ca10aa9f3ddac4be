using Pgas.Language.Checking;
using Pgas.Language.Emit;
using Pgas.Language.Symbolic;
using Pgas.Vectors;
using static Pgas.Language.Emit.KernelPlan;
using static Pgas.Language.Symbolic.Expr;

namespace Pgas.Language.Guiding;

/// <summary>
/// A pass along a series. Each is compiled when first used, once for the first step and once for the loop over the others.
/// </summary>
internal enum Pass
{
    /// <summary>From the anchor and the data to all that the way back needs of them alone.</summary>
    Prepare,

    /// <summary>From the parameters to the gains, with the messages on the tape.</summary>
    Backward,

    /// <summary>From the noise to the draws and the log density, with the states and the costly values on the tape.</summary>
    Forward,
    SlopesOfForward,
    SlopesOfBackward,

    /// <summary>The lanes are values of the parameters.</summary>
    BackwardForCandidates,
    ForwardForCandidates,

    /// <summary>The lanes are values of the noise.</summary>
    ForwardForNoises,

    /// <summary>From the draws to the noise, with a <see cref="RoundTrip"/>.</summary>
    Whiten,

    /// <summary>From the draws to the landmarks.</summary>
    Survey,
}

/// <summary>
/// The kernels of one step of a guide. The noise is <see cref="Source.Normal"/>. All that a pass carries starts from, and ends in,
/// <see cref="Source.After"/>: sums first, and then states, messages or their slopes.
/// </summary>
internal sealed class GuideKernels
{
    private static readonly Expr Total = Symbol(Source.Sum, 0);

    private readonly GuidedStep step;
    private readonly int parameters;
    private readonly Expr[] draws,
        next,
        gains,
        message;
    private readonly Hoister prepared = new(Source.HoistedByRow, Source.Anchor) { MayRead = Source.Data };
    private readonly Expr logDensity;
    private readonly List<(Expr Value, Expr Stored)> costly;

    public GuideKernels(Guide guide, GuidedStep step, int parameters)
    {
        (this.step, this.parameters) = (step, parameters);
        var (drawn, terms, roots) = (new Rewriter(), new List<Term>(), new List<Expr>());
        foreach (var (k, (site, draw)) in step.Step.Draws.Zip(step.Draws).Index())
        {
            var noise = Symbol(Source.Normal, k);
            drawn[site.Value] = draw is null ? noise : drawn[draw.Bell.Value(draw.Standardised(noise))];
            terms.AddRange(draw?.Terms(draw.Standardised(noise)) ?? site.Terms);
            if (draw is { IsSettled: false })
                roots.Add(draw.Root);
        }
        var given = step.Step.Rewritten(drawn);
        (draws, next) = ([.. given.Draws.Select(site => site.Value)], given.Next);
        var isFirst = step == guide.First;
        logDensity = Term.Sum(
            [
                .. terms.Select(term => term with { Value = drawn[term.Value] }),
                .. given.Guards,
                .. given.Observations.SelectMany(site => site.Terms),
                .. isFirst ? guide.Model.PriorTerms : [],
            ],
            drawn[GuidedStep.LogOfProduct(roots, isFirst ? step.InGains(step.LogRoots) : 0)]
        );
        costly = CostlyValues.In([logDensity, .. next]);
        gains = [.. step.Gains.Select(prepared.Hoist)];
        message = isFirst
            ? [.. Enumerable.Range(0, guide.MessageLength).Select(slot => Symbol(Source.Message, slot))]
            : [.. guide.Message.Select(prepared.Hoist)];
    }

    public int Draws => draws.Length;

    public int Gains => gains.Length;

    public int Prepared => prepared.Values.Count;

    /// <summary>On the way forward.</summary>
    public int TapeWidth => next.Length + costly.Count;

    public int Landmarks => step.Expansion.Landmarks.Count;

    /// <summary>In instructions.</summary>
    public int ForwardWork => field > 0 ? field : field = Operations.Work([logDensity, .. next]);

    /// <inheritdoc cref="ForwardWork"/>
    public int BackwardWork => field > 0 ? field : field = Operations.Work([.. gains, .. message]);

    public Kernel Build(Pass pass) =>
        new(pass switch
        {
            Pass.Prepare => Plan(1, [], [], StoresOf(Source.HoistedByRow, prepared.Values)),
            Pass.Backward =>
                Plan(
                    -1,
                    [],
                    Carry(Source.Message, message),
                    GainsAnd(Taped(Source.Message, message.Length)),
                    Writes(Source.Tape, -message.Length)
                ),
            Pass.BackwardForCandidates => Plan(-1, [Source.Parameter, Source.Gain], Carry(Source.Message, message), GainsAnd([])),
            Pass.Forward =>
                Plan(
                    1,
                    [],
                    Onward,
                    [.. Taped(Source.State, next.Length, costly.Select(each => each.Stored)), .. StoresOf(Source.Output, draws)],
                    Writes(Source.Tape, TapeWidth)
                ),
            Pass.ForwardForCandidates => Plan(1, [Source.Parameter, Source.Gain], Onward, []),
            Pass.ForwardForNoises => Plan(1, [Source.Normal], Onward, []),
            Pass.SlopesOfForward => SlopesOfForward(),
            Pass.SlopesOfBackward => SlopesOfBackward(),
            Pass.Whiten => Whiten(),
            _ => Plan(
                1,
                [],
                Carry(Source.State, step.Step.Next),
                StoresOf(Source.Output, step.Expansion.Landmarks),
                Writes(Source.Output, Landmarks)
            ),
        });

    private Carried[] Onward => [new(Total, Symbol(Source.After, 0), Total + logDensity), .. Carry(Source.State, next, 1)];

    private static Carried[] Carry(Source source, IEnumerable<Expr> values, int from = 0) =>
        [.. values.Select((value, slot) => new Carried(Symbol(source, slot), Symbol(Source.After, from + slot), value))];

    private static IEnumerable<Store> Taped(Source source, int count, params IEnumerable<Expr> others) =>
        StoresOf(Source.Tape, Enumerable.Range(0, count).Select(slot => Symbol(source, slot)).Concat(others));

    private static (Source, Access) Writes(Source source, int stride) => (source, Access.PerRow(stride));

    private Store[] GainsAnd(IEnumerable<Store> others) => [.. StoresOf(Source.Gain, gains), .. others];

    private KernelPlan SlopesOfForward()
    {
        var (carried, slopeIn) = Reverse(
            [(logDensity, 1), .. Weighted(next, Source.Slope)],
            Source.State,
            next.Length,
            Source.Normal,
            Source.Gain
        );
        Store[] stores =
        [
            .. StoresOf(Source.Output, slopeIn(Source.Normal, Draws)),
            .. StoresOf(Source.GainSlope, slopeIn(Source.Gain, Gains)),
        ];
        var fromTape = new Rewriter();
        foreach (var (k, (value, _)) in costly.Index())
            fromTape[value] = Symbol(Source.State, next.Length + k);
        return Plan(-1, [], carried, stores, (Source.State, Access.PerRow(-TapeWidth))).Rewritten(value => fromTape[value]);
    }

    private KernelPlan SlopesOfBackward()
    {
        var (carried, _) = Reverse(
            [.. Weighted(gains, Source.GainSlope), .. Weighted(message, Source.Slope)],
            Source.Message,
            message.Length
        );
        return Plan(1, [], carried, [], (Source.Message, Access.PerRow(message.Length)));
    }

    private static IEnumerable<(Expr, Expr)> Weighted(IEnumerable<Expr> values, Source weights) =>
        values.Select((value, slot) => (value, Symbol(weights, slot)));

    /// <summary>Carries the slopes in what the pass carried, and sums those in the parameters.</summary>
    private (Carried[], Func<Source, int, IEnumerable<Expr>>) Reverse((Expr, Expr)[] sum, Source carried, int count, params Source[] others)
    {
        var slopes = Calculus
            .Slopes(sum, symbol => symbol.Source == Source.Parameter || symbol.Source == carried || others.Contains(symbol.Source))
            .ToDictionary();
        IEnumerable<Expr> SlopesIn(Source source, int slots) =>
            Enumerable.Range(0, slots).Select(slot => slopes.GetValueOrDefault(Symbol(source, slot), 0));
        var sums = Carry(Source.Sum, SlopesIn(Source.Parameter, parameters).Select((slope, i) => Symbol(Source.Sum, i) + slope));
        return (
            [.. sums.Where(total => !total.Next.Equals(total.Symbol)), .. Carry(Source.Slope, SlopesIn(carried, count), parameters)],
            SlopesIn
        );
    }

    /// <summary>The rebuilt states follow the real ones.</summary>
    private KernelPlan Whiten()
    {
        var again = new Rewriter(
            node => node is { Op: Op.Symbol, Source: Source.State } ? Symbol(Source.State, next.Length + node.Slot) : null
        );
        var (noises, trip) = (new List<Expr>(), new RoundTrip(Total, Symbol(Source.Sum, 1)));
        foreach (var (k, (site, draw)) in step.Step.Draws.Zip(step.Draws).Index())
        {
            noises.Add(again[Symbol(Source.Normal, k)] = draw?.Noise(site.Value) ?? site.Value);
            if (draw is null)
                continue;
            again[site.Value] = RoundTrip.Nudged(again[draw.Bell.Value(draw.Standardised(Symbol(Source.Normal, k)))]);
            trip = RoundTrip.Worse(trip, RoundTrip.Of(draw.Noise, site.Value, again[site.Value]));
            var family = site.Distribution.Textbook ?? site.Distribution;
            if (draw.Bell.Standard is null)
                trip = RoundTrip.Worse(trip, RoundTrip.OfDensity(family.LogDensity(site.Value, site.Arguments)));
        }
        Carried[] states = Carry(Source.State, [.. step.Step.Next, .. again.All(step.Step.Next)], 2);
        return Plan(1, [], [.. Carry(Source.Sum, [trip.Stray, trip.Grain]), .. states], StoresOf(Source.Output, noises));
    }

    /// <param name="direction">Through the steps.</param>
    /// <param name="lanes">What differs between the lanes.</param>
    private KernelPlan Plan(int direction, Source[] lanes, Carried[] loop, IEnumerable<Store> stores, params (Source, Access)[] others)
    {
        Access Each(Source source, int width) =>
            lanes.Contains(source) ? Access.LanesPerRow(direction * width * Simd.Lanes) : Access.PerRow(direction * width);
        var ports = new Dictionary<Source, Access>
        {
            [Source.Parameter] = lanes.Contains(Source.Parameter) ? Access.Lanes : Access.Scalar,
            [Source.After] = lanes.Length > 0 ? Access.Lanes : Access.Final,
            [Source.Data] = Access.PerRow(direction),
            [Source.Anchor] = Each(Source.Anchor, Landmarks),
            [Source.HoistedByRow] = Each(Source.HoistedByRow, Prepared),
            [Source.Gain] = Each(Source.Gain, Gains),
            [Source.GainSlope] = Each(Source.GainSlope, Gains),
            [Source.Normal] = Each(Source.Normal, Draws),
            [Source.Draw] = Each(Source.Draw, Draws),
            [Source.Output] = Each(Source.Output, Draws),
        };
        foreach (var (source, access) in others)
            ports[source] = access;
        return new(ports, [.. stores, .. loop.Select(carried => new Store(carried.Start, carried.Symbol))], loop);
    }
}
