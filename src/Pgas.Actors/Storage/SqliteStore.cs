using System.Data.Common;
using Microsoft.Data.Sqlite;
using static SQLitePCL.raw;

namespace Pgas.Actors.Storage;

/// <summary>A file in the run's folder.</summary>
internal sealed class SqliteStore(string folder, string runId) : Store(runId)
{
    public const string KindName = "sqlite",
        FileName = "store.sqlite";

    private readonly string path = Path.Combine(folder, FileName);

    public override string Kind => KindName;
    public override string Name => $"the store {path}";

    protected override string Provider => "SQLite.MS";
    protected override string ConnectionString => For(SqliteOpenMode.ReadWrite);
    protected override int Writers => 1;
    protected override string Tables => TablesWith("integer primary key autoincrement", "blob");

    /// <summary>Closing the last writer folds the write-ahead log into the file, which can then be copied alone.</summary>
    public override void Close()
    {
        foreach (var mode in (SqliteOpenMode[])[SqliteOpenMode.ReadOnly, SqliteOpenMode.ReadWriteCreate, SqliteOpenMode.ReadWrite])
        {
            using var connection = new SqliteConnection(For(mode));
            SqliteConnection.ClearPool(connection);
        }
    }

    protected override DbConnection Connect(bool create)
    {
        if (!create && !File.Exists(path))
            throw new InputException($"{Name} is missing");
        var connection = new SqliteConnection(For(create ? SqliteOpenMode.ReadWriteCreate : SqliteOpenMode.ReadOnly));
        connection.Open();
        // With a write-ahead log, readers never block the writer, and small writes are about ten times as quick.
        if (create)
            Execute(connection, "pragma page_size = 16384; pragma journal_mode = wal");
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

    private string For(SqliteOpenMode mode) =>
        new SqliteConnectionStringBuilder
        {
            DataSource = Path.GetFullPath(path),
            Mode = mode,
            DefaultTimeout = 120,
        }.ToString();
}
