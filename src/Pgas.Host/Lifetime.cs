using System.Runtime.InteropServices;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Pgas.Host.Output;

namespace Pgas.Host;

/// <summary>Runs a long command under the generic host, which turns Ctrl-C and SIGTERM into a request to stop.</summary>
internal static class Lifetime
{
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
            if (Environment.TickCount64 - firstSignal < 1000)
                return;
            Terminal.Note("stopped at once; the last checkpoints stand");
            Environment.Exit(ExitStatus.Resumable);
        });
        try
        {
            return await command(stopping);
        }
        finally
        {
            await host.StopAsync();
        }
    }
}
