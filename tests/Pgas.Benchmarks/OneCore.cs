using System.Runtime.InteropServices;

namespace Pgas.Benchmarks;

/// <summary>
/// A shared machine's speed drifts by more than the differences that we measure. Two jobs that take turns on one core, a few
/// milliseconds at a time, meet the same drift, so that it cancels in the ratio of their CPU times.
/// </summary>
internal static class OneCore
{
    /// <summary>For two jobs of about the same length.</summary>
    public static (double First, double Second) Both(Func<double> first, Func<double> second)
    {
        var (one, other) = (Start(first), Start(second));
        return (one.Result, other.Result);
    }

    /// <summary>Repeats a short yardstick for as long as the job lasts, and takes its mean.</summary>
    public static (double Job, double Yardstick) Beside(Func<double> job, Func<double> yardstick)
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

    /// <summary>On a thread of its own, whose core the processes that it starts inherit.</summary>
    private static Task<double> Start(Func<double> job) =>
        Task.Factory.StartNew(
            () =>
            {
                var cores = new long[16];
                var isKnown = GetAffinity(0, cores.Length * sizeof(long), cores) == 0;
                return isKnown && SetAffinity(0, sizeof(long), [cores[0] & -cores[0]]) == 0
                    ? job()
                    : throw new InvalidOperationException("a thread could not be held to one core");
            },
            TaskCreationOptions.LongRunning
        );

    [DllImport("libc", EntryPoint = "sched_getaffinity")]
    private static extern int GetAffinity(int thread, nint bytes, [Out] long[] cores);

    [DllImport("libc", EntryPoint = "sched_setaffinity")]
    private static extern int SetAffinity(int thread, nint bytes, long[] cores);
}
