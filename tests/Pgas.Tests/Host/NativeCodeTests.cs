using System.Text;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace Pgas.Tests.Host;

/// <summary>What the packages' native code asks of machines on which the tests do not run.</summary>
public class NativeCodeTests
{
    [Theory, InlineData("linux-x64"), InlineData("linux-arm64")]
    public void The_bundled_SQLite_loads_with_the_glibc_of_Rocky_8(string platform)
    {
        var library = File.ReadAllBytes(Path.Combine(AppContext.BaseDirectory, "runtimes", platform, "native", "libe_sqlite3.so"));
        var needed = Regex.Matches(Encoding.Latin1.GetString(library), @"GLIBC_([\d.]+)").Max(name => new Version(name.Groups[1].Value));
        Assert.InRange(needed, new Version(2, 0), new Version(2, 28));
    }

    /// <summary>Some releases of Grpc.Tools crash on arm64 kernels with 64 kB pages, because their segments are aligned for 4 kB.</summary>
    [Fact]
    public void The_arm64_protoc_is_aligned_for_every_page_size()
    {
        var assets = JsonNode.Parse(File.ReadAllText(Path.Combine(Repository.Root, "src/Pgas.Actors/obj/project.assets.json")));
        var package = (string)assets["libraries"].AsObject().Single(library => library.Key.Split('/')[0] == "Grpc.Tools").Value["path"];
        var places = assets["packageFolders"].AsObject().Select(root => Path.Combine(root.Key, package, "tools/linux_arm64/protoc"));
        var elf = File.ReadAllBytes(places.First(File.Exists));
        var (table, size, count) = (BitConverter.ToInt32(elf, 32), BitConverter.ToInt16(elf, 54), BitConverter.ToInt16(elf, 56));
        var loaded = Enumerable.Range(0, count).Select(i => table + i * size).Where(header => BitConverter.ToInt32(elf, header) == 1);
        Assert.Equal(0x10000, loaded.Min(header => BitConverter.ToInt64(elf, header + 48)));
    }
}
