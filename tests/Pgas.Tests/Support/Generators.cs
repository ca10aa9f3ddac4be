using CsCheck;

namespace Pgas.Tests.Support;

/// <summary>Every case comes from one seeded stream, so that a failure always repeats.</summary>
internal static class Generators
{
    public static Gen<T> Among<T>(params T[] choices) => Gen.Int[0, choices.Length - 1].Select(i => choices[i]);

    public static IEnumerable<T> Cases<T>(Gen<T> generator, int count)
    {
        var stream = new PCG(1, 2026);
        return Enumerable.Range(0, count).Select(_ => generator.Generate(stream, null, out var _));
    }
}
