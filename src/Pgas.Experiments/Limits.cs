namespace Pgas.Experiments;

/// <summary>Far above real use. They turn a slip of the keyboard into a message rather than an exhausted machine.</summary>
internal static class Limits
{
    public const long TextFileBytes = 1 << 20;
    public const long DataFileBytes = 256 << 20;
    public const long UnpackedWorkbookBytes = 512 << 20;
    public const long KeptRowsBytes = 2000 << 20;
    public const int Rows = 5_000_000;
    public const int Units = 100_000;
    public const int YamlNesting = 32;

    /// <summary>With every alias expanded.</summary>
    public const int YamlValues = 200_000;
    public const int Cells = 100_000;
    public const int Replicates = 10_000;
    public const int Chains = 100_000;
    public const int Iterations = SamplerSettings.MostIterations;
    public const long ChainBytes = 8L << 30;

    /// <summary>A cell's draws and checkpoints are stored as one value, which SQLite and PostgreSQL both limit to 1 GB.</summary>
    public const long CellBytes = 900L << 20;

    public static string Size(double bytes) => bytes >= 1 << 30 ? $"{bytes / (1 << 30):0.#} GB" : $"{Math.Max(1, bytes / (1 << 20)):0} MB";
}
