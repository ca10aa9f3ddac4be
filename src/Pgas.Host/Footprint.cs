using System.Runtime.InteropServices;

namespace Pgas.Host;

/// <summary>Gives back memory that the process has finished with, which a scheduler would count against its job.</summary>
internal static class Footprint
{
    private const int MappingThreshold = -3;

    /// <summary>Once glibc has freed one block as large as SQLite's copy of a checkpoint, it keeps such blocks, for every thread.</summary>
    public static void KeepNoLargeBlocks()
    {
        if (OperatingSystem.IsLinux() && NativeLibrary.TryGetExport(NativeLibrary.GetMainProgramHandle(), "gnu_get_libc_version", out _))
            _ = SetAllocatorOption(MappingThreshold, 2 << 20);
    }

    [DllImport("libc", EntryPoint = "mallopt")]
    private static extern int SetAllocatorOption(int option, int value);
}
