using Pgas.Language.Syntax;

namespace Pgas.Language.Checking;

/// <summary>A use of <c>lag</c>.</summary>
/// <param name="HasStandIn">Whether it says what stands for the rows before the first.</param>
internal sealed record LagUse(Node Place, string Name, int Rows, bool HasStandIn, bool IsAside);

/// <summary>What the checking of one text shares: its functions and columns, and a count of the work, which arrays can multiply.</summary>
internal sealed class Context(SourceText source)
{
    public const int MostOperations = 1_000_000,
        MostElements = 10_000,
        MostIndices = 8;

    public SourceText Source => source;
    public Scope Globals { get; } = new(source, null);
    public Columns Columns { get; } = new();
    public Dictionary<string, FunctionDeclaration> Functions { get; } = [];
    public HashSet<string> Inputs { get; } = [];

    /// <summary>The names on the left of a <c>~</c> in <c>observation</c>, without their indices.</summary>
    public HashSet<string> Observed { get; } = [];
    public List<LagUse> Lags { get; } = [];
    public long Operations { get; private set; }

    public string Quote(Node node) => source.Quote(node.Start, node.End);

    public InputException Error(Node place, string cause) => source.Error(place.Start, cause);

    public static string TooManyIndices => $"an array may have at most {MostIndices} indices";

    /// <summary>Does again, in another way, work that has been counted already.</summary>
    public T Again<T>(Func<T> work)
    {
        var counted = Operations;
        Operations = 0;
        var result = work();
        Operations = counted;
        return result;
    }

    public void Spend(long operations, Node place)
    {
        if ((Operations += operations) > MostOperations)
            throw Error(place, $"a model may have at most {MostOperations:N0} operations, counting each element of its arrays");
    }
}
