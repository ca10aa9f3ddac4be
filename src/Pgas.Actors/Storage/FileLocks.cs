using System.Runtime.InteropServices;

namespace Pgas.Actors.Storage;

/// <summary>Locks on files, and whether a file system has them. .NET carries on in silence where it has none.</summary>
internal static class FileLocks
{
    /// <summary>A file that is made for the lock goes with it, so a command that is refused leaves nothing behind.</summary>
    /// <returns>Null if another holds it.</returns>
    public static IDisposable? TryTake(string path)
    {
        try
        {
            var options = File.Exists(path) ? FileOptions.None : FileOptions.DeleteOnClose;
            var held = new FileStream(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None, bufferSize: 0, options);
            if (File.Exists(path))
                return held;
            // Its last holder has just removed it.
            held.Dispose();
            return null;
        }
        catch (IOException error) when (IsConflict(error))
        {
            return null;
        }
    }

    /// <summary>A sharing violation on Windows, and EWOULDBLOCK elsewhere.</summary>
    public static bool IsConflict(IOException error) =>
        error.HResult == (OperatingSystem.IsWindows() ? unchecked((int)0x80070020) : OperatingSystem.IsLinux() ? 11 : 35);

    /// <summary>Why a part of this file cannot be locked, as SQLite does it. Only Linux is asked.</summary>
    public static string? WhyNoRangeLocks(string path)
    {
        const int NoLocksAvailable = 37,
            NotImplemented = 38,
            NotSupported = 95;
        if (!OperatingSystem.IsLinux())
            return null;
        using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
        try
        {
            file.Lock(0, 1);
            return null;
        }
        catch (IOException error)
        {
            var isLacking = error.HResult is NoLocksAvailable or NotImplemented or NotSupported;
            return isLacking ? Marshal.GetPInvokeErrorMessage(error.HResult) : null;
        }
    }
}
