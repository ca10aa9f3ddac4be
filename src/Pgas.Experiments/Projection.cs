using System.Collections;

namespace Pgas.Experiments;

/// <summary>A list whose items follow from their places.</summary>
internal static class Projection
{
    private const int MostStored = 100_000;

    /// <summary>A long one makes each item when it is asked for: a million labels would take more memory than their file.</summary>
    public static IReadOnlyList<T> Of<T>(int count, Func<int, T> item) =>
        count > MostStored ? new OnDemand<T>(count, item) : Enumerable.Range(0, count).Select(item).ToArray();

    private sealed class OnDemand<T>(int count, Func<int, T> item) : IReadOnlyList<T>
    {
        public int Count => count;

        public T this[int index] => (uint)index < (uint)count ? item(index) : throw new ArgumentOutOfRangeException(nameof(index));

        public IEnumerator<T> GetEnumerator()
        {
            for (var index = 0; index < count; index++)
                yield return item(index);
        }

        IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
    }
}
