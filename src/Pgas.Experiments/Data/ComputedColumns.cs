using Pgas.Experiments.Settings;
using Pgas.Language.Checking;
using Pgas.Language.Syntax;

namespace Pgas.Experiments.Data;

/// <summary><c>compute</c>: the formulas that a model's columns rest on, and the file's columns that those need.</summary>
internal sealed class ComputedColumns
{
    private readonly ReadOptions options;
    private readonly List<(string Name, Scalar Written, ColumnFormula Formula)> formulas = [];
    private readonly List<string> operands = [];

    /// <summary>From a name in the model to the formula that gives it.</summary>
    private readonly Dictionary<string, string> sources = [];
    private readonly List<(string Name, Scalar Formula)> needed = [];

    /// <param name="names">The model's columns.</param>
    public ComputedColumns(IReadOnlyList<string> names, ReadOptions options)
    {
        this.options = options;
        var computed = options.Compute.Select(column => column.Name).ToList();
        var byKey = computed.ToLookup(Headers.Key);
        foreach (var name in names.Distinct())
        {
            var alike = Headers.Spellings(name).Concat(Headers.Spellings(options.HeaderOf(name))).SelectMany(key => byKey[key]).ToList();
            if (alike.Count > 0)
                sources[name] = alike.Contains(name) ? name : alike[0];
        }
        var wanted = sources.Values.ToHashSet();
        foreach (var column in options.Compute.Reverse().Where(column => wanted.Remove(column.Name)))
        {
            needed.Insert(0, column);
            wanted.UnionWith(NamesIn(column.Formula));
        }
        (Plain, Mentioned) = ([.. names.Where(name => !sources.ContainsKey(name))], [.. wanted]);
    }

    /// <summary>The model's columns that the file has as they are.</summary>
    public IReadOnlyList<string> Plain { get; }

    /// <summary>All the model's columns.</summary>
    public IEnumerable<string> Names => Plain.Union(sources.Keys);

    /// <summary>The words of the formulas that may be headers.</summary>
    public IReadOnlyList<string> Mentioned { get; }

    /// <summary>The file's columns that the formulas use, once they are parsed.</summary>
    public IReadOnlyList<string> Operands => operands;

    /// <summary>Whether a row's value may depend on earlier rows.</summary>
    public bool LooksBack { get; private set; }

    public IEnumerable<string> Unused => options.Compute.Except(needed).Select(column => column.Name);

    public string Description =>
        string.Concat(needed.Take(5).Select(column => $"; {column.Name} = {Labels.Printable(column.Formula.Text)}"));

    public static IEnumerable<string> NamesIn(Scalar formula)
    {
        var tokens = formula.Parse(Lexer.Read);
        return tokens.Where((token, i) => token.Kind == TokenKind.Name && tokens[i + 1].Text != "(").Select(token => token.Text);
    }

    /// <param name="table">Its header says which names there are.</param>
    public void Parse(Table table)
    {
        var present = Mentioned.Where(name => table.Find(options.HeaderOf(name)) is not null).ToHashSet();

        // The other headers are only there to be suggested for a misspelt name.
        var known = present.Concat(table.Header.Fields.Select(cell => cell.Text).Where(text => text.Length > 0)).ToHashSet();
        var earlier = new HashSet<string>();
        foreach (var (name, written) in needed)
        {
            var formula = written.Parse(source => new ColumnFormula(source, known.Union(earlier)));
            operands.AddRange([.. formula.Names.Except(earlier).Except(operands)]);
            LooksBack |= written.Parse(Lexer.Read).Exists(token => token.Text == "lag");
            formulas.Add((name, written, formula));
            earlier.Add(name);
        }
    }

    /// <summary>The file's columns that one of the model's rests on.</summary>
    public IReadOnlyCollection<string> OperandsOf(string name)
    {
        if (!sources.TryGetValue(name, out var source))
            return [name];
        HashSet<string> names = [source];
        foreach (var column in Enumerable.Reverse(formulas).Where(column => names.Remove(column.Name)))
            names.UnionWith(column.Formula.Names);
        return names;
    }

    /// <summary>Gives the model's columns from the file's.</summary>
    /// <param name="firstKept">The rows before it are there only to be looked back at.</param>
    public Dictionary<string, double[]> Apply(Dictionary<string, double[]> read, int rows, int firstKept, Func<int, string> placeOf)
    {
        var made = new Dictionary<string, double[]>();
        double[] ColumnOf(string name) => made.GetValueOrDefault(name) ?? read[name];
        foreach (var (name, written, formula) in formulas)
        {
            var (values, isMissing) = formula.Evaluate(rows, ColumnOf);
            for (var row = 0; row < rows; row++)
            {
                if (isMissing[row] || double.IsFinite(values[row]))
                    continue;
                if (row >= firstKept)
                {
                    var given = string.Join(" and ", formula.Names.Take(6).Select(operand => $"`{operand}` is {ColumnOf(operand)[row]}"));
                    var place = $"at {placeOf(row)}{(given.Length == 0 ? "" : $", where {given}")}";
                    throw written.Error($"`data.compute` gives no finite number for `{name}` {place}");
                }

                // If a kept row reads it, it must not pass for a missing value.
                values[row] = double.PositiveInfinity;
            }
            made[name] = values;
        }
        return Names.ToDictionary(name => name, name => sources.TryGetValue(name, out var from) ? made[from] : read[name]);
    }
}
