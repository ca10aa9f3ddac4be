using static Pgas.Language.Syntax.TokenReader;

namespace Pgas.Language.Syntax;

/// <summary>
/// Reads statements. It is written out so that every mistake gets a message of its own. <c>function</c>, <c>report</c> and
/// <c>deriv</c> are told by what follows them, because a model may use them as names.
/// </summary>
internal sealed class Parser
{
    private readonly SourceText source;
    private readonly TokenReader tokens;
    private readonly ExpressionParser expressions;

    private Parser(SourceText source)
    {
        (this.source, tokens) = (source, new(source));
        expressions = new(tokens);
    }

    private Token Next => tokens.Next;

    private bool IsAtBlock => Blocks.Contains(Next.Text) || (Next.Text == "report" && tokens.IsBeforeBrace);

    public static List<Statement> Parse(SourceText source) => new Parser(source).Statements(null);

    /// <summary>A text that is one expression.</summary>
    public static Node ParseExpression(SourceText source)
    {
        var parser = new Parser(source);
        parser.tokens.SkipLineEnds();
        var expression = parser.expressions.Expression();
        parser.tokens.SkipLineEnds();
        return parser.Next.Kind == TokenKind.End ? expression : throw parser.tokens.Expected("an operator such as `*`, or nothing more");
    }

    private List<Statement> Statements(NameNode? block)
    {
        var statements = new List<Statement>();
        while (true)
        {
            tokens.SkipLineEnds();
            if (block is not null && (Next.Kind == TokenKind.End || IsAtBlock))
                throw source.Error(block.Start, $"this `{block.Name}` block is not closed with `}}`");
            if (block is null ? Next.Kind == TokenKind.End : tokens.Accept("}"))
                return statements;
            if (block is null && tokens.Accept("input"))
            {
                do statements.Add(new InputDeclaration(tokens.Name("the name of a data column")) { Indices = Indices() });
                while (tokens.Accept(","));
            }
            else
                statements.Add(block is null ? Declaration() : Definition(tokens.Name("a name to set")));
            if (Next.Kind is not (TokenKind.LineEnd or TokenKind.End) && Next.Text != "}" && statements[^1] is not Block)
            {
                throw tokens.Expected(
                    Next.Kind is TokenKind.Name or TokenKind.Number || Next.Text == "("
                        ? "an operator such as `*`, or the end of the line"
                        : "the end of the line"
                );
            }
        }
    }

    private Statement Declaration()
    {
        if (IsAtBlock)
            return ReadBlock();
        if (tokens.Accept("const"))
        {
            var (name, indices) = (tokens.Name("the constant's name"), Indices());
            tokens.Require("=", "`=` and the constant's value");
            return new ConstDeclaration(name, expressions.Expression()) { Indices = indices };
        }
        if (tokens.Accept("param"))
        {
            var (name, indices) = (tokens.Name("the parameter's name"), Indices());
            tokens.Require("~", "`~` and a prior, such as `normal(0, 1)`; a known value is a `const`");
            return new ParamDeclaration(name, ReadLaw()) { Indices = indices };
        }
        var target = tokens.Name("`const`, `param`, `input`, a block or a derived value");
        if (target.Name == "function" && Next.Kind == TokenKind.Name)
            return Function();
        if (Next.Text is not ("=" or "<" or "[" or "~"))
        {
            var choices = Suggestions.OrList(target.Name, ["const", "param", "input", "function", .. Blocks, "report"]);
            throw source.Error(target.Start, $"a statement cannot start with `{target.Name}`.{choices}");
        }
        return Definition(target) as Assignment
            ?? throw source.Error(target.Start, $"outside a block, an unknown is declared as `param {target.Name} ~ ...`");
    }

    private FunctionDeclaration Function()
    {
        var (name, arguments) = (tokens.Name("the function's name"), tokens.List("(", ")", () => tokens.Name("the name of an argument")));
        tokens.Require("=", "`=` and the function's value");
        return new(name, arguments, expressions.Expression());
    }

    private Block ReadBlock()
    {
        var keyword = tokens.Take();
        var name = new NameNode(keyword.Start, keyword.End, keyword.Text);
        Assignment? option = null;
        if (tokens.Accept("("))
        {
            var key = tokens.Name("`t = 0`, `substeps = ...` or `max_step = ...`");
            tokens.Require("=", "`=`");
            option = new(key, expressions.Expression());
            tokens.Require(")", Next.Text == "," ? "`)`, as a block has one option at most" : "`)`");
        }
        tokens.SkipLineEnds();
        tokens.Require("{", "`{`");
        return new(name, option, Statements(name));
    }

    private Statement Definition(NameNode target)
    {
        if (target.Name == "deriv" && Next.Text == "(")
        {
            var (state, inner) = tokens.Between("(", ")", () => (tokens.Name("a state"), Indices()));
            inner.AddRange(Indices());
            tokens.Require("=", $"`=` and the rate at which `{state.Name}` changes");
            return new Derivative(state, expressions.Expression()) { Indices = inner };
        }
        var indices = Indices();
        if (tokens.Accept("~"))
            return new Sampling(target, ReadLaw()) { Indices = indices };
        if (Next.Text == "<" && tokens.AfterNext.Text == "-")
            throw source.Error(Next.Start, "write `=` instead of `<-`");
        tokens.Require("=", $"`~` or `=` after `{target.Name}`");
        return new Assignment(target, expressions.Expression()) { Indices = indices };
    }

    private List<Node> Indices()
    {
        var indices = new List<Node>();
        while (Next.Text == "[")
            indices.AddRange(expressions.Indices());
        return indices;
    }

    private Law ReadLaw()
    {
        tokens.SkipLineEnds();
        var (name, arguments) = (tokens.Name("a distribution, such as `normal(0, 1)`"), expressions.Arguments());
        var call = new CallNode(name.Start, tokens.LastEnd, name.Name, arguments);
        if (!tokens.Accept("in"))
            return new(call, null, null);
        var start = Next.Start;
        return expressions.Arguments() is [var lower, var upper]
            ? new(call, lower, upper)
            : throw source.Error(start, "bounds are written `in (lower, upper)`");
    }
}
