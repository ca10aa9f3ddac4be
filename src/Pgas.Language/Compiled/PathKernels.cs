using Pgas.Language.Checking;
using Pgas.Language.Emit;
using Pgas.Language.Symbolic;
using Pgas.Models;
using static Pgas.Language.Emit.KernelPlan;

namespace Pgas.Language.Compiled;

/// <summary>A row of the model with its path given: the terms of its log density, its draws and its next state.</summary>
internal sealed record PathRow(IReadOnlyList<Term> Terms, Expr[] Draws, Expr[] Next);

/// <summary>The kernels that run along one path. Where they have lanes, those are candidate values of the parameters.</summary>
internal sealed class PathKernels
{
    private readonly CheckedModel model;
    private readonly Dictionary<PathForm, (PathRow First, PathRow Later)> forms;

    public PathKernels(CheckedModel model)
    {
        this.model = model;
        First = model.First.Rewritten(Rewriter.AtFirstRow());
        forms = new()
        {
            [PathForm.Draws] = (GivenDraws(First), GivenDraws(model.Later)),
            [PathForm.Innovations] = (GivenInnovations(First), GivenInnovations(model.Later)),
        };
        Trace = new(Recording(First.Next, model.Later.Next, States(PathForm.Draws)));
        Interwoven = [.. Enumerable.Range(0, model.Priors.Count).Where(IsInterwoven)];
    }

    /// <summary>The first row, reading its draws and data from sources of their own.</summary>
    public Step First { get; }
    public Kernel Trace { get; }
    public IReadOnlyList<int> Interwoven { get; }

    /// <summary>The parameters, and the states that they affect.</summary>
    public HashSet<Expr> Affected(PathForm form, IEnumerable<int> parameters)
    {
        var affected = parameters.Select(parameter => Expr.Symbol(Source.Parameter, parameter)).ToHashSet();
        var reads = States(form).ToDictionary(state => state.Symbol, state => Graph.Symbols([state.Start, state.Next]).ToList());
        for (var before = -1; affected.Count > before;)
        {
            before = affected.Count;
            affected.UnionWith([.. reads.Keys.Where(state => affected.Overlaps(reads[state]))]);
        }
        return affected;
    }

    public static IEnumerable<Term> Reading(IEnumerable<Term> terms, HashSet<Expr> symbols) =>
        terms.Where(term => symbols.Overlaps(Graph.Symbols([term.Value])));

    public Kernel Density(PathForm form, IReadOnlyList<int> moving, bool withPrior)
    {
        var ((first, later), affected) = (forms[form], Affected(form, moving));
        var prior = withPrior ? model.Priors.SelectMany(parameter => parameter.Terms) : [];
        return Sums(
            form,
            [Term.Sum(Reading([.. prior, .. first.Terms], affected), 0)],
            [Term.Sum(Reading(later.Terms, affected), 0)],
            Access.Lanes
        );
    }

    /// <summary>Adds up quantities along the path, into lanes of results.</summary>
    public Kernel Sums(PathForm form, Expr[] first, Expr[] later, Access parameters) =>
        Accumulate(form, first, [.. later.Select((term, k) => Expr.Symbol(Source.Sum, k) + term)], parameters);

    /// <param name="next">Each running sum after a later row, in terms of the sums before it.</param>
    public Kernel Accumulate(PathForm form, Expr[] first, Expr[] next, Access parameters)
    {
        Carried[] sums = [.. next.Select((value, k) => new Carried(Expr.Symbol(Source.Sum, k), first[k], value))];
        var ports = Ports(0);
        (ports[Source.Parameter], ports[Source.Result]) = (parameters, Access.Lanes);
        return new(new(ports, [.. StoresOf(Source.Result, sums.Select(sum => sum.Symbol))], [.. States(form), .. sums]));
    }

    public Kernel ToDraws()
    {
        var (first, later) = forms[PathForm.Innovations];
        return new(Recording(first.Draws, later.Draws, States(PathForm.Innovations)));
    }

    /// <summary>Beside the innovations, makes a <see cref="RoundTrip"/>, whose states follow the real ones.</summary>
    public Kernel ToInnovations()
    {
        var count = model.States.Count;
        var (first, later) = (Convert(First), Convert(model.Later));
        var rebuilt = first.Next.Select((start, i) => new Carried(Expr.Symbol(Source.State, count + i), start, later.Next[i]));
        var plan = Recording(first.Innovations, later.Innovations, [.. States(PathForm.Draws), .. rebuilt]);
        return new(RoundTrip.AddTo(plan, first.Trip, later.Trip));

        (Expr[] Innovations, Expr[] Next, RoundTrip Trip) Convert(Step step)
        {
            var again = new Rewriter(node =>
                node is { Op: Op.Symbol, Source: Source.State } ? Expr.Symbol(Source.State, count + node.Slot) : null
            );
            var (innovations, trip) = (new List<Expr>(), RoundTrip.Perfect);
            foreach (var site in step.Draws)
            {
                var form = InnovationsOf(site);
                innovations.Add(form?.FromDraw(site.Value) ?? site.Value);
                if (form is null)
                    continue;
                again[site.Value] = RoundTrip.Nudged(site.Distribution.Innovations!(again.All(site.Arguments)).ToDraw(innovations[^1]));
                trip = RoundTrip.Worse(trip, RoundTrip.Of(form.FromDraw, site.Value, again[site.Value]));
            }
            return ([.. innovations], again.All(step.Next), trip);
        }
    }

    /// <summary>The observations' log density, summed over rows whose states stand in place of draws.</summary>
    public Kernel Likelihood()
    {
        var total = Expr.Symbol(Source.Sum, 0);
        var row = Rewriter.Renaming((Source.State, Source.Draw))[Term.Sum(model.OfState.SelectMany(site => site.Terms), 0)];
        var ports = Ports(0);
        (ports[Source.Draw], ports[Source.Result]) = (Access.PerRow(model.States.Count), Access.Lanes);
        return new(new(ports, [.. StoresOf(Source.Result, [total])], [new(total, 0, total + row)]));
    }

    /// <summary>Writes values for the first row and for each later one.</summary>
    public KernelPlan Recording(Expr[] first, Expr[] later, IReadOnlyList<Carried> loop) =>
        new(Ports(later.Length), [.. StoresOf(Source.FirstOutput, first), .. StoresOf(Source.Output, later)], loop);

    private static InnovationForm? InnovationsOf(Site site) =>
        site.Arguments.Any(argument => !argument.IsConstant) ? site.Distribution.Innovations?.Invoke(site.Arguments) : null;

    private static PathRow GivenDraws(Step step) => new([.. step.Terms], [.. step.Draws.Select(site => site.Value)], step.Next);

    /// <summary>Here a draw's symbol stands for its innovation. A draw that has none, such as a count, stands for itself.</summary>
    private static PathRow GivenInnovations(Step step)
    {
        var (rebuilt, terms) = (new Rewriter(), new List<Term>());
        foreach (var original in step.Draws)
        {
            var site = original with { Arguments = rebuilt.All(original.Arguments) };
            var form = InnovationsOf(site);
            terms.AddRange(
                form is null ? site.Terms : form.LogDensity(site.Value).Select(value => new Term(value, Expr.True)).Concat(site.Guards)
            );
            rebuilt[site.Value] = form?.ToDraw(site.Value) ?? site.Value;
        }
        step = step.Rewritten(rebuilt);
        return new(
            [.. terms, .. step.FiniteGuards, .. step.Observations.SelectMany(site => site.Terms)],
            [.. step.Draws.Select(site => site.Value)],
            step.Next
        );
    }

    /// <summary>Whether moving the parameter with the innovations held would move a draw.</summary>
    private bool IsInterwoven(int parameter)
    {
        var (first, later) = forms[PathForm.Innovations];
        return Affected(PathForm.Innovations, [parameter]).Overlaps(Graph.Symbols([.. first.Draws, .. later.Draws]));
    }

    private Carried[] States(PathForm form) =>
        [.. forms[form].First.Next.Select((start, i) => new Carried(Expr.Symbol(Source.State, i), start, forms[form].Later.Next[i]))];

    private Dictionary<Source, Access> Ports(int outputs) =>
        new()
        {
            [Source.Draw] = Access.PerRow(model.Later.Draws.Count),
            [Source.Data] = Access.PerRow(1),
            [Source.Output] = Access.PerRow(outputs),
        };
}
