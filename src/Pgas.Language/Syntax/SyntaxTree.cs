namespace Pgas.Language.Syntax;

/// <summary>An expression, and the stretch of source that it covers.</summary>
internal abstract record Node(int Start, int End, int Depth)
{
    protected static int Above(IEnumerable<Node> parts) => 1 + parts.Select(part => part.Depth).DefaultIfEmpty().Max();
}

internal sealed record NumberNode(int Start, int End, double Value) : Node(Start, End, 1);

/// <summary>A state's next value keeps its prime in <paramref name="Name"/>.</summary>
internal sealed record NameNode(int Start, int End, string Name) : Node(Start, End, 1)
{
    public bool IsPrimed => Name.EndsWith('\'');
    public string Bare => Name.TrimEnd('\'');
}

/// <summary>A function, distribution or operator, applied to its arguments.</summary>
internal sealed record CallNode(int Start, int End, string Name, IReadOnlyList<Node> Arguments) : Node(Start, End, Above(Arguments));

internal sealed record IndexNode(int Start, int End, Node Array, IReadOnlyList<Node> Indices)
    : Node(Start, End, Above([Array, .. Indices]));

internal sealed record ListNode(int Start, int End, IReadOnlyList<Node> Elements) : Node(Start, End, Above(Elements));

/// <summary><c>i in 1:K</c>, on the left of a statement or first in a sum.</summary>
internal sealed record RangeNode(NameNode Index, Node From, Node To) : Node(Index.Start, To.End, Above([From, To]));

/// <summary>A distribution, and any bounds that it is cut to.</summary>
internal sealed record Law(CallNode Call, Node? Lower, Node? Upper);

internal abstract record Statement(NameNode Target)
{
    /// <summary>What stands in brackets after the target.</summary>
    public IReadOnlyList<Node> Indices { get; init; } = [];
}

internal sealed record Assignment(NameNode Target, Node Value) : Statement(Target);

internal sealed record Derivative(NameNode Target, Node Value) : Statement(Target);

internal sealed record Sampling(NameNode Target, Law Law) : Statement(Target);

internal sealed record ConstDeclaration(NameNode Target, Node Value) : Statement(Target);

internal sealed record ParamDeclaration(NameNode Target, Law Law) : Statement(Target);

internal sealed record InputDeclaration(NameNode Target) : Statement(Target);

internal sealed record FunctionDeclaration(NameNode Target, IReadOnlyList<NameNode> Arguments, Node Body) : Statement(Target);

/// <summary>A block, whose <paramref name="Target"/> is its keyword.</summary>
internal sealed record Block(NameNode Target, Assignment? Option, IReadOnlyList<Statement> Body) : Statement(Target);
