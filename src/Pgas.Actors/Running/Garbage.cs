namespace Pgas.Actors.Running;

/// <summary>
/// A large chain and its checkpoints are a few huge arrays, which the runtime collects only after it has found room for their
/// successors. A scheduler counts that peak against the job.
/// </summary>
internal static class Garbage
{
    /// <summary>A chain takes some hundred times the room of its data.</summary>
    public const int LargeJobBytes = 200_000;

    /// <summary>Every chain waits for a collection, so a large heap gets one only for this share of growth.</summary>
    private const double Growth = 1.03;

    private static long live;

    /// <param name="chainHasEnded">Its room is garbage, though the heap has not grown.</param>
    public static void Collect(bool chainHasEnded)
    {
        if (!chainHasEnded && GC.GetTotalMemory(forceFullCollection: false) < Growth * Volatile.Read(ref live))
            return;
        GC.Collect();
        Volatile.Write(ref live, GC.GetTotalMemory(forceFullCollection: false));
    }
}
