namespace Pgas.Learning;

/// <summary>
/// Hands out the numbers that the parts of a sampler keep between iterations, so that one array checkpoints them all.
/// The order of the reservations is part of the stored format.
/// </summary>
internal sealed class ChainMemory
{
    private readonly List<(double[] Values, int LengthInFormat1)> blocks = [];

    /// <param name="lengthInFormat1">If it was another. Such a block keeps as much of its start as fits, and is otherwise zero.</param>
    public Memory<double> Reserve(int length, int? lengthInFormat1 = null)
    {
        blocks.Add((new double[length], lengthInFormat1 ?? length));
        return blocks[^1].Values;
    }

    public double[] Save() => [.. blocks.SelectMany(block => block.Values)];

    /// <remarks>
    /// Format 1 unrolled every substep, and may have planned other moves for a model that now keeps its loop. Its tuning is then left
    /// at zero, from which each move finds its own first step.
    /// </remarks>
    public void Load(ReadOnlySpan<double> saved, int format)
    {
        int[] lengths = [.. blocks.Select(block => format == 1 ? block.LengthInFormat1 : block.Values.Length)];
        if (saved.Length != lengths.Sum() && format == 1)
            return;
        if (saved.Length != lengths.Sum())
            throw new InvalidDataException("the checkpoint does not fit this sampler");
        foreach (var ((values, _), length) in blocks.Zip(lengths))
        {
            saved[..Math.Min(length, values.Length)].CopyTo(values);
            saved = saved[length..];
        }
    }
}
