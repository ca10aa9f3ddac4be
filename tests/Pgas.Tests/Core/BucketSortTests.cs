using Pgas.Statistics;

namespace Pgas.Tests.Core;

public class BucketSortTests
{
    private static readonly Dictionary<string, Func<RandomStream, double>> Kinds = new()
    {
        ["normal"] = random => random.Normal(),
        ["few values"] = random => Math.Round(random.Normal()),
        ["all magnitudes"] = random => Math.Exp(1400 * random.Uniform() - 700),
        ["too wide to subtract"] = random => double.MaxValue * (2 * random.Uniform() - 1),
        ["subnormal"] = random => double.Epsilon * Math.Round(100 * random.Normal()),
        ["last places"] = random => 1e9 + 1e-6 * random.Normal(),
    };

    [Fact]
    public void It_sorts_as_the_library_does_and_each_item_follows_its_key()
    {
        var random = new RandomStream(1);
        foreach (var (draw, count) in Kinds.Values.SelectMany(_ => (int[])[0, 1, 24, 25, 1000, 20_000], (draw, count) => (draw, count)))
        {
            double[] given = [.. Enumerable.Range(0, count).Select(_ => draw(random))],
                keys = [.. given];
            int[] items = [.. Enumerable.Range(0, count)];
            BucketSort.Sort(keys, items);
            Assert.Equal(given.Order(), keys);
            Assert.Equal(keys, items.Select(item => given[item]));
            Assert.Equal(count, items.Distinct().Count());
        }
    }
}
