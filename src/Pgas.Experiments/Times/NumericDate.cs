using System.Runtime.CompilerServices;

namespace Pgas.Experiments.Times;

/// <summary>
/// The spellings that long files have, such as 2021-01-30T14:05:00Z and 30/01/2021 14:05, read without regular expressions.
/// It gives just what <see cref="DateReader"/> does.
/// </summary>
internal ref struct NumericDate(ReadOnlySpan<char> text)
{
    private readonly ReadOnlySpan<char> text = text;
    private int at;

    /// <param name="stamp">Null if there is no such day in this order.</param>
    /// <returns>Whether the text is spelt so.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryRead(DateOrder order, out Stamp? stamp)
    {
        stamp = null;
        if (!Digits(1, 4, out var first) || at == 3 || at == text.Length || text[at] is not ('-' or '/' or '.'))
            return false;
        var (startsWithYear, separator) = (at == 4, text[at++]);
        if (!Digits(1, 2, out var second) || !Skip(separator) || !Digits(startsWithYear ? 1 : 4, startsWithYear ? 2 : 4, out var third))
            return false;
        var day =
            startsWithYear ? DateReader.Make(first, second, third)
            : order == DateOrder.Dmy ? DateReader.Make(third, second, first)
            : order == DateOrder.Mdy ? DateReader.Make(third, first, second)
            : null;
        if (at == text.Length)
        {
            stamp = day;
            return true;
        }
        if (!Clock(out var seconds) || !Zone(out var minutes) || at < text.Length)
            return false;
        if (day is { Local: var midnight })
            stamp = new(midnight + TimeSpan.FromSeconds(seconds), null, TimeSpan.FromMinutes(minutes));
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Clock(out double seconds)
    {
        seconds = 0;
        if (!(Skip(' ') || Skip('T')) || !Digits(1, 2, out var hours) || !Skip(':') || !Digits(2, 2, out var minutes))
            return false;
        if (Skip(':'))
        {
            if (!Digits(2, 2, out var whole))
                return false;
            var (point, fraction, scale) = (at, 0, 1L);
            if (Skip('.') && !Digits(1, 9, out fraction))
                return false;
            for (var place = point + 1; place < at; place++)
                scale *= 10;
            seconds = (double)(whole * scale + fraction) / scale;
        }
        seconds += (hours * 60 + minutes) * 60;
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool Zone(out long minutes)
    {
        minutes = 0;
        var sign = Skip('Z') ? 0 : Skip('+') ? 1 : Skip('-') ? -1 : 0;
        if (sign == 0)
            return true;
        if (!Digits(2, 2, out var hours))
            return false;
        Skip(':');
        var rest = 0;
        if (at < text.Length && !Digits(2, 2, out rest))
            return false;
        minutes = sign * (hours * 60 + rest);
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool Skip(char mark)
    {
        var isThere = at < text.Length && text[at] == mark;
        at += isThere ? 1 : 0;
        return isThere;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool Digits(int fewest, int most, out int number)
    {
        var start = at;
        for (number = 0; at < text.Length && at - start < most && char.IsAsciiDigit(text[at]); at++)
            number = 10 * number + (text[at] - '0');
        return at - start >= fewest;
    }
}
