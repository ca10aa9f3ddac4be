using Microsoft.Data.Sqlite;
using static SQLitePCL.raw;

namespace Pgas.Actors.Storage;

/// <summary>
/// Reads a store without making or changing any file beside it. The folder may be read-only or another user's; and where locks do
/// not reach across hosts, a live coordinator's journal looks like that of a dead one. What needs recovery is recovered in a copy.
/// </summary>
internal sealed class SqliteVisitor(string path, Func<string, SqliteOpenMode, SqliteConnection> open)
{
    private readonly bool hasLog = UsesWriteAheadLog(path);
    private string? copy;

    public SqliteConnection Connect()
    {
        if (copy is not null)
            return open(copy, SqliteOpenMode.ReadWrite);
        if (hasLog)
        {
            return new FileInfo(path + "-wal") is { Exists: true, Length: > 0 }
                ? OpenCopy("-wal")
                : open($"file:{Uri.EscapeDataString(path)}?immutable=1", SqliteOpenMode.ReadOnly);
        }
        var connection = open(path, SqliteOpenMode.ReadOnly);
        try
        {
            Store.Execute(connection, "pragma schema_version");
            return connection;
        }
        catch (SqliteException error)
        {
            connection.Dispose();
            if (error.SqliteExtendedErrorCode != SQLITE_READONLY_ROLLBACK)
                throw;
            return OpenCopy("-journal");
        }
    }

    /// <summary>As version 0.1's stores do. Merely opening one in the usual way makes two files.</summary>
    private static bool UsesWriteAheadLog(string path)
    {
        const int ReadVersion = 19;
        try
        {
            using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite) { Position = ReadVersion };
            return file.ReadByte() == 2;
        }
        catch (IOException)
        {
            // On NFS a write in progress refuses the lock that .NET takes, and only a rollback journal's writer locks like that.
            return false;
        }
    }

    private SqliteConnection OpenCopy(string suffix)
    {
        var folder = Directory.CreateTempSubdirectory("pgas-");
        AppDomain.CurrentDomain.ProcessExit += (_, _) => folder.Delete(recursive: true);
        var target = Path.Combine(folder.FullName, SqliteStore.FileName);
        try
        {
            foreach (var part in (string[])[suffix, ""])
            {
                File.Copy(path + part, target + part);
                new FileInfo(target + part).IsReadOnly = false;
            }
            copy = target;
        }
        catch (FileNotFoundException) when (File.Exists(path))
        {
            // Its coordinator has finished the write after all.
        }
        return Connect();
    }
}
