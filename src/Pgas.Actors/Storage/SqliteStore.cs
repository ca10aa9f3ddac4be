using System.Data.Common;
using Microsoft.Data.Sqlite;
using static SQLitePCL.raw;

namespace Pgas.Actors.Storage;

/// <summary>
/// A file in the run's folder. It has a rollback journal, which exists only during a write. A write-ahead log would hold
/// checkpoints outside the file, and makes every reader write to memory that it must share with the coordinator's host.
/// </summary>
internal sealed class SqliteStore(string folder, string runId) : Store(runId)
{
    public const string KindName = "sqlite",
        FileName = "store.sqlite";

    private readonly string path = Path.GetFullPath(Path.Combine(folder, FileName));
    private SqliteVisitor? visitor;
    private bool isWriter;

    public override string Kind => KindName;
    public override string Name => $"the store {Path.Combine(folder, FileName)}";

    protected override string Provider => "SQLite.MS";

    /// <summary>With one cache, a cell that is recovering and another that is writing do not lock each other out.</summary>
    protected override string ConnectionString => For(path, SqliteOpenMode.ReadWrite, shared: true);
    protected override int Writers => 1;

    /// <summary>Without locks SQLite would report a failing disk, or wait for ever for a lock that nobody holds.</summary>
    /// <param name="neighbour">Another file in the store's folder. Closing the store's own would drop this process's locks on it.</param>
    public static void RequireLocks(string neighbour, string remedy)
    {
        if (FileLocks.WhyNoRangeLocks(neighbour) is not { } cause)
            return;
        throw new InputException(
            $"the file system of {Path.GetDirectoryName(neighbour)} gives no file locks ({cause}), and the SQLite store needs them. "
                + $"{remedy}, or have it mounted with locks (`flock` on Lustre, a lock service on NFS)"
        );
    }

    /// <summary>The lock on the folder is the claim.</summary>
    public override IDisposable? Claim()
    {
        isWriter = true;
        return null;
    }

    /// <summary>Version 0.1 kept a write-ahead log.</summary>
    public override void Prepare() =>
        Guard(() =>
        {
            using var connection = Connect(create: false);
            Execute(connection, "pragma journal_mode = delete");
        });

    public override void Close()
    {
        using var connection = new SqliteConnection(ConnectionString);
        SqliteConnection.ClearPool(connection);
    }

    protected override void MakeTables(DbConnection connection) =>
        Execute(connection, TablesWith("integer primary key autoincrement", "blob"));

    protected override DbConnection Connect(bool create)
    {
        if (!create && !File.Exists(path))
            throw new InputException($"{Name} is missing");
        if (!(isWriter |= create))
            return (visitor ??= new(path, Open)).Connect();
        // What a colleague's `status` of version 0.1 left behind cannot be written by anyone else.
        if (new FileInfo(path + "-wal") is { Exists: true, Length: 0 } unused)
        {
            File.Delete(path + "-shm");
            unused.Delete();
        }
        var connection = Open(path, create ? SqliteOpenMode.ReadWriteCreate : SqliteOpenMode.ReadWrite);
        if (create)
            Execute(connection, "pragma page_size = 16384");
        return connection;
    }

    protected override void CheckStructure(DbConnection connection)
    {
        if (Execute(connection, "pragma quick_check(1)") is string verdict and not "ok")
            throw new InvalidDataException(verdict.ReplaceLineEndings(" "));
    }

    protected override bool IsDamage(Exception error) =>
        error is SqliteException { SqliteErrorCode: SQLITE_CORRUPT or SQLITE_NOTADB or SQLITE_ERROR };

    protected override bool IsFull(Exception error) => error is SqliteException { SqliteErrorCode: SQLITE_FULL or SQLITE_IOERR };

    protected override string Trouble(Exception error) =>
        error switch
        {
            SqliteException { SqliteErrorCode: SQLITE_BUSY }
            or SqliteException { SqliteExtendedErrorCode: SQLITE_IOERR_LOCK or SQLITE_IOERR_RDLOCK or SQLITE_IOERR_CHECKRESERVEDLOCK } =>
                "cannot be locked: another program holds it, or its file system has no working locks",
            SqliteException { SqliteErrorCode: SQLITE_CANTOPEN } => "cannot be opened: the disk is full, or permission is lacking",
            _ => base.Trouble(error),
        };

    private static SqliteConnection Open(string source, SqliteOpenMode mode)
    {
        var connection = new SqliteConnection(For(source, mode, shared: false));
        connection.Open();
        // A reader must find a gap between writes. The driver sleeps 150 ms between tries, and SQLite itself starts from 1.
        _ = sqlite3_busy_timeout(connection.Handle, 1000);
        return connection;
    }

    private static string For(string source, SqliteOpenMode mode, bool shared) =>
        new SqliteConnectionStringBuilder
        {
            DataSource = source,
            Mode = mode,
            Pooling = shared,
            Cache = shared ? SqliteCacheMode.Shared : SqliteCacheMode.Private,
            DefaultTimeout = PatienceSeconds,
        }.ToString();
}
