using System.Data;
using System.Data.Common;
using System.Globalization;
using System.Runtime.Serialization;
using Akka.Configuration;
using Akka.Persistence.Sql;
using Pgas.Actors.Schemas;
using Pgas.Experiments.Cells;

namespace Pgas.Actors.Storage;

/// <summary>
/// One run's records in a database. Actors write them through Akka.Persistence. Reports read the same tables directly, a cell in one
/// statement, which wakes no actor, writes nothing, and is safe beside a live run.
/// </summary>
internal abstract class Store(string runId)
{
    /// <summary>How long a write waits for a store that has stalled, before the run stops.</summary>
    public const int PatienceSeconds = 600;

    public abstract string Kind { get; }

    /// <summary>How messages refer to the store. It never holds a password.</summary>
    public abstract string Name { get; }

    public string LedgerId => $"{runId}/cells";

    public Config Config =>
        ConfigurationFactory
            .ParseString(
                $$"""
                akka.persistence {
                  journal.plugin = akka.persistence.journal.sql
                  journal.auto-start-journals = [akka.persistence.journal.sql]
                  snapshot-store.plugin = akka.persistence.snapshot-store.sql
                  journal.sql {
                    {{Plugin}}
                    # SQLite has one writer at a time, and several would only wait for each other.
                    parallelism = {{Writers}}
                    tag-write-mode = Csv
                    # A record holds a whole checkpoint, so few are read at once, and none is spelt out in a statement.
                    replay-batch-size = 4
                    prefer-parameters-on-multirow-insert = true
                    recovery-event-timeout = {{2 * PatienceSeconds}}s
                    replay-filter.mode = off
                    default.journal.table-name = pgas_journal
                  }
                  snapshot-store.sql {
                    {{Plugin}}
                    default.snapshot.table-name = pgas_snapshot
                  }
                }
                """
            )
            .WithFallback(SqlPersistence.DefaultConfiguration);

    /// <summary>Ends, with the reason, if this coordinator loses its <see cref="Claim"/> for good.</summary>
    public Task<Exception> Ousted => Ousting.Task;

    protected TaskCompletionSource<Exception> Ousting { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);
    protected string RunId => runId;
    protected abstract string Provider { get; }

    /// <summary>The actors' connection.</summary>
    protected abstract string ConnectionString { get; }
    protected abstract int Writers { get; }

    private string CellPrefix => $"{runId}/cell-";

    /// <summary>A slow store must slow the run, not stop it, so Akka.NET waits longer than the database's own driver.</summary>
    private string Plugin =>
        $"""
            provider-name = {Provider}
            connection-string = {ActorSystems.Quote(ConnectionString)}
            auto-initialize = false
            # At any other level SQLite takes its write lock to read. An actor reads its own records only before it writes any.
            read-isolation-level = read-uncommitted
            circuit-breaker.call-timeout = {2 * PatienceSeconds}s
            """;

    /// <param name="connection">From <c>--store</c> or the environment.</param>
    public static Store Of(RunFolder folder, string? connection)
    {
        if (folder.Manifest.Store != SqliteStore.KindName)
        {
            return connection is null
                ? throw new InputException($"{folder.Path} is stored in PostgreSQL: give the connection with --store or PGAS_STORE")
                : new PostgresStore(connection, folder.Manifest.Id);
        }
        SqliteStore.RequireLocks(folder[RunFolder.ManifestName], "Copy the whole folder to a disk that has them, such as a local one");
        return new SqliteStore(folder.Path, folder.Manifest.Id);
    }

    public string CellId(int cell) => $"{CellPrefix}{cell}";

    /// <summary>Makes the tables if there are none, and enters this run with its format.</summary>
    public void Register() =>
        Guard(() =>
        {
            using var connection = Connect(create: true);
            using var transaction = connection.BeginTransaction();
            MakeTables(connection);
            Execute(connection, $"insert into pgas_runs (id, format) values (@id, {RunFolder.Format})", runId);
            transaction.Commit();
        });

    /// <inheritdoc cref="RunFolder.Upgrade"/>
    public void Upgrade() =>
        Guard(() =>
        {
            using var connection = Connect(create: true);
            Execute(connection, $"update pgas_runs set format = {RunFolder.Format} where id = @id", runId);
        });

    /// <summary>Refuses a store that is not this run's, or is of a newer format.</summary>
    public void RequireRun() =>
        Guard(() =>
        {
            using var connection = Connect(create: false);
            using var command = Command(connection, "select format from pgas_runs where id = @id", runId);
            using var row = command.ExecuteReader();
            if (!row.Read())
                throw new InputException($"{Name} does not hold this run. It has been left untouched");
            if (row.GetInt32(0) > RunFolder.Format)
                throw RunFolder.NewerFormat(Name, row.GetInt32(0));
        });

    /// <summary>Reads every record against its checksum, so that a damaged store is found before anything is added to it.</summary>
    public void Verify() =>
        Guard(() =>
        {
            RequireRun();
            using var connection = Connect(create: false);
            CheckStructure(connection);
            const string OfRun = "where substr(persistence_id, 1, length(@id)) = @id";
            foreach (
                var query in (string[])
                    [$"select manifest, message from pgas_journal {OfRun}", $"select manifest, snapshot from pgas_snapshot {OfRun}"]
            )
            {
                using var command = Command(connection, query, runId);
                using var rows = command.ExecuteReader();
                while (rows.Read())
                    Codec.Verify(rows.GetFieldValue<byte[]>(1), rows.GetString(0));
            }
        });

    /// <summary>How many records the cells have ever been given. It tells one state of the run from every other.</summary>
    public long Revision()
    {
        const string Query = """
            select coalesce(sum(highest), 0) from (
              select max(sequence_number) as highest from pgas_journal
              where substr(persistence_id, 1, length(@id)) = @id group by persistence_id) as cells
            """;
        long revision = 0;
        Guard(() =>
        {
            using var connection = Connect(create: false);
            revision = Convert.ToInt64(Execute(connection, Query, CellPrefix), CultureInfo.InvariantCulture);
        });
        return revision;
    }

    public CellAggregate Load(int cell)
    {
        const string Latest = "(select coalesce(max(sequence_number), 0) from pgas_snapshot where persistence_id = @id)";
        var aggregate = new CellAggregate();
        Guard(() =>
        {
            using var connection = Connect(create: false);
            using var command = Command(
                connection,
                $"""
                select manifest, snapshot, sequence_number from pgas_snapshot where persistence_id = @id and sequence_number = {Latest}
                union all
                select manifest, message, sequence_number from pgas_journal
                  where persistence_id = @id and sequence_number > {Latest} and not deleted
                order by 3
                """,
                CellId(cell)
            );
            using var rows = command.ExecuteReader();
            while (rows.Read())
                aggregate.Apply(Codec.Decode(rows.GetFieldValue<byte[]>(1), rows.GetString(0)));
        });
        return aggregate;
    }

    /// <summary>Makes this process the run's writer, and keeps out one that has a folder of its own, where the database can.</summary>
    public abstract IDisposable? Claim();

    /// <summary>Readies a store that has been claimed and verified for the actors.</summary>
    public virtual void Prepare() { }

    /// <summary>Leaves the store tidy once nothing more will be read or written.</summary>
    public virtual void Close() { }

    /// <summary>What went wrong, in words that are safe to show.</summary>
    public string Explain(Exception error)
    {
        var causes = new List<Exception>();
        for (var cause = error; cause is not null; cause = cause.InnerException)
            causes.Add(cause);
        var known = causes.Find(cause => cause is DbException) ?? causes[^1];
        var detail = Conceal(string.Join(": ", new[] { known, causes[^1] }.Distinct().Select(cause => cause.Message.TrimEnd('.'))));
        if (known is SerializationException or InvalidDataException or InvalidCastException || IsDamage(known))
        {
            return $"{Name} is damaged ({detail}). It has been left untouched";
        }
        return $"{Name} {Trouble(known)} ({detail})";
    }

    protected virtual string Trouble(Exception error) =>
        IsFull(error) ? "cannot be written, because the disk is full or failing" : "cannot be used";

    protected virtual string Conceal(string text) => text;

    protected abstract void MakeTables(DbConnection connection);

    /// <summary>Akka.Persistence.Sql's default layout, made here so that it is fixed with the format and made only once.</summary>
    protected static string TablesWith(string serial, string blob) =>
        $"""
            create table if not exists pgas_runs (id text primary key, format integer not null);
            create table if not exists pgas_journal (
              ordering {serial}, created bigint not null, deleted boolean not null, persistence_id text not null,
              sequence_number bigint not null, message {blob} not null, tags text, manifest text, identifier integer, writer_uuid text,
              unique (persistence_id, sequence_number));
            create table if not exists pgas_snapshot (
              persistence_id text not null, sequence_number bigint not null, created bigint not null, snapshot {blob}, manifest text,
              serializer_id integer, primary key (persistence_id, sequence_number));
            """;

    protected abstract DbConnection Connect(bool create);

    protected abstract bool IsDamage(Exception error);

    protected abstract bool IsFull(Exception error);

    protected virtual void CheckStructure(DbConnection connection) { }

    public static object? Execute(DbConnection connection, string sql, string? id = null)
    {
        using var command = Command(connection, sql, id);
        return command.ExecuteScalar();
    }

    protected void Guard(Action action)
    {
        try
        {
            action();
        }
        catch (Exception error)
            when (error
                    is DbException
                        or SerializationException
                        or InvalidDataException
                        or InvalidCastException
                        or IOException
                        or TimeoutException
            )
        {
            throw new InputException(Explain(error));
        }
    }

    private static DbCommand Command(DbConnection connection, string sql, string? id)
    {
        var command = connection.CreateCommand();
        command.CommandText = sql;
        if (id is null)
            return command;
        var parameter = command.CreateParameter();
        (parameter.ParameterName, parameter.DbType, parameter.Value) = ("@id", DbType.String, id);
        command.Parameters.Add(parameter);
        return command;
    }
}
