using Pgas.Language.Analysis;
using Pgas.Language.Checking;
using Pgas.Language.Emit;
using Pgas.Language.Guiding;
using Pgas.Language.Symbolic;
using Pgas.Models;
using static Pgas.Language.Emit.KernelPlan;

namespace Pgas.Language.Compiled;

/// <summary>
/// The kernels that run along one path, step by step. Where they have lanes, those are candidate values of the parameters.
/// </summary>
internal sealed class PathKernels(ModelProgram program)
{
    private CheckedModel Model => program.Model;

    public Kernel Trace()
    {
        var (first, later) = (Rewriter.AtFirstRow().All(Model.First.Next), Model.Later.Next);
        return new(Recording(first, later, States(first, later)));
    }

    public Kernel Density(PathForm form, IReadOnlyList<int> moving, bool withPrior)
    {
        var view = program.View(form);
        var affected = view.Affected(moving);
        Expr Sum(IEnumerable<Term> terms) => Term.Sum(terms.Where(term => affected.Contains(term.Value)), 0);
        var first = Sum([.. withPrior ? view.PriorTerms : [], .. view.First.Terms]);
        return Accumulate(view, [first], [Expr.Symbol(Source.Sum, 0) + Sum(view.Later.Terms)], Access.Lanes);
    }

    /// <summary>Keeps running sums along the draws, at one value of the parameters.</summary>
    /// <param name="next">Each sum after a later step, in terms of the sums before it.</param>
    public Kernel Accumulate(Expr[] first, Expr[] next) => Accumulate(program.View(PathForm.Draws), first, next, Access.Scalar);

    public Kernel ToDraws()
    {
        var view = program.View(PathForm.Innovations);
        return new(Recording(view.First.Draws, view.Later.Draws, States(view.First.Next, view.Later.Next)));
    }

    /// <summary>Beside the innovations, makes a <see cref="RoundTrip"/>, whose states follow the real ones.</summary>
    public Kernel ToInnovations()
    {
        var (count, start) = (Model.States.Count, Model.First.Rewritten(Rewriter.AtFirstRow()));
        var (first, later) = (Convert(start), Convert(Model.Later));
        var plan = Recording(
            first.Innovations,
            later.Innovations,
            States([.. start.Next, .. first.Next], [.. Model.Later.Next, .. later.Next])
        );
        return new(RoundTrip.AddTo(plan, first.Trip, later.Trip));

        (Expr[] Innovations, Expr[] Next, RoundTrip Trip) Convert(Step step)
        {
            var again = new Rewriter(node =>
                node is { Op: Op.Symbol, Source: Source.State } ? Expr.Symbol(Source.State, count + node.Slot) : null
            );
            var (innovations, trip) = (new List<Expr>(), RoundTrip.Perfect);
            foreach (var site in step.Draws)
            {
                var form = PathView.InnovationsOf(site);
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
        var row = Rewriter.Renaming((Source.State, Source.Draw))[Term.Sum(Model.OfState.SelectMany(site => site.Terms), 0)];
        var ports = Ports(0);
        (ports[Source.Draw], ports[Source.Result]) = (Access.PerRow(Model.States.Count), Access.Lanes);
        return new(new(ports, [.. StoresOf(Source.Result, [total])], [new(total, 0, total + row)]));
    }

    private static Carried[] States(Expr[] first, Expr[] later) =>
        [.. first.Select((start, i) => new Carried(Expr.Symbol(Source.State, i), start, later[i]))];

    private Kernel Accumulate(PathView view, Expr[] first, Expr[] next, Access parameters)
    {
        Carried[] sums = [.. next.Select((value, k) => new Carried(Expr.Symbol(Source.Sum, k), first[k], value))];
        var ports = Ports(0);
        (ports[Source.Parameter], ports[Source.Result]) = (parameters, Access.Lanes);
        return new(
            new(ports, [.. StoresOf(Source.Result, sums.Select(sum => sum.Symbol))], [.. States(view.First.Next, view.Later.Next), .. sums])
        );
    }

    /// <summary>Writes values for the first step and for each later one.</summary>
    private KernelPlan Recording(Expr[] first, Expr[] later, IReadOnlyList<Carried> loop) =>
        new(Ports(later.Length), [.. StoresOf(Source.FirstOutput, first), .. StoresOf(Source.Output, later)], loop);

    private Dictionary<Source, Access> Ports(int outputs) =>
        new()
        {
            [Source.Draw] = Access.PerRow(Model.Later.Draws.Count),
            [Source.Data] = Access.PerRow(1),
            [Source.Output] = Access.PerRow(outputs),
        };
}
