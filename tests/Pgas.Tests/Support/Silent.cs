using Pgas.Actors.Running;

namespace Pgas.Tests.Support;

internal sealed class Silent : IRunWatcher
{
    public void Progressed(RunProgress progress) { }

    public void Notice(string message) { }
}
