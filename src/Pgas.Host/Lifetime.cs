using System.Runtime.InteropServices;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Pgas.Host.Output;

namespace Pgas.Host;

/// <summary>Runs a long command under the generic host, which turns Ctrl-C and SIGTERM into a request to stop.</summary>
internal static class Lifetime
{
    /// <summary>After a request to stop, the time that checkpoints get to reach the store. It is longer than a node's patience.</summary>
    private const int CheckpointSeconds = 30;

    /// <summary>The time that anything else gets. A kill loses nothing there, so this is only for tidying up.</summary>
    private const int TidyingSeconds = 2;

    private static volatile bool hasCheckpointsToStore;

    /// <summary>For as long as chains are running.</summary>
    public static IDisposable AllowTimeForCheckpoints()
    {
        hasCheckpointsToStore = true;
        return new Allowance();
    }

    public static async Task<int> RunAsync(Func<CancellationToken, Task<int>> command)
    {
        using var host = Microsoft.Extensions.Hosting.Host.CreateEmptyApplicationBuilder(null).Build();
        var stopping = host.Services.GetRequiredService<IHostApplicationLifetime>().ApplicationStopping;
        await host.StartAsync();

        // Some launchers pass one Ctrl-C on twice, so only a later one counts as impatience.
        var firstSignal = 0L;
        using var impatience = PosixSignalRegistration.Create(PosixSignal.SIGINT, _ =>
        {
            if (firstSignal == 0)
                firstSignal = Environment.TickCount64;
            if (Environment.TickCount64 - firstSignal >= 1000)
                StopAtOnce();
        });
        using var watchdog = stopping.Register(() => new Thread(StopWhenOverdue) { IsBackground = true }.Start());
        try
        {
            return await command(stopping);
        }
        finally
        {
            await host.StopAsync();
        }
    }

    /// <summary>A command may be stuck where it cannot see the request, as on a store or a file system that has stalled.</summary>
    private static void StopWhenOverdue()
    {
        for (int waited = 1, idle = 0; waited <= CheckpointSeconds && idle < TidyingSeconds; waited++)
        {
            Thread.Sleep(TimeSpan.FromSeconds(1));
            idle = hasCheckpointsToStore ? 0 : idle + 1;
            if (hasCheckpointsToStore && waited == TidyingSeconds)
                Terminal.Note($"stopping once the checkpoints are stored, or after {CheckpointSeconds} s");
        }
        StopAtOnce();
    }

    private static void StopAtOnce()
    {
        Terminal.Diversion = null;
        Terminal.Note("stopped at once; the last checkpoints stand");
        Environment.Exit(ExitStatus.Resumable);
    }

    private sealed class Allowance : IDisposable
    {
        public void Dispose() => hasCheckpointsToStore = false;
    }
}
