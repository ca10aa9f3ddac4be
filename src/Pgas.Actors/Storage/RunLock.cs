namespace Pgas.Actors.Storage;

/// <summary>Marks a run's folder as having a live coordinator. The system lets go of the lock however the process ends.</summary>
internal static class RunLock
{
    private const string FileName = ".lock";

    public static IDisposable Take(string folder)
    {
        // `pgas status` holds the lock for an instant while it looks.
        for (var attempt = 0; ; attempt++)
        {
            try
            {
                return new FileStream(Path.Combine(folder, FileName), FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
            }
            catch (IOException) when (File.Exists(Path.Combine(folder, FileName)))
            {
                if (attempt == 5)
                    throw new InputException(
                        $"another coordinator is already running {folder}. Watch it with `pgas status`, or stop it first"
                    );
                Thread.Sleep(100);
            }
        }
    }

    public static bool IsHeld(string folder)
    {
        try
        {
            File.Open(Path.Combine(folder, FileName), FileMode.Open, FileAccess.Read, FileShare.ReadWrite).Dispose();
            return false;
        }
        catch (IOException error)
        {
            return error is not FileNotFoundException;
        }
    }
}
