using System.Diagnostics;
using Npgsql;

namespace Pgas.Actors.Storage;

/// <summary>
/// The advisory lock on a run. It ends with its session, which a restart, an administrator or a long cut of the network can end
/// unseen. So the session is asked after every second, and the lock is taken again unless another coordinator has it by then.
/// </summary>
/// <param name="patient">For sessions after the first.</param>
/// <param name="ousted">Is given the reason if the lock cannot be taken again.</param>
internal sealed class PostgresClaim(string runId, NpgsqlConnectionStringBuilder patient, TaskCompletionSource<Exception> ousted)
    : IDisposable
{
    private readonly PeriodicTimer timer = new(TimeSpan.FromSeconds(1));
    private Task keeping = Task.CompletedTask;

    /// <summary>The server's process for the session that last had the lock.</summary>
    private int holder;

    public bool TryTake(NpgsqlConnectionStringBuilder settings)
    {
        if (Lock(settings) is not { } session)
            return false;
        keeping = KeepAsync(session);
        return true;
    }

    public void Dispose()
    {
        timer.Dispose();
        // A server that has stalled frees the lock when this process ends.
        keeping.Wait(TimeSpan.FromSeconds(2));
    }

    private async Task KeepAsync(NpgsqlConnection first)
    {
        var (session, lost) = ((NpgsqlConnection?)first, new Stopwatch());
        while (!ousted.Task.IsCompleted && await timer.WaitForNextTickAsync())
        {
            try
            {
                if ((session ??= Lock(patient)) is null)
                    throw new InputException("this coordinator lost its lock on the run, and another coordinator has taken it");
                await using var ping = new NpgsqlCommand("select 1", session) { CommandTimeout = patient.CommandTimeout };
                await ping.ExecuteScalarAsync();
                lost.Reset();
            }
            catch (Exception error) when (error is NpgsqlException or TimeoutException or InputException)
            {
                session?.Dispose();
                session = null;
                lost.Start();
                if (error is InputException || lost.Elapsed.TotalSeconds > Store.PatienceSeconds)
                    ousted.TrySetResult(error);
            }
        }
        session?.Dispose();
    }

    /// <returns>Null if another coordinator has the lock.</returns>
    private NpgsqlConnection? Lock(NpgsqlConnectionStringBuilder settings)
    {
        var session = new NpgsqlConnection(new NpgsqlConnectionStringBuilder(settings.ConnectionString) { Pooling = false }.ToString());
        var isKept = false;
        try
        {
            session.Open();
            // So that the server soon frees the lock of a machine that has died without closing its connection.
            Store.Execute(
                session,
                "set tcp_keepalives_idle = 10; set tcp_keepalives_interval = 5; set tcp_keepalives_count = 3; set tcp_user_timeout = 25000"
            );
            var lingers = Store.Execute(session, $"select exists (select from pg_locks where locktype = 'advisory' and pid = {holder})");
            isKept = Store.Execute(session, "select pg_try_advisory_lock(hashtextextended(@id, 0))", runId) is true;
            if (!isKept)
                return lingers is true ? throw new TimeoutException("the server has not yet ended this coordinator's last session") : null;
            holder = session.ProcessID;
            return session;
        }
        finally
        {
            if (!isKept)
                session.Dispose();
        }
    }
}
