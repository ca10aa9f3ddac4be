namespace Pgas.Tests.Generated;

/// <summary>A statement that draws a name's value, or with no law assigns it.</summary>
internal sealed record Line(string Name, int Slot, Law Law, Formula Value = null)
{
    public string Text => Law is null ? $"{Name} = {Value.Text}" : $"{Name} ~ {Law.Text}";

    public void Run(double[] values, Random random) => values[Slot] = Law is null ? Value.At(values) : Law.Draw(values, random);
}

/// <summary>A model that can be written out as a file, and simulated without pgas. It has one observation, y.</summary>
internal sealed class TwinModel
{
    private readonly List<string> names = [];
    private readonly List<Line> initial = [],
        transition = [];
    private readonly List<(int Now, int Next)> states = [];

    public List<Line> Priors { get; } = [];
    public Law Observation { get; set; }
    public string Proposal { get; set; }
    public int Substeps { get; set; } = 1;
    public IReadOnlyList<Line> States => initial;
    public int Slots => names.Count;

    public string Text =>
        string.Concat(Priors.Select(prior => $"param {prior.Text}\n"))
        + Block("initial", initial.Select(line => line.Text))
        + Block(Substeps == 1 ? "transition" : $"transition(substeps = {Substeps})", transition.Select(line => line.Text))
        + Block("observation", [$"y ~ {Observation.Text}"])
        + (Proposal is null ? "" : Block("proposal", [Proposal]));

    public Formula Parameter(string name, Law prior) => Add(Priors, name, prior, null);

    public Formula State(string name, Law start) => Add(initial, name, start, null);

    public Formula State(string name, Formula start) => Add(initial, name, null, start);

    /// <summary>A state's next value if the name is primed, and otherwise noise.</summary>
    public Formula Step(string name, Law law) => Add(transition, name, law, null);

    public Formula Step(string name, Formula value) => Add(transition, name, null, value);

    public void Advance(int row, double[] values, Random random)
    {
        for (var substep = 0; substep < (row == 0 ? 1 : Substeps); substep++)
        {
            foreach (var line in row == 0 ? initial : transition)
                line.Run(values, random);
            for (var i = 0; i < states.Count && row > 0; i++)
                values[states[i].Now] = values[states[i].Next];
        }
    }

    private static string Block(string name, IEnumerable<string> lines) =>
        $"{name} {{\n{string.Concat(lines.Select(line => $"  {line}\n"))}}}\n";

    private Formula Add(List<Line> block, string name, Law law, Formula value)
    {
        var slot = names.Count;
        names.Add(name);
        block.Add(new(name, slot, law, value));
        if (name.EndsWith('\''))
            states.Add((names.IndexOf(name[..^1]), slot));
        return new(name, values => values[slot]);
    }
}
