using System.Buffers;
using Akka.Actor;
using Google.Protobuf;
using Pgas.Actors.Schemas;

namespace Pgas.Actors.Clustering;

/// <summary>
/// One end of a link on which messages of any size arrive once and in order. Akka.Remote drops a message that is larger than a
/// frame, or that is sent while a connection is down; so each travels as numbered pieces, sent again until they are acknowledged.
/// Akka.Delivery would do the same, but it deserialises by type names that the sender chooses.
/// </summary>
internal sealed class Courier : ReceiveActor, IWithTimers
{
    public const int PieceBytes = 60_000;

    /// <summary>Few enough that heartbeats, which share the connection, are not held up.</summary>
    private const int Window = 16;

    private readonly IActorRef peer;
    private readonly Queue<Piece> unsent = [],
        unacknowledged = [];
    private ArrayBufferWriter<byte> incoming = new();
    private long numbered,
        received;
    private int silentTicks;
    private bool closing;

    /// <param name="recipient">Gets what the peer sends, with this courier as the sender to answer to.</param>
    public Courier(IActorRef peer, IActorRef recipient, TimeSpan resendAfter)
    {
        (this.peer, ResendAfter) = (peer, resendAfter);
        Receive<Piece>(piece => Accept(piece, recipient));
        Receive<PiecesReceived>(receipt =>
        {
            for (; unacknowledged.TryPeek(out var oldest) && oldest.Number < receipt.Count; silentTicks = 0)
                unacknowledged.Dequeue();
            Pump();
            if (closing && unacknowledged.Count == 0)
                Context.Stop(Self);
        });
        Receive<Tick>(_ =>
        {
            // A receipt that says nothing new is the heartbeat by which a worker knows that its coordinator is there.
            peer.Tell(new PiecesReceived { Count = received });
            // After 2, 4, 8 ... ticks, so that a link that is merely slow is not buried in copies.
            silentTicks = unacknowledged.Count == 0 ? 0 : silentTicks + 1;
            if (silentTicks < 2 || !(int.IsPow2(silentTicks) || silentTicks % 16 == 0))
                return;
            foreach (var piece in unacknowledged)
                peer.Tell(piece);
        });
        Receive<IMessage>(Post);
    }

    public ITimerScheduler Timers { get; set; } = null!;
    private TimeSpan ResendAfter { get; }

    public static Props To(IActorRef peer, IActorRef recipient) =>
        Props.Create<Courier>(peer, recipient, TimeSpan.FromSeconds(2)).WithDispatcher(ActorSystems.LinkDispatcher);

    protected override void PreStart() => Timers.StartPeriodicTimer(nameof(Tick), new Tick(), ResendAfter / 2);

    private void Post(IMessage message)
    {
        closing |= message is Farewell;
        var bytes = Codec.Encode(message).AsMemory();
        for (var at = 0; at < bytes.Length; at += PieceBytes)
        {
            var end = Math.Min(bytes.Length, at + PieceBytes);
            unsent.Enqueue(
                new()
                {
                    Number = numbered++,
                    Content = UnsafeByteOperations.UnsafeWrap(bytes[at..end]),
                    Completes = end == bytes.Length ? Codec.Manifest(message) : "",
                }
            );
        }
        Pump();
    }

    private void Pump()
    {
        while (unacknowledged.Count < Window && unsent.TryDequeue(out var piece))
        {
            unacknowledged.Enqueue(piece);
            peer.Tell(piece);
        }
    }

    private void Accept(Piece piece, IActorRef recipient)
    {
        var isNext = piece.Number == received;
        peer.Tell(new PiecesReceived { Count = isNext ? ++received : received });
        if (!isNext)
            return;
        incoming.Write(piece.Content.Span);
        if (piece.Completes.Length == 0)
            return;
        recipient.Tell(Codec.Decode(incoming.WrittenSpan, piece.Completes));
        incoming = new();
    }

    private sealed record Tick;
}
