namespace Pgas.Tests.Generated;

/// <summary>A statement that draws a name's value, or with no law assigns it.</summary>
internal sealed record Line(string Name, int Slot, Law Law, Formula Value = null)
{
    /// <summary>What the file says instead, where one statement stands for several lines. Theirs is then empty.</summary>
    public string Written { get; init; }

    public string Text => Written ?? (Law is null ? $"{Name} = {Value.Text}" : $"{Name} ~ {Law.Text}");

    public void Run(double[] values, Random random) => values[Slot] = Law is null ? Value.At(values) : Law.Draw(values, random);
}

/// <summary>A model that can be written out as a file, and simulated without pgas. It has one observation, y.</summary>
internal sealed class TwinModel
{
    private const int UnitSlot = 0;

    private readonly List<string> names = ["unit"];
    private readonly List<Line> initial = [],
        transition = [];
    private readonly List<(int Now, int Next)> states = [];

    public List<Line> Priors { get; } = [];
    public Law Observation { get; set; }
    public string Proposal { get; set; }
    public int Substeps { get; set; } = 1;

    /// <summary>Whether the substeps are given by their length, which keeps them a loop.</summary>
    public bool HasMaxStep { get; set; }

    /// <summary>In a panel, the rows at which its units begin. They are numbered from 1.</summary>
    public int[] UnitStarts { get; set; } = [0];
    public IReadOnlyList<Line> States => initial;
    public IReadOnlyList<Line> Steps => transition;
    public int Slots => names.Count;

    public string Text =>
        string.Concat(Priors.Where(prior => prior.Text != "").Select(prior => $"param {prior.Text}\n"))
        + (initial.Count == 0 ? "" : Block("initial", initial.Select(line => line.Text)))
        + (initial.Count == 0 ? "" : Block($"transition{Option}", transition.Select(line => line.Text)))
        + Block("observation", [$"y ~ {Observation.Text}"])
        + (Proposal is null ? "" : Block("proposal", [Proposal]));

    private string Option => HasMaxStep ? $"(max_step = 1 / {Substeps - 0.3:R})" : Substeps == 1 ? "" : $"(substeps = {Substeps})";

    public Formula Parameter(string name, Law prior, string written = null) => Add(Priors, name, prior, null, written);

    public Formula OfUnit(string name, Law prior)
    {
        Formula[] own =
        [
            .. UnitStarts.Select((_, k) => Parameter($"{name}[{k + 1}]", prior, k == 0 ? $"{name}[unit] ~ {prior.Text}" : "")),
        ];
        return new($"{name}[unit]", values => own[(int)values[UnitSlot]].At(values));
    }

    public Formula State(string name, Law start, string written = null) => Add(initial, name, start, null, written);

    public Formula State(string name, Formula start) => Add(initial, name, null, start);

    /// <summary>A state's next value if the name is primed, and otherwise noise.</summary>
    public Formula Step(string name, Law law, string written = null) => Add(transition, name, law, null, written);

    public Formula Step(string name, Formula value, string written = null) => Add(transition, name, null, value, written);

    public void Advance(int row, double[] values, Random random)
    {
        var starts = UnitStarts.Contains(row);
        values[UnitSlot] = starts ? Array.IndexOf(UnitStarts, row) : values[UnitSlot];
        for (var substep = 0; substep < (starts ? 1 : Substeps); substep++)
        {
            foreach (var line in starts ? initial : transition)
                line.Run(values, random);
            for (var i = 0; i < states.Count && !starts; i++)
                values[states[i].Now] = values[states[i].Next];
        }
    }

    private static string Block(string name, IEnumerable<string> lines) =>
        $"{name} {{\n{string.Concat(lines.Select(line => $"  {line}\n"))}}}\n";

    private Formula Add(List<Line> block, string name, Law law, Formula value, string written = null)
    {
        var slot = names.Count;
        names.Add(name);
        block.Add(new(name, slot, law, value) { Written = written });
        if (name.Contains('\''))
            states.Add((names.IndexOf(name.Replace("'", "")), slot));
        return new(name, values => values[slot], block == Priors ? 0 : 1);
    }
}
