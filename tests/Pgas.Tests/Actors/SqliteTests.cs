using Microsoft.Data.Sqlite;

namespace Pgas.Tests.Actors;

/// <summary>The store's file on shared and read-only file systems, and after a kill.</summary>
public sealed class SqliteTests : IDisposable
{
    private readonly Sandbox box = new();

    public void Dispose() => box.Dispose();

    [Fact, Trait("Category", "Long")]
    public void A_finished_store_is_one_plain_file_even_if_it_began_with_a_log_and_a_visitors_leftovers()
    {
        Sandbox.Copy(Repository.Fixture("format-1/unfinished"), box["run"]);
        // What another user's files are to their owner, a link to nowhere is even to root.
        File.CreateSymbolicLink(box["run/store.sqlite-shm"], box["absent/file"]);
        box.Write("run/store.sqlite-wal", "");
        box.Run("resume run");
        Assert.Equal([box["run/store.sqlite"]], Directory.GetFiles(box["run"], "store*"));
        Assert.Equal([1, 1], File.ReadAllBytes(box["run/store.sqlite"])[18..20]);
    }

    /// <summary>A reader that makes and changes nothing works in a read-only folder, hinders no owner, and is safe on any host.</summary>
    [Theory, InlineData("wal", ""), InlineData("wal", "-wal"), InlineData("delete", ""), InlineData("delete", "-journal")]
    public void A_reader_touches_nothing_and_sees_what_was_committed(string mode, string leftByKill)
    {
        const string Run = "a run #1 100%";
        Sandbox.Copy(Repository.Fixture("format-1/finished"), box["live"]);
        var committed = box.Stored("live");
        using (var connection = new SqliteConnection($"Data Source={box["live/store.sqlite"]};Pooling=False"))
        {
            void Execute(string sql) => new SqliteCommand(sql, connection).ExecuteNonQuery();
            connection.Open();
            Execute($"pragma journal_mode = {mode}; pragma cache_size = 1");
            // Either way the file alone now lacks the records.
            if (leftByKill == "-wal")
                Execute("create table kept as select * from pgas_journal; delete from pgas_journal; pragma wal_checkpoint; "
                    + "insert into pgas_journal select * from kept");
            if (leftByKill == "-journal")
                Execute("begin; delete from pgas_journal; create table filler as select zeroblob(1000000)");
            Sandbox.Copy(box["live"], box[Run]);
        }
        File.Delete(box[$"{Run}/store.sqlite-shm"]);
        if (leftByKill == "")
            File.Delete(box[$"{Run}/store.sqlite-wal"]);
        Assert.True(File.Exists(box[$"{Run}/store.sqlite{leftByKill}"]));

        List<(string, DateTime)> Entries() =>
            [.. Directory.GetFileSystemEntries(box[Run]).Append(box[Run]).Order().Select(path => (path, File.GetLastWriteTimeUtc(path)))];
        var before = Entries();
        Assert.True(committed > 0);
        Assert.Equal(committed, box.Stored(Run));
        Assert.Equal(before, Entries());
    }

    [Fact]
    public void The_listed_files_of_a_killed_run_hold_its_checkpoints()
    {
        box.Write("paced.yaml", Host.OneAnswerTests.Paced);
        var victim = box.Start("run paced.yaml --plugin PLUGIN --threads 1 --out run", TestModels.Paced);
        box.UntilMoreIsStored("run");
        victim.Kill();
        Sandbox.Copy(box["run/inputs"], box["copy/inputs"]);
        foreach (var name in new[] { "run.json", "store.sqlite", "store.sqlite-journal" }.Where(name => File.Exists(box[$"run/{name}"])))
            File.Copy(box[$"run/{name}"], box[$"copy/{name}"]);
        Assert.InRange(box.Stored("copy"), Math.Max(1, box.Stored("run")), int.MaxValue);
    }
}
