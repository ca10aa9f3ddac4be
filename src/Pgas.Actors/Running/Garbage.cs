using System.Diagnostics;

namespace Pgas.Actors.Running;

/// <summary>
/// A large chain and its checkpoints are a few huge arrays, which the runtime collects only after it has found room for their
/// successors. A scheduler counts that peak against the job.
/// </summary>
internal static class Garbage
{
    private const long SmallHeap = 64 << 20;

    /// <summary>Less growth is not worth a collection.</summary>
    private const double Growth = 1.03;

    /// <summary>Every chain waits for a collection. After the first second, they wait for at most this share of their time.</summary>
    private const double MostPaused = 0.1;

    private static readonly Stopwatch Clock = Stopwatch.StartNew();
    private static long live;

    private static long Heap => GC.GetTotalMemory(forceFullCollection: false);

    /// <summary>For when something large has ended.</summary>
    public static void Collect()
    {
        if (Heap < SmallHeap || GC.GetTotalPauseDuration().TotalSeconds > 1 + MostPaused * Clock.Elapsed.TotalSeconds)
            return;
        GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        Volatile.Write(ref live, Heap);
    }

    /// <summary>For when a large checkpoint is about to be made or copied.</summary>
    public static void CollectIfGrown()
    {
        if (Heap > Growth * Volatile.Read(ref live))
            Collect();
    }
}
