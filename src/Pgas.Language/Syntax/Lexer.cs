using System.Text.RegularExpressions;

namespace Pgas.Language.Syntax;

internal enum TokenKind
{
    Number,
    Name,
    Symbol,
    LineEnd,
    End,
}

internal readonly record struct Token(TokenKind Kind, string Text, int Start, int End);

internal static partial class Lexer
{
    private static readonly Dictionary<string, string> ForeignSymbols = new()
    {
        ["**"] = "write powers with `^`",
        ["//"] = "comments start with `#`",
        ["/*"] = "comments start with `#`",
        ["&&"] = "write `and`",
        ["&"] = "write `and`",
        ["||"] = "write `or`",
        ["|"] = "write `or`, or between arguments a comma",
        ["!"] = "write `not`",
        ["'"] = "a prime follows its name directly, as in `x'` or `x'[1]`",
        ["."] = "join the words of a name with `_`",
        ["%"] = "write the remainder of a / b as `mod(a, b)`",
    };

    public static List<Token> Read(SourceText source)
    {
        var (text, tokens) = (Plain(source.Text), new List<Token>());
        for (var at = 0; at < text.Length;)
        {
            var match = Pattern().Match(text, at);
            var end = at + match.Length;
            if (match.Groups["foreign"].Success)
            {
                var shown =
                    char.IsControl(text[at]) || char.IsSurrogate(text[at]) ? $"the character U+{(int)text[at]:X4}" : $"`{match.Value}`";
                throw source.Error(
                    at,
                    $"{shown} is not part of the language{(ForeignSymbols.TryGetValue(match.Value, out var advice) ? ": " + advice : "")}"
                );
            }
            if (match.Groups["number"].Success)
                tokens.Add(new(TokenKind.Number, match.Value, at, end));
            else if (match.Groups["name"].Success)
                tokens.Add(new(TokenKind.Name, match.Value.Normalize(), at, end));
            else if (match.Groups["symbol"].Success)
                tokens.Add(new(TokenKind.Symbol, match.Value, at, end));
            else if (match.Groups["end"].Success)
                tokens.Add(new(TokenKind.LineEnd, match.Value, at, end));
            at = end;
        }
        tokens.Add(new(TokenKind.End, "", text.TrimEnd().Length, text.Length));
        return tokens;
    }

    /// <summary>Undoes what word processors do to primes and minus signs, without moving any character.</summary>
    private static string Plain(string text) => text.Replace('’', '\'').Replace('′', '\'').Replace('−', '-').Replace('–', '-');

    [GeneratedRegex(
        """
            \G(?: (?<end>[\n;]) | [\s\uFEFF\u200B\u001A] | \#[^\n]*
            | (?<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
            | (?<name>[\p{L}_][\p{L}\p{Mn}\p{Nd}_]*'?)
            | (?<foreign>\*\*|//|/\*|&&|\|\|)
            | (?<symbol><=|>=|==|!=|[-+*/^<>=~(){},:\[\]])
            | (?<foreign>.) )
            """,
        RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture
    )]
    private static partial Regex Pattern();
}
