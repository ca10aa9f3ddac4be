namespace Pgas.Actors.Running;

/// <summary>The writes on their way to the store, and how long it has lately taken over one.</summary>
/// <param name="clock">In seconds.</param>
internal sealed class Writes(Func<double> clock)
{
    /// <summary>The share of its time that the store should spend on segments. The rest is for compacting, readers and bursts.</summary>
    private const double WantedLoad = 1.0 / 3;

    /// <summary>The weight that older writes keep with each new one. A stall is forgotten after some hundred.</summary>
    private const double Memory = 0.98;

    /// <summary>Null for the coordinator's own.</summary>
    private readonly List<Lease?> pending = [];
    private double busySeconds,
        settled,
        since;

    public int Count => pending.Count;

    public bool AnyFrom(Node node) => pending.Exists(lease => lease?.Node == node);

    /// <summary>The work between checkpoints at which so many chains would give the store its wanted load.</summary>
    public double SegmentSeconds(int chains) => settled == 0 ? 0 : chains * (busySeconds / settled) / WantedLoad;

    public void Begin(Lease? lease)
    {
        if (pending.Count == 0)
            since = clock();
        pending.Add(lease);
    }

    public void Settle(long? lease)
    {
        pending.RemoveAt(pending.FindIndex(write => write?.Id == lease));
        var now = clock();
        (busySeconds, settled, since) = (Memory * busySeconds + (now - since), Memory * settled + 1, now);
    }
}
