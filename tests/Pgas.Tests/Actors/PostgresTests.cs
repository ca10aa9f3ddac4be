using Npgsql;
using Pgas.Actors;
using Pgas.Actors.Running;
using Pgas.Actors.Storage;

namespace Pgas.Tests.Actors;

public sealed class PostgresTests : IDisposable
{
    private const string Experiment = "model: models/local-level.pgas\ndata: data/nile.csv\nmethod: pgas\nchains: 1\nwarmup: 0\n";
    private readonly Sandbox box = new();
    private readonly string id = $"r{Guid.NewGuid():N}";

    private static string Server =>
        Environment.GetEnvironmentVariable("PGAS_TEST_STORE")
        ?? throw new SkipException("Set PGAS_TEST_STORE to a PostgreSQL connection, as .ci/run does.");

    public void Dispose() => box.Dispose();

    [Theory]
    [InlineData(
        @"host=db port = 5433 dbname=runs user=me password='hush; it\'s+' sslmode=verify-full sslrootcert=/ca.pem "
            + "channel_binding=require connect_timeout=7 application_name=study"
    )]
    [InlineData(
        "postgresql://me:hush%3B%20it's+@db:5433/runs?sslmode=verify-full&sslrootcert=%2Fca.pem"
            + "&channel_binding=require&connect_timeout=7&application_name=study"
    )]
    [InlineData(
        "Host=db; Port=5433;Database=runs;Username=me;Password=\"hush; it's+\";SSL Mode=VerifyFull;Root Certificate=/ca.pem;"
            + "Channel Binding=Require;Timeout=7;Application Name=study"
    )]
    public void Each_form_of_a_connection_says_the_same(string text)
    {
        var read = PostgresSettings.Parse(text);
        Assert.Equal(("db", 5433, "runs", "me", "hush; it's+"), (read.Host, read.Port, read.Database, read.Username, read.Password));
        Assert.Equal((SslMode.VerifyFull, "/ca.pem", ChannelBinding.Require), (read.SslMode, read.RootCertificate, read.ChannelBinding));
        Assert.Equal((7, "study"), (read.Timeout, read.ApplicationName));
    }

    [Theory]
    [InlineData("host=/run/postgresql dbname=runs"), InlineData("postgresql:///runs?host=/run/postgresql")]
    public void A_socket_is_a_host(string text) => Assert.Equal("/run/postgresql", PostgresSettings.Parse(text).Host);

    [Theory]
    [InlineData("host=db password=very hush", "runs on"), InlineData("host=db password=very hush=1", "number 3")]
    [InlineData("port=1;host=db password=hush", "runs on"), InlineData("Host=db;Database=runs Password=hush", "runs on")]
    [InlineData("host=db password=hush sslmode=hush", "`sslmode` has a bad value"), InlineData("password=hush", "names no host")]
    [InlineData("postgresql://me:12/hush@db/runs", "%2F"), InlineData("postgresql://me:12?hush@db/runs", "number 1")]
    [InlineData("postgresql://me:hush@hush@db/runs", "none of the forms"), InlineData("host=me:hush@db", "runs on")]
    public void A_slip_is_named_without_the_password(string text, string cause)
    {
        var message = Assert.Throws<InputException>(() => PostgresSettings.Parse(text)).Message;
        Assert.Contains(cause, message);
        Assert.DoesNotContain("hush", message);
    }

    [SkippableFact]
    public async Task A_lost_lock_is_taken_again_unless_a_rival_has_it_and_then_the_run_stops()
    {
        using var rival = Open(Server);
        var store = new PostgresStore($"{Server};Application Name={id}", id);
        using var claim = store.Claim();
        store.Register();
        var holder = $"from pg_locks join pg_stat_activity using (pid) where locktype = 'advisory' and application_name = '{id}'";
        var first = Store.Execute(rival, $"select pid {holder}");
        Store.Execute(rival, $"select pg_terminate_backend({first})");
        Sandbox.Until(() => Store.Execute(rival, $"select pid {holder} and pid <> {first}") is int, "the lock to be taken again");
        Assert.False(store.Ousted.IsCompleted);
        Assert.Contains("another coordinator", Assert.Throws<InputException>(() => new PostgresStore(Server, id).Claim()).Message);

        var running = Run(store, threads: 0);
        Store.Execute(rival, $"select pg_terminate_backend(pid) {holder}; select pg_advisory_lock(hashtextextended(@id, 0))", id);
        var outcome = await running.WaitAsync(Sandbox.Forever);
        Assert.Equal(RunEnd.StoreFailure, outcome.End);
        Assert.Contains("another coordinator has taken it", store.Explain(outcome.Cause));
    }

    [SkippableFact]
    public async Task A_role_that_cannot_create_uses_existing_tables_and_outwaits_a_stall_beyond_its_timeouts()
    {
        using var owner = Open(Server);
        Store.Execute(owner, $"create schema {id}; create role {id} login password 'test'; set search_path = {id}");
        try
        {
            new PostgresStore($"{Server};Search Path={id}", "earlier").Register();
            Store.Execute(
                owner,
                $"grant usage on schema {id} to {id}; grant select, insert, update, delete on all tables in schema {id} to {id}; "
                    + $"grant usage on all sequences in schema {id} to {id}"
            );
            var store = new PostgresStore($"{Server};Search Path={id};Username={id};Password=test;Timeout=5;Command Timeout=2", id);
            store.Register();

            Store.Execute(owner, "begin; lock pgas_journal in exclusive mode");
            var running = Run(store, threads: 1);
            const string Stalled = "select count(*) > 0 from pg_locks where relation = 'pgas_journal'::regclass and not granted";
            Sandbox.Until(() => Store.Execute(owner, Stalled) is true || running.IsCompleted, "a write to stall");
            Store.Execute(owner, "select pg_sleep(3); commit");
            Assert.Equal(new(RunEnd.Finished), await running);
            Assert.Equal(30, store.Load(1).Iteration(1));
        }
        finally
        {
            Store.Execute(owner, $"rollback; drop schema {id} cascade; drop role {id}");
        }
    }

    private static NpgsqlConnection Open(string text)
    {
        var connection = new NpgsqlConnection($"{PostgresSettings.Parse(text)};Pooling=false");
        connection.Open();
        return connection;
    }

    private Task<RunOutcome> Run(Store store, int threads) =>
        Runner.RunAsync(box.Plan(Experiment, "iterations=30").Cells, store, new(threads), new Silent(), CancellationToken.None);
}
