namespace Pgas.Experiments;

/// <summary>
/// Keeps the values used most recently. Neighbouring cells share models and data, and a sweep's memory must stay bounded.
/// </summary>
internal sealed class RecentCache<TKey, TValue>(int capacity)
    where TKey : notnull
{
    private readonly OrderedDictionary<TKey, TValue> values = [];

    public TValue Get(TKey key, Func<TValue> make)
    {
        lock (values)
        {
            if (values.Remove(key, out var known))
                return values[key] = known;
            var made = make();
            if (values.Count >= capacity)
                values.RemoveAt(0);
            return values[key] = made;
        }
    }
}
