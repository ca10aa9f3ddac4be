namespace Pgas.Language.Syntax;

/// <summary>An expression, and the stretch of source that it covers.</summary>
internal abstract record Node(int Start, int End, int Depth);

internal sealed record NumberNode(int Start, int End, double Value) : Node(Start, End, 1);

/// <summary>A state's next value keeps its prime in <paramref name="Name"/>.</summary>
internal sealed record NameNode(int Start, int End, string Name) : Node(Start, End, 1)
{
    public bool IsPrimed => Name.EndsWith('\'');
    public string Bare => Name.TrimEnd('\'');
}

/// <summary>A function, distribution or operator, applied to its arguments.</summary>
internal sealed record CallNode(int Start, int End, string Name, IReadOnlyList<Node> Arguments)
    : Node(Start, End, 1 + Arguments.Select(argument => argument.Depth).DefaultIfEmpty().Max());

internal abstract record Statement(NameNode Target);

internal sealed record Assignment(NameNode Target, Node Value) : Statement(Target);

internal sealed record Sampling(NameNode Target, CallNode Distribution) : Statement(Target);

internal sealed record ConstDeclaration(NameNode Target, Node Value) : Statement(Target);

internal sealed record ParamDeclaration(NameNode Target, CallNode Prior, Node? Lower, Node? Upper) : Statement(Target);

internal sealed record InputDeclaration(NameNode Target) : Statement(Target);

/// <summary>A block, whose <paramref name="Target"/> is its keyword.</summary>
internal sealed record Block(NameNode Target, Assignment? Option, IReadOnlyList<Statement> Body) : Statement(Target);
