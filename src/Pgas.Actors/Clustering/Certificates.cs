using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Akka.Remote.Transport.DotNetty;

namespace Pgas.Actors.Clustering;

/// <summary>A node's certificate, and the private authority that it trusts. A peer is admitted if that authority signed for it.</summary>
internal sealed class Certificates(X509Certificate2 authority, X509Certificate2 node)
{
    private const string AuthorityFile = "ca.crt",
        CertificateFile = "node.crt",
        KeyFile = "node.key",
        UnfinishedKeyFile = KeyFile + ".partial";

    public DotNettySslSetup Tls =>
        new(node, suppressValidation: false, requireMutualAuthentication: true, (peer, _, _, _, _) => Trusts(peer));

    public static Certificates Load(string folder)
    {
        try
        {
            using var pem = X509Certificate2.CreateFromPemFile(Path.Combine(folder, CertificateFile), Path.Combine(folder, KeyFile));
            // Windows cannot use a key for TLS while it is only in memory.
            var node = X509CertificateLoader.LoadPkcs12(pem.Export(X509ContentType.Pkcs12), null);
            var loaded = new Certificates(X509CertificateLoader.LoadCertificateFromFile(Path.Combine(folder, AuthorityFile)), node);
            return loaded.Trusts(node)
                ? loaded
                : throw new CryptographicException($"{CertificateFile} has expired, or was not signed by {AuthorityFile}");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or CryptographicException or ArgumentException)
        {
            throw new InputException(
                $"--certs {folder}: {error.Message.TrimEnd('.')}. It needs {AuthorityFile}, {CertificateFile} and {KeyFile}, as `pgas certs` writes them"
            );
        }
    }

    /// <summary>
    /// Writes a certificate that any node may use, and one in a folder of its own for each named node. The authority's key is
    /// not kept, so that no copy of these files can sign for anyone else.
    /// </summary>
    public static void Create(string folder, IReadOnlyList<string> nodes)
    {
        if (
            nodes.FirstOrDefault(name =>
                name is not [not '.', ..] || !name.All(c => char.IsAsciiLetterOrDigit(c) || c is '-' or '.' or '_')
            ) is
            { } odd
        )
        {
            throw new InputException($"--node {odd}: a node's name has only letters, digits, `-`, `_` and `.`");
        }
        var places = nodes
            .Distinct()
            .Select(name => (Name: name, Folder: Path.Combine(folder, name)))
            .Prepend(("pgas-node", folder))
            .ToList();
        // The shared key is begun first and named last, so what lies beside an unfinished one is from an attempt that was cut short.
        var unfinished = Path.Combine(folder, UnfinishedKeyFile);
        if (
            !File.Exists(unfinished)
            && places
                .SelectMany(place => new[] { AuthorityFile, CertificateFile, KeyFile }.Select(file => Path.Combine(place.Item2, file)))
                .FirstOrDefault(File.Exists) is
            { } taken
        )
        {
            throw new InputException($"{taken} already exists, and nodes may depend on it. Choose another folder");
        }

        Directory.CreateDirectory(folder);
        WriteSecret(unfinished, "");
        var (from, until) = (DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddYears(10));
        using var authorityKey = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var root = new CertificateRequest($"CN=pgas authority {Guid.NewGuid():N}", authorityKey, HashAlgorithmName.SHA256);
        root.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForCertificateAuthority(0));
        root.CertificateExtensions.Add(new X509KeyUsageExtension(X509KeyUsageFlags.KeyCertSign, critical: true));
        using var authority = root.CreateSelfSigned(from, until);
        foreach (var (name, place) in places)
        {
            using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
            var request = new CertificateRequest($"CN={name}", key, HashAlgorithmName.SHA256);
            request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForEndEntity());
            request.CertificateExtensions.Add(
                new X509EnhancedKeyUsageExtension(
                    [Oid.FromOidValue("1.3.6.1.5.5.7.3.1", OidGroup.All), Oid.FromOidValue("1.3.6.1.5.5.7.3.2", OidGroup.All)],
                    false
                )
            );
            using var certificate = request.Create(authority, from, until, RandomNumberGenerator.GetBytes(16));
            Directory.CreateDirectory(place);
            File.WriteAllText(Path.Combine(place, AuthorityFile), authority.ExportCertificatePem());
            File.WriteAllText(Path.Combine(place, CertificateFile), certificate.ExportCertificatePem());
            WriteSecret(place == folder ? unfinished : Path.Combine(place, KeyFile), key.ExportPkcs8PrivateKeyPem());
        }
        File.Move(unfinished, Path.Combine(folder, KeyFile));
    }

    private static void WriteSecret(string path, string text)
    {
        var secret = new FileStreamOptions { Mode = FileMode.Create, Access = FileAccess.Write };
        if (!OperatingSystem.IsWindows())
            secret.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        using var writer = new StreamWriter(path, secret);
        writer.Write(text);
    }

    private bool Trusts(X509Certificate2? peer)
    {
        using var chain = new X509Chain();
        chain.ChainPolicy.TrustMode = X509ChainTrustMode.CustomRootTrust;
        chain.ChainPolicy.CustomTrustStore.Add(authority);
        chain.ChainPolicy.RevocationMode = X509RevocationMode.NoCheck;
        chain.ChainPolicy.DisableCertificateDownloads = true;
        return peer is not null && chain.Build(peer);
    }
}
