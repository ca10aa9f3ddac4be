namespace Pgas.Language.Syntax;

/// <summary>A place in a text's tokens. Inside parentheses and brackets it passes over the ends of lines.</summary>
internal sealed class TokenReader(SourceText source)
{
    public static readonly string[] Blocks = ["initial", "transition", "observation", "proposal"];
    public static readonly string[] Keywords = ["const", "param", "input", "in", "and", "or", "not", .. Blocks];

    private readonly List<Token> tokens = Lexer.Read(source);
    private int position,
        open;

    public SourceText Source => source;
    public Token Next => tokens[Visible(position)];
    public Token AfterNext => tokens[Visible(Math.Min(Visible(position) + 1, tokens.Count - 1))];
    public int LastEnd => tokens[position - 1].End;

    /// <summary>Whether the next word opens a block, as those must be told that are not reserved.</summary>
    public bool IsBeforeBrace => tokens.Skip(position + 1).FirstOrDefault(token => token.Kind != TokenKind.LineEnd).Text == "{";

    public Token Take()
    {
        position = Visible(position);
        return tokens[position++];
    }

    public bool Accept(string text) => Next.Text == text && Take().Text == text;

    public void Require(string text, string expected)
    {
        if (!Accept(text))
            throw Expected(expected);
    }

    public NameNode Name(string expected)
    {
        if (Next.Kind != TokenKind.Name || Keywords.Contains(Next.Text))
            throw Expected(expected);
        var token = Take();
        return new(token.Start, token.End, token.Text);
    }

    /// <summary>Reads what stands between two brackets.</summary>
    /// <param name="expected">What else could have come before the closing one.</param>
    public T Between<T>(string opening, string closing, Func<T> read, string expected = "")
    {
        var start = Next.Start;
        Require(opening, $"`{opening}`");
        open++;
        var inner = read();
        if (Next.Text != closing && (Next.Kind == TokenKind.End || source.LineOf(Next.Start) > source.LineOf(LastEnd)))
            throw source.Error(start, $"this `{opening}` is not closed with `{closing}`");
        var advice = Next.Text switch
        {
            "=" => "; arguments have no names, and equality is `==`",
            ":" => "; a range needs an index, as in `i in 1:3`",
            _ => "",
        };
        Require(closing, $"{expected}`{closing}`{advice}");
        open--;
        return inner;
    }

    /// <summary>Reads a list with commas. Only parentheses may be empty.</summary>
    public List<T> List<T>(string opening, string closing, Func<T> read) =>
        Between(opening, closing, () =>
        {
            var items = new List<T>();
            if (closing == ")" && Next.Text == closing)
                return items;
            do items.Add(read());
            while (Accept(","));
            return items;
        }, "`,` or ");

    public void SkipLineEnds()
    {
        while (tokens[position].Kind == TokenKind.LineEnd)
            position++;
    }

    public InputException Expected(string what) =>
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

    private int Visible(int at)
    {
        while (open > 0 && tokens[at].Text == "\n")
            at++;
        return at;
    }
}
