using System.Text.RegularExpressions;
using Npgsql;

namespace Pgas.Actors.Storage;

/// <summary>Reads a connection in Npgsql's form or either of libpq's. No error repeats the text, which may hold a password.</summary>
internal static partial class PostgresSettings
{
    /// <summary>libpq's keywords, where Npgsql has others. It shares host, port, password, passfile, options and most for TLS.</summary>
    private static readonly Dictionary<string, string> Keywords = new(StringComparer.OrdinalIgnoreCase)
    {
        ["hostaddr"] = "Host",
        ["dbname"] = "Database",
        ["user"] = "Username",
        ["connect_timeout"] = "Timeout",
        ["application_name"] = "Application Name",
        ["client_encoding"] = "Client Encoding",
        ["sslmode"] = "SSL Mode",
        ["sslcert"] = "SSL Certificate",
        ["sslrootcert"] = "Root Certificate",
        ["channel_binding"] = "Channel Binding",
        ["require_auth"] = "Require Auth",
        ["gssencmode"] = "GSS Encryption Mode",
        ["krbsrvname"] = "Kerberos Service Name",
        ["target_session_attrs"] = "Target Session Attributes",
        ["keepalives_idle"] = "TCP Keepalive Time",
        ["keepalives_interval"] = "TCP Keepalive Interval",
    };

    public static NpgsqlConnectionStringBuilder Parse(string text)
    {
        var parsed = Read(text.Trim());
        if (string.IsNullOrEmpty(parsed.Host))
            throw Unreadable("it names no host");
        // These three are shown, and the host is looked up: a slip in the syntax must not have put a password into one.
        if (!HostNames().IsMatch(parsed.Host) || $"{parsed.Database} {parsed.Username}".Contains('=', StringComparison.Ordinal))
            throw Unreadable("its host, database or user runs on into another setting");
        if (!parsed.ShouldSerialize("Command Timeout"))
            parsed.CommandTimeout = Store.PatienceSeconds;
        // Otherwise Npgsql looks for a Kerberos library, and complains on standard error where there is none.
        if (!parsed.ShouldSerialize("GSS Encryption Mode"))
            parsed.GssEncryptionMode = GssEncryptionMode.Disable;
        return parsed;
    }

    private static NpgsqlConnectionStringBuilder Read(string text)
    {
        try
        {
            return text.Split("://")[0] is "postgres" or "postgresql" ? FromAddress(new(text))
                : !text.Split(' ')[0].Contains(';', StringComparison.Ordinal) && Pairs().Match(text) is { Success: true } pairs
                    ? FromPairs(pairs)
                : new(text);
        }
        catch (Exception error) when (IsRefusal(error))
        {
            throw Unreadable("it has an unknown setting or a bad value, or is in none of the forms");
        }
    }

    private static NpgsqlConnectionStringBuilder FromPairs(Match pairs) =>
        With(new(), pairs.Groups["key"].Captures.Zip(pairs.Groups["value"].Captures, (key, value) =>
            (key.Value, Escaped().Replace(value.Value, "$1"))
        ));

    private static NpgsqlConnectionStringBuilder FromAddress(Uri address)
    {
        if (address.Fragment.Length > 0 || address.AbsolutePath.Contains('@', StringComparison.Ordinal))
            throw Unreadable("a `/`, `?`, `#` or `@` in its password must be written as %2F, %3F, %23 or %40");
        var credentials = address.UserInfo.Split(':', 2);
        var parsed = new NpgsqlConnectionStringBuilder
        {
            Host = Uri.UnescapeDataString(address.Host.Trim('[', ']')),
            Port = address.Port > 0 ? address.Port : NpgsqlConnection.DefaultPort,
            Database = Uri.UnescapeDataString(address.AbsolutePath.TrimStart('/')),
            Username = Uri.UnescapeDataString(credentials[0]),
            Password = credentials is [_, var password] ? Uri.UnescapeDataString(password) : null,
        };
        var options = address.Query.TrimStart('?').Split('&', StringSplitOptions.RemoveEmptyEntries).Select(pair => pair.Split('=', 2));
        return With(parsed, options.Select(pair => (pair[0], pair is [_, var value] ? Uri.UnescapeDataString(value) : "")));
    }

    private static NpgsqlConnectionStringBuilder With(NpgsqlConnectionStringBuilder parsed, IEnumerable<(string Key, string Value)> pairs)
    {
        foreach (var (index, (key, value)) in pairs.Index())
        {
            var name = Keywords.GetValueOrDefault(key, key);
            // An unknown key may be a piece of a password, so only its place is given.
            if (!parsed.ContainsKey(name))
                throw Unreadable($"its `key=value` number {index + 1} is not a setting that pgas knows");
            try
            {
                parsed[name] = (name, value) switch
                {
                    ("Root Certificate", "system") => null,
                    ("SSL Mode", _) => value.Replace("-", "", StringComparison.Ordinal),
                    ("Require Auth", _) => value.Replace("scram-sha-256", "ScramSHA256", StringComparison.Ordinal),
                    _ => value,
                };
            }
            catch (Exception error) when (IsRefusal(error))
            {
                throw Unreadable($"its `{key}` has a bad value");
            }
            // As in libpq, trusting the system's authorities is of use only if the host's name is checked.
            if ((name, value) is ("Root Certificate", "system"))
                parsed.SslMode = SslMode.VerifyFull;
        }
        // libpq checks the server against a root certificate whenever it has one, and Npgsql only if it is told to.
        if (parsed is { SslMode: SslMode.Require, RootCertificate.Length: > 0 })
            parsed.SslMode = SslMode.VerifyCA;
        return parsed;
    }

    private static bool IsRefusal(Exception error) =>
        error is ArgumentException or FormatException or KeyNotFoundException or OverflowException;

    private static InputException Unreadable(string cause) =>
        new(
            $"the store's connection cannot be read: {cause}. Write Host=...;Database=...;Username=...;Password=..., "
                + "or host=... dbname=... user=... password=..., or postgresql://user:password@host:port/database"
        );

    [GeneratedRegex(@"^(?:(?<key>\w+)\s*=\s*(?:'(?<value>(?:\\.|[^'\\])*)'|(?<value>(?:\\.|[^\s'\\])(?:\\.|[^\s\\])*))(?:\s+|$))+$")]
    private static partial Regex Pairs();

    [GeneratedRegex(@"\\(.)")]
    private static partial Regex Escaped();

    /// <summary>Names and addresses with their ports, between commas; or the folder or abstract name of a socket.</summary>
    [GeneratedRegex(@"^(?:[\w.:%\[\]-]+(?:\s*,\s*[\w.:%\[\]-]+)*|(?:[/@]|\w:\\)[^=;]*)$")]
    private static partial Regex HostNames();
}
