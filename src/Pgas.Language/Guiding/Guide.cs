using Pgas.Language.Checking;
using Pgas.Language.Symbolic;

namespace Pgas.Language.Guiding;

/// <summary>
/// A Gaussian approximation of the path given the data and the other parameters, as formulas. Only the entries of the message that
/// can be other than zero are kept, so lags and independent states cost little. Where that is still too much, it leaves out how the
/// latent parameters are coupled, then how all states are, and last of all the data. None of this can make a sampler wrong.
/// </summary>
internal sealed class Guide
{
    /// <summary>Past so many operations in a step, compiling the gradient would take seconds.</summary>
    private const int MostInFirstStep = 24_000,
        MostInLaterStep = 8000;

    private readonly List<(int First, int Second)> entries = [];

    public Guide(CheckedModel source, IReadOnlyList<int> latent)
    {
        Model = new(source, latent);
        var (first, later) = (new Expansion(Model, Model.First), new Expansion(Model, Model.Later));

        // With no draw to steer, as in a differential equation, the way back would be work for nothing.
        if (first.Draws.Concat(later.Draws).All(draw => draw is null))
            (first, later) = (first.Blinded(), later.Blinded());
        (First, Later) =
            Pass(first, later, _ => false)
            ?? (latent.Count > 0 ? Pass(first, later, Model.IsLatent) : null)
            ?? Pass(first, later, _ => true)
            ?? Pass(first.Blinded(), later.Blinded(), _ => true)!.Value;
    }

    public LatentModel Model { get; }

    public GuidedStep First { get; }

    public GuidedStep Later { get; }

    public int MessageLength => entries.Count + 1;

    /// <summary>The message that a later step passes back.</summary>
    public Expr[] Message => [.. entries.Select(entry => Later.Belief[entry.First, entry.Second]), Later.LogRoots];

    /// <summary>The logarithm of a message, at some distances of the states from their anchors.</summary>
    public Expr LogMessage(Func<int, Expr> slot, Func<int, Expr> distance)
    {
        Expr total = 0;
        foreach (var row in entries.Index().GroupBy(entry => entry.Item.First))
        {
            Expr factor = 0;
            foreach (var (k, (i, j)) in row)
                factor = j == Quadratic.InPull
                    ? factor + slot(k)
                    : Calculus.MultiplyAdd(slot(k) * (i == j ? -0.5 : -1), distance(j), factor);
            total = Calculus.MultiplyAdd(distance(row.Key), factor, total);
        }
        return total;
    }

    /// <summary>Goes back step by step until the message has gained no further entry.</summary>
    private (GuidedStep, GuidedStep)? Pass(Expansion first, Expansion later, Func<int, bool> isLoose)
    {
        entries.Clear();
        while (true)
        {
            var step = Take(Model.Later, later, isLoose, MostInLaterStep);
            if (step.Belief.IsOverBudget)
                return null;
            var gained = step.Belief.Entries.Except(entries).ToList();
            entries.AddRange(gained);
            if (gained.Count == 0)
                return Take(Model.First, first, isLoose, MostInFirstStep) is { Belief.IsOverBudget: false } start ? (start, step) : null;
        }
    }

    private GuidedStep Take(Step step, Expansion expansion, Func<int, bool> isLoose, int budget)
    {
        int StateOf(int variable) => variable < Model.States ? variable : variable - expansion.FirstAfter;
        bool KeepsApart(int i, int j) => StateOf(i) >= 0 && StateOf(j) >= 0 && (isLoose(StateOf(i)) || isLoose(StateOf(j)));
        return new(step, expansion, entries, new(expansion.Positions.Count, KeepsApart, budget));
    }
}
