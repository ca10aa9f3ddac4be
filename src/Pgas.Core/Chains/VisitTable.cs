using Pgas.Learning;

namespace Pgas.Chains;

/// <summary>Visits that are kept in a chain's checkpoint.</summary>
internal sealed class VisitTable(int capacity, int dimension, ChainMemory memory)
{
    private readonly Memory<double> rows = memory.ReserveForWarmup(capacity * (dimension + 3)),
        added = memory.ReserveForWarmup(1);

    public int Count => (int)Math.Min(added.Span[0], capacity);

    public Visit this[int index]
    {
        get
        {
            var row = RowOf(index);
            return new([.. row[3..]], row[0], row[1], (int)row[2]);
        }
        set => ((ReadOnlySpan<double>)[value.LogPrior, value.LogLikelihood, value.Rows, .. value.Values]).CopyTo(RowOf(index));
    }

    public bool HasRoomFor(int more) => Count + more <= capacity;

    /// <summary>In a full table it replaces the oldest.</summary>
    public void Add(Visit visit) => this[(int)(added.Span[0]++ % capacity)] = visit;

    public void Clear()
    {
        rows.Span.Clear();
        added.Span[0] = 0;
    }

    /// <summary>Each point once, with the number of visits to it. Its repeats share one estimate, and say nothing new.</summary>
    public (Visit Visit, double Count)[] Distinct() =>
        [
            .. Enumerable
                .Range(0, Count)
                .Select(index => this[index])
                .GroupBy(visit => (visit.Values.FirstOrDefault(), visit.LogLikelihood, visit.Rows))
                .Select(same => (same.First(), (double)same.Count())),
        ];

    private Span<double> RowOf(int index) => rows.Span.Slice(index * (dimension + 3), dimension + 3);
}
