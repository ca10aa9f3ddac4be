using System.Data.Common;
using Npgsql;

namespace Pgas.Actors.Storage;

/// <summary>A PostgreSQL database, which any number of runs may share.</summary>
internal sealed class PostgresStore(string connection, string runId) : Store(runId)
{
    private readonly NpgsqlConnectionStringBuilder settings = PostgresSettings.Parse(connection);

    public override string Kind => "postgresql";
    public override string Name => $"the PostgreSQL store {settings.Host}:{settings.Port}/{settings.Database}";

    protected override string Provider => "PostgreSQL.15";
    protected override string ConnectionString => Patient().ConnectionString;
    protected override int Writers => 3;

    public override IDisposable Claim()
    {
        var claim = new PostgresClaim(RunId, Patient(), Ousting);
        Guard(() =>
        {
            if (!claim.TryTake(settings))
                throw new InputException($"another coordinator is already running this run on {Name}");
        });
        return claim;
    }

    protected override string Conceal(string text) =>
        new[] { settings.Password, settings.SslPassword }.Aggregate(text, (shown, secret) =>
            string.IsNullOrEmpty(secret) ? shown : shown.Replace(secret, "***", StringComparison.Ordinal)
        );

    protected override void MakeTables(DbConnection connection)
    {
        // Even `if not exists` needs the right to create.
        const string Exist = "select num_nulls(to_regclass('pgas_runs'), to_regclass('pgas_journal'), to_regclass('pgas_snapshot')) = 0";
        if (Execute(connection, Exist) is true)
            return;
        // The lock keeps two runs that start together from both making the tables.
        Execute(connection, "select pg_advisory_xact_lock(hashtextextended('pgas tables', 0))");
        Execute(connection, TablesWith("bigserial primary key", "bytea"));
    }

    protected override DbConnection Connect(bool create)
    {
        var opened = new NpgsqlConnection(settings.ConnectionString);
        opened.Open();
        if (create || Execute(opened, "select to_regclass('pgas_runs') is not null") is true)
            return opened;
        opened.Dispose();
        throw new InputException($"{Name} does not hold this run. It has been left untouched");
    }

    protected override bool IsDamage(Exception error) =>
        error
            is PostgresException
        {
            SqlState: PostgresErrorCodes.DataCorrupted or PostgresErrorCodes.IndexCorrupted or PostgresErrorCodes.UndefinedTable
        };

    protected override bool IsFull(Exception error) => error is PostgresException { SqlState: PostgresErrorCodes.DiskFull };

    /// <summary>A server that cannot be reached at the start is soon reported. One that stalls in the middle is waited for.</summary>
    private NpgsqlConnectionStringBuilder Patient()
    {
        static int Longer(int seconds) => seconds == 0 ? 0 : Math.Max(seconds, PatienceSeconds);
        return new(settings.ConnectionString) { Timeout = Longer(settings.Timeout), CommandTimeout = Longer(settings.CommandTimeout) };
    }
}
