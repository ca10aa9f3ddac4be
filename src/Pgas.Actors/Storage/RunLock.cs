namespace Pgas.Actors.Storage;

/// <summary>Marks a run's folder as having a live coordinator. The system lets go of the lock however the process ends.</summary>
internal static class RunLock
{
    public static string PathIn(string folder) => Path.Combine(folder, ".lock");

    public static IDisposable Take(string folder)
    {
        // `pgas status` holds the lock for an instant while it looks.
        for (var attempt = 0; attempt < 6; attempt++)
        {
            if (FileLocks.TryTake(PathIn(folder)) is { } held)
                return held;
            Thread.Sleep(100);
        }
        throw new InputException($"another coordinator is already running {folder}. Watch it with `pgas status`, or stop it first");
    }

    public static bool IsHeld(string folder)
    {
        try
        {
            File.Open(PathIn(folder), FileMode.Open, FileAccess.Read, FileShare.ReadWrite).Dispose();
            return false;
        }
        catch (IOException error)
        {
            return FileLocks.IsConflict(error);
        }
    }
}
