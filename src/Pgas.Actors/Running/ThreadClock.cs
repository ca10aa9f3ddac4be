using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Pgas.Actors.Running;

/// <summary>The CPU time of the calling thread. .NET has no call for it, so away from Linux and macOS it is the time elapsed.</summary>
internal static class ThreadClock
{
    public static double Seconds =>
        Environment.Is64BitProcess
        && (OperatingSystem.IsLinux() || OperatingSystem.IsMacOS())
        && GetTime(OperatingSystem.IsLinux() ? 3 : 16, out var time) == 0
            ? time.Seconds + time.Nanoseconds * 1e-9
            : (double)Stopwatch.GetTimestamp() / Stopwatch.Frequency;

    [DllImport("libc", EntryPoint = "clock_gettime")]
    private static extern int GetTime(int clock, out TimeSpec time);

    private readonly record struct TimeSpec(long Seconds, long Nanoseconds);
}
