using System.Text.Encodings.Web;
using System.Text.Json;
using Akka.Actor;
using Akka.Actor.Setup;
using Akka.Configuration;
using Akka.Event;
using Pgas.Actors.Schemas;

namespace Pgas.Actors;

/// <summary>Starts actor systems with the settings that all nodes share.</summary>
internal static class ActorSystems
{
    public const string Name = "pgas";

    /// <summary>Each chain computes on a thread of its own. On the default dispatcher it would delay heartbeats past their limit.</summary>
    public const string ComputeDispatcher = "compute";

    /// <summary>Akka.NET's own threads. The default ones can all be busy with the store, and a link must not fall silent then.</summary>
    public const string LinkDispatcher = "akka.actor.internal-dispatcher";

    /// <summary>
    /// Akka.NET's serializers that no node needs. Most build a type that the sender names, as for an exception or a router.
    /// That leaves the cluster's gossip, whose kinds are fixed, and the envelope that carries it.
    /// </summary>
    private static readonly string[] Unwanted =
    [
        "json", "bytes", "proto", "primitive", "daemon-create", "akka-misc", "akka-system-msg", "reliable-delivery",
        "akka-persistence-message", "akka-persistence-snapshot", "akka-stream-ref",
    ];

    /// <summary>Receives Akka.NET's own log when the user asks for it.</summary>
    public static Action<string>? Log { get; set; }

    public static Config Common =>
        ConfigurationFactory.ParseString(
            $$"""
            akka {
              loglevel = {{(Log is null ? "OFF" : "INFO")}}
              stdout-loglevel = OFF
              loggers = [{{TypeName(typeof(LogRelay))}}]
              logger-startup-timeout = 60s
              log-serializer-override-on-start = off
              log-dead-letters = off
              log-dead-letters-during-shutdown = off
              coordinated-shutdown { run-by-clr-shutdown-hook = off, run-by-actor-system-terminate = off, terminate-actor-system = off }
              scheduler.tick-duration = 100ms
              actor {
                serialization-settings.allow-unregistered-types = off
                serializers {
                  declared = {{TypeName(typeof(DeclaredSerializer))}}
                  akka-containers = {{TypeName(typeof(SelectionSerializer))}}
                  {{string.Join('\n', Unwanted.Select(name => $"{name} = {TypeName(typeof(RefusingSerializer))}"))}}
                }
                serialization-bindings {
                  {{string.Join('\n', Codec.Types.Select(type => $"{TypeName(type)} = declared"))}}
                }
              }
            }
            {{ComputeDispatcher}} { type = PinnedDispatcher, throughput = 1000, shutdown-timeout = 100ms }
            """
        );

    /// <param name="remote">For a node of a cluster.</param>
    public static ActorSystem Start(Config own, Config? remote, Setup? tls)
    {
        var bootstrap = BootstrapSetup.Create().WithConfig(own.WithFallback(remote ?? Config.Empty).WithFallback(Common));
        var setup = ActorSystemSetup.Create(bootstrap);
        var system = ActorSystem.Create(Name, tls is null ? setup : setup.And(tls));
        // Akka.Remote answers any failed outgoing TLS handshake with a coordinated shutdown, so a worker that died in the middle of
        // one would take its coordinator with it. That shutdown runs only once: here it is used up on its last phase, which is off.
        if (remote is not null)
            CoordinatedShutdown.Get(system).Run(CoordinatedShutdown.UnknownReason.Instance, CoordinatedShutdown.PhaseActorSystemTerminate);
        return system;
    }

    /// <summary>Text as a HOCON string, whatever it holds.</summary>
    public static string Quote(string text) => $"\"{JsonEncodedText.Encode(text, JavaScriptEncoder.UnsafeRelaxedJsonEscaping)}\"";

    private static string TypeName(Type type) => Quote($"{type.FullName}, {type.Assembly.GetName().Name}");

    private sealed class LogRelay : ReceiveActor
    {
        public LogRelay()
        {
            Receive<InitializeLogger>(_ => Sender.Tell(new LoggerInitialized()));
            Receive<LogEvent>(entry => Log?.Invoke(entry.ToString()));
        }
    }
}
