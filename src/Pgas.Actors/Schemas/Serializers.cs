using System.Runtime.Serialization;
using Akka.Actor;
using Akka.Remote.Serialization;
using Akka.Serialization;
using Google.Protobuf;

namespace Pgas.Actors.Schemas;

internal sealed class DeclaredSerializer(ExtendedActorSystem system) : SerializerWithStringManifest(system)
{
    /// <summary>"PGAS" in ASCII. It is stored with every record.</summary>
    public override int Identifier => 0x5047_4153;

    public override string Manifest(object o) => Codec.Manifest((IMessage)o);

    public override byte[] ToBinary(object obj) => Codec.Encode((IMessage)obj);

    public override object FromBinary(byte[] bytes, string manifest) => Codec.Decode(bytes, manifest);
}

/// <summary>Stands in for Akka.NET's reflective serializers, which would build whatever type a sender names.</summary>
internal sealed class RefusingSerializer(ExtendedActorSystem system) : SerializerWithStringManifest(system)
{
    /// <summary>Akka.NET passes the settings of the serializer that is replaced, where it has any.</summary>
    public RefusingSerializer(ExtendedActorSystem system, Akka.Configuration.Config _)
        : this(system) { }

    /// <summary>That of the serializer for null, which no setting can replace.</summary>
    public override int Identifier => 0;

    public override string Manifest(object o) => "";

    public override byte[] ToBinary(object obj) => throw new SerializationException($"{obj.GetType().Name} is not a declared message");

    public override object FromBinary(byte[] bytes, string manifest) => throw new SerializationException("only declared messages are read");
}

/// <summary>
/// Akka.NET's envelope for a message that is sent to a path. For any serializer without a manifest of its own kind, Akka.NET first
/// loads the type that the sender's manifest names.
/// </summary>
internal sealed class SelectionSerializer(ExtendedActorSystem system) : SerializerWithStringManifest(system)
{
    private readonly MessageContainerSerializer envelope = new(system);

    public override int Identifier => 6;

    public override string Manifest(object o) => "";

    public override byte[] ToBinary(object obj) => envelope.ToBinary(obj);

    public override object FromBinary(byte[] bytes, string manifest) => envelope.FromBinary(bytes, typeof(ActorSelectionMessage));
}
