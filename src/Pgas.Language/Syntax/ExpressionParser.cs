using System.Globalization;

namespace Pgas.Language.Syntax;

/// <summary>Reads expressions by recursive descent, one method to each level of precedence.</summary>
internal sealed class ExpressionParser(TokenReader tokens)
{
    public const int MostNesting = 100,
        MostDepth = 500;
    private static readonly string[] Comparisons = ["<", "<=", ">", ">=", "==", "!="];

    private int nesting;

    public Node Expression() => Nested(() => Chain(["or"], () => Chain(["and"], Negation)));

    public List<Node> Arguments() => tokens.List("(", ")", ExpressionOrRange);

    public List<Node> Indices() => tokens.List("[", "]", ExpressionOrRange);

    private Node ExpressionOrRange()
    {
        if (tokens.AfterNext.Text != "in")
            return Expression();
        var index = tokens.Name("the name of an index");
        tokens.Take();
        var from = Expression();
        tokens.Require(":", $"`:`, as in `{index.Name} in 1:3`");
        return new RangeNode(index, from, Expression());
    }

    private Node Negation() => tokens.Next.Text == "not" ? Prefix(Negation) : Comparison();

    private Node Comparison()
    {
        var left = Sum();
        if (!Comparisons.Contains(tokens.Next.Text))
            return left;
        var comparison = Infix(left, Sum);
        return Comparisons.Contains(tokens.Next.Text)
            ? throw tokens.Source.Error(tokens.Next.Start, "comparisons do not chain: join them with `and`")
            : comparison;
    }

    private Node Sum() => Chain(["+", "-"], () => Chain(["*", "/"], Signed));

    private Node Signed()
    {
        if (tokens.Next.Text is "-" or "+")
            return Prefix(Signed);
        var atom = Atom();
        while (tokens.Next.Text == "[")
        {
            var indices = Indices();
            atom = Shallow(new IndexNode(atom.Start, tokens.LastEnd, atom, indices));
        }
        return tokens.Next.Text == "^" ? Infix(atom, () => Nested(Signed)) : atom;
    }

    private Node Atom()
    {
        var start = tokens.Next.Start;
        if (tokens.Next.Kind == TokenKind.Number)
            return new NumberNode(start, tokens.Next.End, double.Parse(tokens.Take().Text, CultureInfo.InvariantCulture));
        if (tokens.Next.Text == "(")
            return tokens.Between("(", ")", Expression) with { Start = start, End = tokens.LastEnd };
        if (tokens.Next.Text == "[")
        {
            var elements = tokens.List("[", "]", Expression);
            return Shallow(new ListNode(start, tokens.LastEnd, elements));
        }
        var name = tokens.Name("a number, a name or `(`");
        return tokens.Next.Text == "(" ? Call(start, name.Name, Arguments()) : name;
    }

    private Node Chain(string[] operators, Func<Node> operand)
    {
        var left = operand();
        while (operators.Contains(tokens.Next.Text))
            left = Infix(left, operand);
        return left;
    }

    private Node Prefix(Func<Node> operand)
    {
        var sign = tokens.Take();
        return Call(sign.Start, sign.Text, [Nested(operand)]);
    }

    private Node Infix(Node left, Func<Node> operand) => Call(left.Start, tokens.Take().Text, [left, operand()]);

    private Node Call(int start, string name, List<Node> arguments) => Shallow(new CallNode(start, tokens.LastEnd, name, arguments));

    private Node Shallow(Node node) =>
        node.Depth <= MostDepth
            ? node
            : throw tokens.Source.Error(node.Start, $"an expression may chain at most {MostDepth} operations: name a part of it");

    private Node Nested(Func<Node> parse)
    {
        if (++nesting > MostNesting)
            throw tokens.Source.Error(tokens.Next.Start, $"an expression may nest at most {MostNesting} deep: name a part of it");
        var node = parse();
        nesting--;
        return node;
    }
}
