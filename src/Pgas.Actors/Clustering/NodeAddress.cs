using System.Net;
using System.Net.Sockets;
using Akka.Actor;
using Akka.Configuration;

namespace Pgas.Actors.Clustering;

/// <summary>A host and port as the user wrote them.</summary>
internal sealed record HostAndPort(string Option, string Host, int? Port)
{
    public Func<string, IPAddress[]> LookUp { get; init; } = Dns.GetHostAddresses;

    public static HostAndPort Parse(string option, string text, bool needsPort) =>
        Uri.TryCreate($"tcp://{text}", UriKind.Absolute, out var uri)
        && uri is { Host.Length: > 0, PathAndQuery: "/", UserInfo: "" }
        && !(needsPort && uri.Port <= 0)
            ? new(option, uri.Host.Trim('[', ']'), uri.Port < 0 ? null : uri.Port)
            : throw new InputException(
                $"{option} {text}: write {(needsPort ? "HOST:PORT, with a port from 1 to 65535" : "HOST or HOST:PORT")}"
            );

    /// <summary>
    /// Akka.NET drops a message whose address is spelt differently from the node's own, so both sides turn names into numbers.
    /// </summary>
    /// <param name="outward">Whether other machines take part, to which this one's own name must not mean loopback.</param>
    public IPAddress? TryResolve(bool outward)
    {
        try
        {
            if (IPAddress.TryParse(Host, out var number))
                return number;
            IPAddress[] found = [.. LookUp(Host).OrderBy(address => address.AddressFamily)];
            return outward ? OwnAddresses.Outward(Host, found, Dns.GetHostName(), OwnAddresses.All) : found.FirstOrDefault();
        }
        catch (Exception error) when (error is SocketException or ArgumentException)
        {
            return null;
        }
    }

    public IPAddress Resolve(bool outward) => TryResolve(outward) ?? throw new InputException($"{Option}: the host {Host} is not known");

    public override string ToString() => $"{Host}:{Port}";
}

/// <summary>Where a node listens, and where others reach it, which differ behind a container's or a router's address translation.</summary>
internal sealed record NodeAddress(IPEndPoint Bind, IPEndPoint Advertised, Certificates? Certificates)
{
    /// <summary>How long a node may be silent before the other end of its link gives it up.</summary>
    public const int SilentSeconds = 5;

    /// <summary>
    /// The coordinator watches every member, and a worker finds none unreachable, so the cluster knows only the coordinator's view.
    /// Workers that cannot reach each other then still agree, through the coordinator's gossip.
    /// </summary>
    public Config ConfigOf(bool isCoordinator) =>
        ConfigurationFactory.ParseString(
            $$"""
            akka {
              actor.provider = cluster
              remote {
                retry-gate-closed-for = 1s
                startup-timeout = 60s
                flush-wait-on-shutdown = 500ms
                dot-netty.tcp {
                  hostname = "{{Bind.Address}}"
                  port = {{Bind.Port}}
                  public-hostname = "{{HostOf(Advertised)}}"
                  public-port = {{Advertised.Port}}
                  dns-use-ipv6 = {{(Bind.AddressFamily == AddressFamily.InterNetworkV6 ? "on" : "off")}}
                  connection-timeout = 5s
                  # Without this line Akka.NET silently ignores the certificates.
                  enable-ssl = {{(Certificates is null ? "off" : "on")}}
                }
              }
              cluster {
                # The gateway does the downing: a split-brain resolver can decide against the one node that must stay.
                downing-provider-class = ""
                seed-node-timeout = 1s
                retry-unsuccessful-join-after = 2s
                failure-detector {
                  monitored-by-nr-of-members = {{(isCoordinator ? 1_000_000 : 1)}}
                  acceptable-heartbeat-pause = {{(isCoordinator ? $"{SilentSeconds}s" : "3650d")}}
                }
                run-coordinated-shutdown-when-down = off
              }
            }
            """
        );

    /// <param name="peer">A node that this one will talk to, if any is known.</param>
    public static NodeAddress For(IPEndPoint bind, HostAndPort? advertise, Certificates? certificates, IPAddress? peer = null)
    {
        var everywhere = bind.Address.Equals(IPAddress.Any) || bind.Address.Equals(IPAddress.IPv6Any);
        if (certificates is null && !IPAddress.IsLoopback(bind.Address))
            throw NeedsCertificates(bind.Address);
        var host = advertise?.Resolve(outward: certificates is not null)
            ?? (
                !everywhere ? bind.Address
                : peer is null ? new HostAndPort("--advertise", Dns.GetHostName(), null).Resolve(outward: true)
                : Facing(peer)
            );
        if (certificates is null && !IPAddress.IsLoopback(host))
            throw NeedsCertificates(host);
        try
        {
            // Trying the port now turns a mistake into a message, before anything has been started.
            using var probe = new Socket(bind.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
            probe.Bind(bind);
            var bound = (IPEndPoint)probe.LocalEndPoint!;
            return new(bound, new(host, advertise?.Port ?? bound.Port), certificates);
        }
        catch (SocketException error)
        {
            throw new InputException($"cannot listen on {bind}: {error.Message}");
        }
    }

    public static InputException NeedsCertificates(IPAddress address) =>
        new(
            $"{address} is beyond loopback, where mutual TLS is required. "
                + "Make certificates with `pgas certs DIR`, and give every node --certs DIR"
        );

    /// <summary>This machine's address on the route to a peer. Connecting a datagram socket sends nothing.</summary>
    public static IPAddress Facing(IPAddress peer)
    {
        using var socket = new Socket(peer.AddressFamily, SocketType.Dgram, ProtocolType.Udp);
        socket.Connect(peer, 9);
        return ((IPEndPoint)socket.LocalEndPoint!).Address;
    }

    public Address AddressOf(IPEndPoint node) =>
        new(Certificates is null ? "akka.tcp" : "akka.ssl.tcp", ActorSystems.Name, HostOf(node), node.Port);

    private static string HostOf(IPEndPoint node) =>
        node.AddressFamily == AddressFamily.InterNetworkV6 ? $"[{node.Address}]" : $"{node.Address}";
}
