using System.Globalization;

namespace Pgas.Language.Syntax;

/// <summary>Recursive descent, written out so that every mistake gets a message of its own.</summary>
internal sealed class Parser
{
    public const int MostNesting = 100,
        MostDepth = 500;
    public static readonly string[] Blocks = ["initial", "transition", "observation", "proposal"];
    public static readonly string[] Keywords = ["const", "param", "input", "in", "and", "or", "not", .. Blocks];
    private static readonly string[] Comparisons = ["<", "<=", ">", ">=", "==", "!="];

    private readonly SourceText source;
    private readonly List<Token> tokens;
    private int position,
        nesting,
        openParentheses;

    private Parser(SourceText source) => (this.source, tokens) = (source, Lexer.Read(source));

    /// <summary>Inside parentheses a statement may run over several lines.</summary>
    private Token Next
    {
        get
        {
            var at = position;
            while (openParentheses > 0 && tokens[at].Text == "\n")
                at++;
            return tokens[at];
        }
    }

    private int LastEnd => tokens[position - 1].End;

    public static List<Statement> Parse(SourceText source) => new Parser(source).Statements(null);

    private List<Statement> Statements(NameNode? block)
    {
        var statements = new List<Statement>();
        while (true)
        {
            SkipLineEnds();
            if (block is not null && (Next.Kind == TokenKind.End || Blocks.Contains(Next.Text)))
            {
                throw source.Error(block.Start, $"this `{block.Name}` block is not closed with `}}`");
            }
            if (block is null ? Next.Kind == TokenKind.End : Accept("}"))
                return statements;
            if (block is null && Accept("input"))
            {
                do statements.Add(new InputDeclaration(Name("the name of a data column")));
                while (Accept(","));
            }
            else
                statements.Add(block is null ? Declaration() : Definition(Name("a name to set")));
            if (Next.Kind is not (TokenKind.LineEnd or TokenKind.End) && Next.Text != "}" && statements[^1] is not Block)
            {
                throw Expected(
                    Next.Kind is TokenKind.Name or TokenKind.Number || Next.Text == "("
                        ? "an operator such as `*`, or the end of the line"
                        : "the end of the line"
                );
            }
        }
    }

    private Statement Declaration()
    {
        if (Blocks.Contains(Next.Text))
            return ReadBlock();
        if (Accept("const"))
        {
            var name = Name("the constant's name");
            Require("=", "`=` and the constant's value");
            return new ConstDeclaration(name, Expression());
        }
        if (Accept("param"))
            return Param();
        var target = Name("`const`, `param`, `input`, a block or a derived value");
        if (Next.Text is "=" or "<")
            return Definition(target);
        throw source.Error(
            target.Start,
            Next.Text == "~"
                ? $"outside a block, an unknown is declared as `param {target.Name} ~ ...`"
                : $"a statement cannot start with `{target.Name}`.{Suggestions.OrList(target.Name, ["const", "param", "input", .. Blocks])}"
        );
    }

    private ParamDeclaration Param()
    {
        var name = Name("the parameter's name");
        Require("~", "`~` and a prior, such as `normal(0, 1)`; a known value is a `const`");
        var prior = Distribution();
        if (!Accept("in"))
            return new(name, prior, null, null);
        var start = Next.Start;
        var bounds = Arguments();
        return bounds.Count == 2
            ? new(name, prior, bounds[0], bounds[1])
            : throw source.Error(start, "bounds are written `in (lower, upper)`");
    }

    private Block ReadBlock()
    {
        var keyword = Take();
        var name = new NameNode(keyword.Start, keyword.End, keyword.Text);
        Assignment? option = null;
        if (Accept("("))
        {
            var key = Name("`t = 0` or `substeps = ...`");
            Require("=", "`=`");
            option = new(key, Expression());
            Require(")", "`)`");
        }
        SkipLineEnds();
        Require("{", "`{`");
        return new(name, option, Statements(name));
    }

    private Statement Definition(NameNode target)
    {
        if (Accept("~"))
            return new Sampling(target, Distribution());
        if (Next.Text == "<" && tokens[position + 1].Text == "-")
            throw source.Error(Next.Start, "write `=` instead of `<-`");
        Require("=", $"`~` or `=` after `{target.Name}`");
        return new Assignment(target, Expression());
    }

    private CallNode Distribution()
    {
        SkipLineEnds();
        var name = Name("a distribution, such as `normal(0, 1)`");
        var arguments = Arguments();
        return new(name.Start, LastEnd, name.Name, arguments);
    }

    private List<Node> Arguments()
    {
        var open = Next.Start;
        Require("(", "`(`");
        openParentheses++;
        var arguments = new List<Node>();
        if (Next.Text != ")")
        {
            do arguments.Add(Expression());
            while (Accept(","));
        }
        Close(open, "`,` or `)`");
        return arguments;
    }

    private void Close(int open, string expected)
    {
        if (Next.Text != ")" && (Next.Kind == TokenKind.End || source.LineOf(Next.Start) > source.LineOf(LastEnd)))
        {
            throw source.Error(open, "this `(` is not closed with `)`");
        }
        Require(")", Next.Text == "=" ? $"{expected}; arguments have no names, and equality is `==`" : expected);
        openParentheses--;
    }

    private Node Expression() => Nested(() => Chain(["or"], () => Chain(["and"], Negation)));

    private Node Negation() => Next.Text == "not" ? Prefix(Negation) : Comparison();

    private Node Comparison()
    {
        var left = Sum();
        if (!Comparisons.Contains(Next.Text))
            return left;
        var comparison = Infix(left, Sum);
        return Comparisons.Contains(Next.Text)
            ? throw source.Error(Next.Start, "comparisons do not chain: join them with `and`")
            : comparison;
    }

    private Node Sum() => Chain(["+", "-"], () => Chain(["*", "/"], Signed));

    private Node Signed()
    {
        if (Next.Text is "-" or "+")
            return Prefix(Signed);
        var atom = Atom();
        return Next.Text == "^" ? Infix(atom, () => Nested(Signed)) : atom;
    }

    private Node Atom()
    {
        var start = Next.Start;
        if (Next.Kind == TokenKind.Number)
            return new NumberNode(start, Next.End, double.Parse(Take().Text, CultureInfo.InvariantCulture));
        if (Accept("("))
        {
            openParentheses++;
            var inner = Expression();
            Close(start, "`)`");
            return inner with { Start = start, End = LastEnd };
        }
        var name = Name("a number, a name or `(`");
        return Next.Text == "(" ? Call(start, name.Name, Arguments()) : name;
    }

    private Node Chain(string[] operators, Func<Node> operand)
    {
        var left = operand();
        while (operators.Contains(Next.Text))
            left = Infix(left, operand);
        return left;
    }

    private CallNode Prefix(Func<Node> operand)
    {
        var sign = Take();
        return Call(sign.Start, sign.Text, [Nested(operand)]);
    }

    private CallNode Infix(Node left, Func<Node> operand) => Call(left.Start, Take().Text, [left, operand()]);

    private CallNode Call(int start, string name, List<Node> arguments)
    {
        var call = new CallNode(start, LastEnd, name, arguments);
        return call.Depth <= MostDepth
            ? call
            : throw source.Error(start, $"an expression may chain at most {MostDepth} operations: name a part of it");
    }

    private Node Nested(Func<Node> parse)
    {
        if (++nesting > MostNesting)
            throw source.Error(Next.Start, $"an expression may nest at most {MostNesting} deep: name a part of it");
        var node = parse();
        nesting--;
        return node;
    }

    private NameNode Name(string expected)
    {
        if (Next.Kind != TokenKind.Name || Keywords.Contains(Next.Text))
            throw Expected(expected);
        var token = Take();
        return new(token.Start, token.End, token.Text);
    }

    private Token Take()
    {
        while (openParentheses > 0 && tokens[position].Text == "\n")
            position++;
        return tokens[position++];
    }

    private bool Accept(string text) => Next.Text == text && Take().Text == text;

    private void Require(string text, string expected)
    {
        if (!Accept(text))
            throw Expected(expected);
    }

    private void SkipLineEnds()
    {
        while (tokens[position].Kind == TokenKind.LineEnd)
            position++;
    }

    private InputException Expected(string what) =>
        source.Error(
            Next.Start,
            $"expected {what}, but found "
                + Next.Kind switch
                {
                    TokenKind.End => "the end of the file",
                    TokenKind.LineEnd => "the end of the line",
                    _ => $"`{Next.Text}`",
                }
        );
}
