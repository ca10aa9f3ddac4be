using Akka.Actor;
using Akka.Persistence;

namespace Pgas.Actors.Running;

/// <summary>A persistent child of the coordinator, which tells it of any failure of the store.</summary>
internal abstract class StoredActor(string persistenceId) : ReceivePersistentActor
{
    public override string PersistenceId => persistenceId;

    protected override void OnRecoveryFailure(Exception reason, object? message = null) => Context.Parent.Tell(new StoreFailed(reason));

    protected override void OnPersistFailure(Exception cause, object @event, long sequenceNr) =>
        Context.Parent.Tell(new StoreFailed(cause));

    protected override void OnPersistRejected(Exception cause, object @event, long sequenceNr) =>
        Context.Parent.Tell(new StoreFailed(cause));
}
