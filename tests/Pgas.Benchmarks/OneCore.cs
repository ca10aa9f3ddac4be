using System.Numerics;
using System.Runtime.InteropServices;

namespace Pgas.Benchmarks;

/// <summary>
/// A shared machine's speed drifts by more than the differences that we measure. Two jobs that take turns on one core, a few
/// milliseconds at a time, meet the same drift, so that it cancels in the ratio of their CPU times.
/// </summary>
internal static class OneCore
{
    /// <summary>For two jobs of about the same length.</summary>
    public static (T First, T Second) Both<T>(Func<T> first, Func<T> second)
    {
        var (one, other) = (Start(first), Start(second));
        return (one.Result, other.Result);
    }

    /// <summary>Repeats a short yardstick for as long as the job lasts, and takes its mean.</summary>
    public static (T Job, double Yardstick) Beside<T>(Func<T> job, Func<double> yardstick)
    {
        var running = Start(job);
        var mean = Start(() => MeanUntil(running, yardstick));
        return (running.Result, mean.Result);
    }

    public static double MeanUntil(Task end, Func<double> sample)
    {
        var samples = new List<double>();
        do samples.Add(sample());
        while (!end.IsCompleted);
        return samples.Average();
    }

    /// <summary>Works through the jobs on two cores. Whatever a job starts stays on its core.</summary>
    public static TResult[] Share<TJob, TResult>(IReadOnlyList<TJob> jobs, Func<TJob, TResult> measure)
    {
        var (results, taken) = (new TResult[jobs.Count], -1);
        bool Work()
        {
            for (int job; (job = Interlocked.Increment(ref taken)) < jobs.Count;)
                results[job] = measure(jobs[job]);
            return true;
        }
        var cores = Cores();
        Task.WaitAll(BitOperations.IsPow2(cores) ? [Start(Work)] : [Start(Work), Start(Work, cores & (cores - 1))]);
        return results;
    }

    /// <summary>The same, with so many rounds of each job.</summary>
    public static List<TResult>[] Share<TJob, TResult>(IReadOnlyList<TJob> jobs, int rounds, Func<TJob, TResult> measure)
    {
        var results = Share([.. Enumerable.Repeat(jobs, rounds).SelectMany(round => round)], measure);
        return [.. jobs.Select((_, job) => results.Where((_, i) => i % jobs.Count == job).ToList())];
    }

    /// <summary>On a thread of its own, whose core the processes that it starts inherit.</summary>
    /// <param name="among">It takes the first of these cores, which are the caller's unless given.</param>
    private static Task<T> Start<T>(Func<T> job, ulong? among = null)
    {
        var cores = among ?? Cores();
        return Task.Factory.StartNew(
            () =>
                SetAffinity(0, sizeof(ulong), [cores & ~(cores - 1)]) == 0
                    ? job()
                    : throw new InvalidOperationException("a thread could not be held to one core"),
            TaskCreationOptions.LongRunning
        );
    }

    private static ulong Cores()
    {
        var cores = new ulong[16];
        return GetAffinity(0, cores.Length * sizeof(ulong), cores) == 0
            ? cores[0]
            : throw new InvalidOperationException("a thread's cores could not be found");
    }

    [DllImport("libc", EntryPoint = "sched_getaffinity")]
    private static extern int GetAffinity(int thread, nint bytes, [Out] ulong[] cores);

    [DllImport("libc", EntryPoint = "sched_setaffinity")]
    private static extern int SetAffinity(int thread, nint bytes, ulong[] cores);
}
