using System.Data.Common;
using System.Web;
using Npgsql;

namespace Pgas.Actors.Storage;

/// <summary>A PostgreSQL database, which any number of runs may share.</summary>
internal sealed class PostgresStore(string connection, string runId) : Store(runId)
{
    private readonly NpgsqlConnectionStringBuilder settings = Parse(connection);

    public override string Kind => "postgresql";
    public override string Name => $"the PostgreSQL store {settings.Host}:{settings.Port}/{settings.Database}";

    protected override string Provider => "PostgreSQL.15";
    protected override string ConnectionString => settings.ConnectionString;
    protected override int Writers => 3;

    /// <summary>The lock keeps two runs that start together from both making the tables.</summary>
    protected override string Tables =>
        "select pg_advisory_xact_lock(hashtextextended('pgas tables', 0));" + TablesWith("bigserial primary key", "bytea");

    public override IDisposable Claim()
    {
        var holder = new NpgsqlConnection(new NpgsqlConnectionStringBuilder(ConnectionString) { Pooling = false }.ConnectionString);
        Guard(() =>
        {
            holder.Open();
            // So that the server soon frees the lock of a machine that has died without closing its connection.
            Execute(holder, "set tcp_keepalives_idle = 10; set tcp_keepalives_interval = 5; set tcp_keepalives_count = 3");
            if (Execute(holder, "select pg_try_advisory_lock(hashtextextended(@id, 0))", RunId) is true)
                return;
            holder.Dispose();
            throw new InputException($"another coordinator is already running this run on {Name}");
        });
        return holder;
    }

    protected override string Conceal(string text) =>
        string.IsNullOrEmpty(settings.Password) ? text : text.Replace(settings.Password, "***", StringComparison.Ordinal);

    protected override DbConnection Connect(bool create)
    {
        var opened = new NpgsqlConnection(ConnectionString);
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

    /// <summary>Takes Npgsql's <c>Host=...;Database=...</c> or a <c>postgresql://</c> address. No error repeats the text.</summary>
    private static NpgsqlConnectionStringBuilder Parse(string text)
    {
        try
        {
            var parsed =
                text.StartsWith("postgres", StringComparison.Ordinal) && text.Contains("://", StringComparison.Ordinal)
                    ? FromAddress(new(text))
                    : new(text);
            if (string.IsNullOrEmpty(parsed.Host))
                throw new FormatException();
            if (!parsed.ShouldSerialize("Command Timeout"))
                parsed.CommandTimeout = 60;
            // Otherwise Npgsql looks for a Kerberos library, and complains on standard error where there is none.
            if (!parsed.ShouldSerialize("GSS Encryption Mode"))
                parsed.GssEncryptionMode = GssEncryptionMode.Disable;
            return parsed;
        }
        catch (Exception error) when (error is ArgumentException or FormatException or KeyNotFoundException or OverflowException)
        {
            throw new InputException(
                "the store's connection cannot be read. Write Host=...;Port=...;Database=...;Username=...;Password=... or postgresql://user:password@host:port/database"
            );
        }
    }

    private static NpgsqlConnectionStringBuilder FromAddress(Uri address)
    {
        string?[] credentials = [.. address.UserInfo.Split(':', 2).Select(Uri.UnescapeDataString), null];
        var parsed = new NpgsqlConnectionStringBuilder
        {
            Host = address.Host.Trim('[', ']'),
            Port = address.Port > 0 ? address.Port : 5432,
            Database = Uri.UnescapeDataString(address.AbsolutePath.TrimStart('/')),
            Username = credentials[0],
            Password = credentials[1],
        };
        var options = HttpUtility.ParseQueryString(address.Query);
        foreach (var key in options.AllKeys)
            parsed[key == "user" ? "Username" : key ?? ""] =
                key == "sslmode" ? options[key]?.Replace("-", "", StringComparison.Ordinal) : options[key];
        return parsed;
    }
}
