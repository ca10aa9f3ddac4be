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
    public Kernel Sums(PathForm form, Expr[] first, Expr[] later, Access parameters)
    {
        Carried[] sums =
        [
            .. later.Select((term, k) => new Carried(Expr.Symbol(Source.Sum, k), first[k], Expr.Symbol(Source.Sum, k) + term)),
        ];
        var ports = Ports(0);
        (ports[Source.Parameter], ports[Source.Result]) = (parameters, Access.Lanes);
        return new(new(ports, [.. StoresOf(Source.Result, sums.Select(sum => sum.Symbol))], [.. States(form), .. sums]));
    }

    public Kernel ToDraws()
    {
        var (first, later) = forms[PathForm.Innovations];
        return new(Recording(first.Draws, later.Draws, States(PathForm.Innovations)));
    }

    /// <summary>Beside the innovations, rebuilds the path from them and adds up how far it strays, in the innovations' units.</summary>
    public Kernel ToInnovations()
    {
        var count = model.States.Count;
        var (first, later) = (
            RoundTrip(First, forms[PathForm.Innovations].First),
            RoundTrip(model.Later, forms[PathForm.Innovations].Later)
        );
        var error = Expr.Symbol(Source.Sum, 0);
        var rebuilt = first.Next.Select((start, i) => new Carried(Expr.Symbol(Source.State, count + i), start, later.Next[i]));
        var plan = Recording(
            first.Innovations,
            later.Innovations,
            [.. States(PathForm.Draws), .. rebuilt, new(error, first.Error, error + later.Error)]
        );
        return new(
            plan with
            {
                Ports = new Dictionary<Source, Access>(plan.Ports) { [Source.Result] = Access.Lanes },
                Stores = [.. plan.Stores, .. StoresOf(Source.Result, [error])],
            }
        );

        (Expr[] Innovations, Expr[] Next, Expr Error) RoundTrip(Step step, PathRow row)
        {
            static Expr Standardise(Site site, Expr value) => InnovationsOf(site)?.FromDraw(value) ?? value;
            Expr[] innovations = [.. step.Draws.Select(site => Standardise(site, site.Value))];
            var again = new Rewriter(node =>
                node.Op != Op.Symbol
                    ? null
                    : node.Source switch
                    {
                        Source.Draw or Source.FirstDraw => innovations[node.Slot],
                        Source.State => Expr.Symbol(Source.State, count + node.Slot),
                        _ => null,
                    }
            );
            var errors = step.Draws.Select((site, j) => Expr.Abs(Standardise(site, again[row.Draws[j]]) - innovations[j]));
            return (innovations, again.All(row.Next), errors.Aggregate((Expr)0, (sum, next) => sum + next));
        }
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
