namespace Pgas.Learning;

/// <summary>
/// Hands out the numbers that the parts of a sampler keep between iterations, so that one array checkpoints them all.
/// The order of the reservations is part of the stored format.
/// </summary>
internal sealed class ChainMemory(ChainMemory? whole = null)
{
    private readonly List<Block> blocks = [];

    /// <param name="lengthInFormat1">If it was another. Such a block keeps as much of its start as fits, and is otherwise zero.</param>
    public Memory<double> Reserve(int length, int? lengthInFormat1 = null) => Add(new(new double[length], lengthInFormat1 ?? length, true));

    /// <summary>For what only the warm-up, and the iteration after it, read. Later checkpoints leave it out.</summary>
    public Memory<double> ReserveForWarmup(int length) => Add(new(new double[length], 0, false));

    /// <summary>A part that can be cleared by itself.</summary>
    public ChainMemory Section() => new(this);

    public int Length(bool isWarmingUp) => Kept(isWarmingUp).Sum(block => block.Values.Length);

    public void Clear() => blocks.ForEach(block => Array.Clear(block.Values));

    public double[] Save(bool isWarmingUp)
    {
        var saved = new double[Length(isWarmingUp)];
        Save(saved, isWarmingUp);
        return saved;
    }

    public void Save(Span<double> into, bool isWarmingUp)
    {
        foreach (var block in Kept(isWarmingUp))
        {
            block.Values.CopyTo(into);
            into = into[block.Values.Length..];
        }
    }

    /// <remarks>
    /// Format 1 unrolled every substep, and may have planned other moves for a model that now keeps its loop. Its tuning is then left
    /// at zero, from which each move finds its own first step.
    /// </remarks>
    public void Load(ReadOnlySpan<double> saved, int format, bool isWarmingUp)
    {
        int[] lengths =
        [
            .. blocks.Select(block => format == 1 ? block.LengthInFormat1 : isWarmingUp || block.Lasts ? block.Values.Length : 0),
        ];
        if (saved.Length != lengths.Sum() && format == 1)
            return;
        if (saved.Length != lengths.Sum())
            throw new InvalidDataException("the checkpoint does not fit this sampler");
        foreach (var (block, length) in blocks.Zip(lengths))
        {
            saved[..Math.Min(length, block.Values.Length)].CopyTo(block.Values);
            saved = saved[length..];
        }
    }

    private IEnumerable<Block> Kept(bool isWarmingUp) => blocks.Where(block => isWarmingUp || block.Lasts);

    private double[] Add(Block block)
    {
        blocks.Add(block);
        whole?.Add(block);
        return block.Values;
    }

    private sealed record Block(double[] Values, int LengthInFormat1, bool Lasts);
}
