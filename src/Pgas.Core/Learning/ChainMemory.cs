using System.Buffers;

namespace Pgas.Learning;

/// <summary>
/// Hands out the numbers that the parts of a sampler keep between iterations, so that one array checkpoints them all.
/// The order of the reservations is part of the stored format.
/// </summary>
internal sealed class ChainMemory(ChainMemory? whole = null)
{
    private readonly List<Block> blocks = [];

    /// <param name="lengthInFormat1">If it was another. Such a block keeps as much of its start as fits, and is otherwise zero.</param>
    public Memory<double> Reserve(int length, int? lengthInFormat1 = null) => Add(new(new double[length], lengthInFormat1 ?? length, null));

    /// <summary>For what only the warm-up, and the iteration after it, read. Later checkpoints leave it out.</summary>
    public Memory<double> ReserveForWarmup(int length)
    {
        var loan = new Loan(length);
        return Add(new(loan.Memory, 0, loan));
    }

    /// <summary>Gives back the room of all that was reserved for the warm-up. It is zero from then on, as after a restart.</summary>
    public void EndWarmup() => blocks.ForEach(block => block.Loan?.GiveBack());

    /// <summary>A part that can be cleared by itself.</summary>
    public ChainMemory Section() => new(this);

    public int Length(bool isWarmingUp) => Kept(isWarmingUp).Sum(block => block.Values.Length);

    public void Clear() => blocks.ForEach(block => block.Values.Span.Clear());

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
            block.Values.Span.CopyTo(into);
            into = into[block.Values.Length..];
        }
    }

    /// <summary>Whether a checkpoint of format 2 or later has this layout.</summary>
    public bool Fits(ReadOnlySpan<double> saved, bool isWarmingUp) => saved.Length == Length(isWarmingUp);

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
        foreach (var (block, length) in blocks.Zip(lengths).Where(each => each.Second > 0))
        {
            saved[..Math.Min(length, block.Values.Length)].CopyTo(block.Values.Span);
            saved = saved[length..];
        }
    }

    private IEnumerable<Block> Kept(bool isWarmingUp) => blocks.Where(block => isWarmingUp || block.Lasts);

    private Memory<double> Add(Block block)
    {
        blocks.Add(block);
        whole?.Add(block);
        return block.Values;
    }

    private sealed record Block(Memory<double> Values, int LengthInFormat1, Loan? Loan)
    {
        public bool Lasts => Loan is null;
    }

    /// <summary>Zeros that take room only while they are in use.</summary>
    private sealed class Loan(int length) : MemoryManager<double>
    {
        private double[]? values;

        public override Memory<double> Memory => CreateMemory(length);

        public override Span<double> GetSpan() => values ??= new double[length];

        public void GiveBack() => values = null;

        public override MemoryHandle Pin(int elementIndex = 0) => throw new NotSupportedException();

        public override void Unpin() { }

        protected override void Dispose(bool disposing) { }
    }
}
