using System.Diagnostics.CodeAnalysis;
using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Authentication;
using System.Security.Cryptography.X509Certificates;
using System.Text.Json.Nodes;
using Pgas.Actors.Clustering;

namespace Pgas.Tests.Host;

/// <summary>Real processes on loopback. Whatever befalls them, the tables must be the local run's.</summary>
public abstract class ClusterTests : IDisposable
{
    protected ClusterTests() => Box.Write("paced.yaml", OneAnswerTests.Paced);

    protected Sandbox Box { get; } = new();
    protected string Address { get; } = $"127.0.0.1:{Sandbox.FreePort()}";

    public void Dispose()
    {
        Box.Dispose();
        GC.SuppressFinalize(this);
    }

    protected Child Coordinate(string more = "") =>
        Box.Start($"run paced.yaml --plugin PLUGIN --threads 0 --listen {Address} --out run{more}");

    /// <summary>A slow worker cannot finish a chain within any test, and a quick one finishes at once.</summary>
    protected Child Worker(bool slow, string more = "") =>
        Box.Start($"worker --join {Address} --threads 1 --plugin PLUGIN{more}", ("PACE", slow ? "200" : "0"));

    protected void AssertLocalAnswer(Child coordinator)
    {
        coordinator.Exits(0);
        Box.Run("run paced.yaml --plugin PLUGIN --out local", ("PGAS_STORE", ""));
        Box.AssertSameTables("local", "run");
    }
}

[Trait("Category", "Long")]
public sealed class WorkerLossTests : ClusterTests
{
    [SkippableFact]
    public void One_worker_is_killed_and_then_all_are()
    {
        var (early, coordinator) = (Worker(slow: true), Coordinate());
        var late = Worker(slow: true);
        coordinator.Says("joined", 2);
        Box.UntilMoreIsStored("run");
        Sandbox.Until(
            () =>
                JsonNode.Parse(Box.Run("status run --json").Output)["nodes"].AsArray().Count(node => node["chains"].AsArray().Count == 1)
                == 2,
            "both nodes in the status"
        );
        early.Signal("KILL");
        coordinator.Says("was lost");
        late.Signal("KILL");
        coordinator.Says("was lost", 2);
        Worker(slow: false);
        AssertLocalAnswer(coordinator);
    }

    [SkippableFact]
    public void A_worker_is_frozen_and_thawed_and_then_stopped_politely()
    {
        var (coordinator, worker) = (Coordinate(), Worker(slow: true));
        Box.UntilMoreIsStored("run");
        worker.Signal("STOP");
        coordinator.Says("was lost");
        worker.Signal("CONT");
        coordinator.Says("joined", 2);
        Box.UntilMoreIsStored("run");
        worker.Signal("TERM").Exits(0);
        coordinator.Says("handed back its checkpoints");
        Worker(slow: false);
        AssertLocalAnswer(coordinator);
    }

    [SkippableFact]
    public void A_series_of_50000_rows_travels_in_pieces_and_survives_a_killed_worker()
    {
        const string Command = "run long.yaml";
        Box.Write(
            "long.yaml",
            "model: models/volatility.pgas\ndata: {simulate: {steps: 50000}}\nfixed: {mu: 0, u: 0.95, sigma: 0.5}\nwarmup: 0\niterations: 250\nchains: 2"
        );
        var (coordinator, worker) = (Box.Start($"{Command} --threads 0 --listen {Address} --out run"), Worker(slow: false));
        Box.UntilMoreIsStored("run");
        worker.Signal("KILL");
        Worker(slow: false);
        coordinator.Says("was lost; its chains go on").Exits(0);
        Box.Run($"{Command} --out local");
        Box.AssertSameTables("local", "run");
    }
}

[Trait("Category", "Long")]
public sealed class ReachTests : ClusterTests
{
    /// <summary>Each advertises a port on which nothing listens, so only the coordinator, which it calls, can talk to it.</summary>
    [SkippableFact]
    public void Workers_that_cannot_reach_each_other_are_kept_and_a_dead_one_is_replaced_at_its_address()
    {
        string Hidden() => $" --bind 127.0.0.1:{Sandbox.FreePort()} --advertise 127.0.0.1:{Sandbox.FreePort()}";
        var (coordinator, address) = (Coordinate(), Hidden());
        Child[] workers = [Worker(slow: true, address), Worker(slow: true, Hidden())];
        coordinator.Says("joined", 2);
        // At this pace 150 iterations take the two of them 15 s, which is thrice what a failure detector waits.
        var before = Box.Stored("run");
        Sandbox.Until(() => Box.Stored("run") > before + 150, "the chains to go on");
        Assert.DoesNotContain("lost", coordinator.Errors + workers[0].Errors + workers[1].Errors);

        workers[0].Signal("KILL").Kill();
        Worker(slow: true, address);
        Assert.Single(coordinator.Says("joined", 3).Errors.Split('\n'), line => line.Contains("was lost"));
    }

    [Theory]
    [InlineData("head", "127.0.1.1", "192.0.2.7"), InlineData("HEAD.example", "127.0.0.1", "192.0.2.7")]
    [InlineData("alias", "127.0.1.1", "192.0.2.7"), InlineData("head", "127.0.1.1 192.0.2.9", "192.0.2.9")]
    [InlineData("head", "192.0.2.8", "192.0.2.8"), InlineData("localhost", "127.0.0.1", "127.0.0.1")]
    [InlineData("tunnel", "127.0.0.1", "127.0.0.1")]
    public void This_machines_name_does_not_mean_loopback_to_others(string name, string found, string meant) =>
        Assert.Equal(
            IPAddress.Parse(meant),
            OwnAddresses.Outward(name, [.. found.Split(' ').Select(IPAddress.Parse)], "head", () => [IPAddress.Parse("192.0.2.7")])
        );
}

[Trait("Category", "Long")]
public sealed class CoordinatorLossTests : ClusterTests
{
    [SkippableTheory, InlineData(false), InlineData(true)]
    public void The_coordinator_is_killed_and_resumed_and_its_worker_rejoins(bool onPostgres)
    {
        var connection = Environment.GetEnvironmentVariable("PGAS_TEST_STORE");
        Skip.If(onPostgres && connection is null, "Set PGAS_TEST_STORE to a PostgreSQL connection, as .ci/run does.");
        if (onPostgres)
            Box.Environment["PGAS_STORE"] = connection;
        var (first, worker) = (Coordinate(" --verbose"), Worker(slow: true));
        Box.UntilMoreIsStored("run");
        if (onPostgres)
        {
            Sandbox.Copy(Box["run/inputs"], Box["copy/inputs"]);
            File.Copy(Box["run/run.json"], Box["copy/run.json"]);
            Assert.Contains("another coordinator", Box.Start("resume copy").Exits(2).Errors);
            Box.Run("run local-level.yaml iterations=10 --out neighbour");
        }
        first.Signal("KILL").Kill();

        var second = Box.Start($"resume run --threads 0 --listen {Address}").Says("joined");
        Box.UntilMoreIsStored("run");
        worker.Signal("TERM");
        Worker(slow: false);
        AssertLocalAnswer(second);
        if (!onPostgres)
            return;
        var password = new Npgsql.NpgsqlConnectionStringBuilder(connection).Password;
        Assert.False(File.Exists(Box["run/store.sqlite"]));
        Assert.All(Directory.GetFiles(Box["run"], "*", SearchOption.AllDirectories).Select(File.ReadAllText).Append(first.Errors), text =>
            Assert.DoesNotContain(password, text)
        );
    }

    [Fact]
    public void A_store_that_cannot_be_reached_is_named_without_its_password()
    {
        var errors = Box.Start($"run local-level.yaml --store postgresql://me:hush-hush@{Address}/runs --out run").Exits(2).Errors;
        Assert.Contains($"the PostgreSQL store {Address}/runs cannot be used", errors);
        Assert.DoesNotContain("hush", errors);
        Assert.False(Directory.Exists(Box["run"]));
    }
}

[Trait("Category", "Long")]
public sealed class AdmissionTests : ClusterTests
{
    [Fact]
    public void Only_a_node_with_a_certificate_from_the_same_authority_gets_work()
    {
        Box.Run("certs ours --node second");
        Box.Run("certs theirs");
        var (coordinator, strangers) = (Coordinate(" --certs ours"), new[] { Worker(slow: false), Worker(slow: false, " --certs theirs") });
        coordinator.Says("running");
        Assert.Equal((true, true, false), (HangsUpOn(null), HangsUpOn(Box["theirs"]), HangsUpOn(Box["ours"])));
        Assert.All(strangers, stranger => Assert.DoesNotContain("working for", stranger.Says("no answer yet").Errors));
        Assert.DoesNotContain("joined", coordinator.Errors);
        Assert.Equal(0, Box.Stored("run"));
        Worker(slow: false, " --certs ours/second");
        AssertLocalAnswer(coordinator);
    }

    [Fact]
    public async Task A_node_without_the_plugin_or_of_another_version_is_refused_with_the_reason()
    {
        var coordinator = Coordinate();
        Assert.Contains(
            "has not loaded the same build of the plugin Pgas.Tests.dll",
            Box.Start($"worker --join {Address}").Exits(2).Errors
        );
        var older = new WorkerLoop(new(HostAndPort.Parse("--join", Address, needsPort: true), 1) { Version = "0.0.1" }, new([]), _ => { });
        using var patience = new CancellationTokenSource(Sandbox.Forever);
        Assert.Contains(
            "it has pgas version 0.0.1",
            (await Assert.ThrowsAsync<InputException>(() => older.RunAsync(patience.Token))).Message
        );
        coordinator.Says("was refused", 2);
        Assert.Equal(0, Box.Stored("run"));
    }

    /// <summary>A client that accepts any server leaves only the coordinator's own check in its way.</summary>
    [SuppressMessage("Security", "CA5359", Justification = "The server's check is what is tested.")]
    private bool HangsUpOn(string folder)
    {
        using var client = new TcpClient { ReceiveTimeout = 5000 };
        Sandbox.Until(() => Record.Exception(() => client.Connect(IPEndPoint.Parse(Address))) is null, "the port to open");
        using var tls = new SslStream(client.GetStream());
        using var certificate = folder is null
            ? null
            : X509Certificate2.CreateFromPemFile(Path.Combine(folder, "node.crt"), Path.Combine(folder, "node.key"));
        try
        {
            tls.AuthenticateAsClient(
                new SslClientAuthenticationOptions
                {
                    RemoteCertificateValidationCallback = (_, _, _, _) => true,
                    LocalCertificateSelectionCallback = (_, _, _, _, _) => certificate,
                }
            );
            Assert.Equal(SslProtocols.Tls12, tls.SslProtocol);
            return tls.ReadByte() < 0;
        }
        catch (Exception error) when (error is AuthenticationException or IOException)
        {
            return error.InnerException is not SocketException { SocketErrorCode: SocketError.TimedOut };
        }
    }
}
