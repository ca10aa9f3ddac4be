namespace Pgas.Chains;

/// <summary>
/// Hands out the numbers that the parts of a sampler keep between iterations, so that one array checkpoints them all.
/// The order of the reservations is part of the stored format.
/// </summary>
internal sealed class ChainMemory
{
    private readonly List<double[]> blocks = [];

    public Memory<double> Reserve(int length)
    {
        blocks.Add(new double[length]);
        return blocks[^1];
    }

    public double[] Save() => [.. blocks.SelectMany(block => block)];

    public void Load(ReadOnlySpan<double> saved)
    {
        if (saved.Length != blocks.Sum(block => block.Length))
            throw new InvalidDataException("the checkpoint does not fit this sampler");
        foreach (var block in blocks)
        {
            saved[..block.Length].CopyTo(block);
            saved = saved[block.Length..];
        }
    }
}
