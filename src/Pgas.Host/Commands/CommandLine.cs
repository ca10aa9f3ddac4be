using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;
using Pgas.Actors;
using Pgas.Actors.Clustering;
using Pgas.Experiments;
using Pgas.Experiments.Cells;
using Pgas.Experiments.Models;
using Pgas.Host.Output;
using Pgas.Language;

namespace Pgas.Host.Commands;

/// <summary>The commands and their options.</summary>
internal static class CommandLine
{
    private static readonly Argument<string> ExperimentFile = new("EXPERIMENT.yaml") { Description = "The experiment file" };
    private static readonly Argument<string> Folder = new("DIR") { Description = "The run's folder" };
    private static readonly Argument<string[]> Overrides = new("key=value")
    {
        Description = "Overrides a key; key=a,b,c or key=1..50 sweeps it",
    };
    private static readonly Argument<string[]> Length = new("iterations=N")
    {
        Description = "Lengthens every chain to N iterations, or takes back a length not yet reached. Without N, the run's first plan",
    };
    private static readonly Argument<string?> Template = new("TEMPLATE")
    {
        Description = "Leave it out to list the templates",
        Arity = ArgumentArity.ZeroOrOne,
    };
    private static readonly Argument<string?> Target = new("DIR")
    {
        Description = "Where to write; by default, here",
        Arity = ArgumentArity.ZeroOrOne,
    };
    private static readonly Argument<string> CertificateFolder = new("DIR") { Description = "Where to write them" };

    private static readonly Option<string?> Out = Text("--out", "DIR", "The folder for the run; by default a new one under runs/");
    private static readonly Option<bool> Resume = new("--resume")
    {
        Description = "Continues the run in --out if there is one, and refuses if it has other arguments or files",
    };
    private static readonly Option<string?> Listen = Text("--listen", "HOST:PORT", "Accepts workers. Without it no port is opened");
    private static readonly Option<string?> Join = new("--join")
    {
        HelpName = "HOST:PORT",
        Description = "The coordinator's address",
        Required = true,
    };
    private static readonly Option<string?> Bind = Text(
        "--bind",
        "HOST[:PORT]",
        "Where this worker listens; by default any free port on the way to the coordinator"
    );
    private static readonly Option<string?> Advertise = Text(
        "--advertise",
        "HOST[:PORT]",
        "The address by which others reach this node, if not the one that it listens on"
    );
    private static readonly Option<string?> Certs = Text("--certs", "DIR", "Mutual TLS, which any address beyond loopback requires");
    private static readonly Option<string?> Store = Text(
        "--store",
        "CONNECTION",
        "PostgreSQL in place of the SQLite file; or set PGAS_STORE"
    );
    private static readonly Option<string?> Threads = Text(
        "--threads",
        "N",
        "Chains computed at once; by default the cores. 0 with --listen only coordinates"
    );
    private static readonly Option<string?> Replicates = Text("--replicates", "N", "Data sets to simulate and fit; by default 200");
    private static readonly Option<int[]> Cell = new("--cell") { HelpName = "N", Description = "A cell to take; may be repeated" };
    private static readonly Option<string[]> Node = new("--node")
    {
        HelpName = "NAME",
        Description = "Also writes DIR/NAME, with a key of that node's own; may be repeated",
    };
    private static readonly Option<bool> Json = new("--json") { Description = "Prints JSON" };
    private static readonly Option<string[]> Plugin = new("--plugin")
    {
        HelpName = "FILE.dll",
        Description = "Loads models written in C#; may be repeated",
        Recursive = true,
    };
    private static readonly Option<bool> Verbose = new("--verbose") { Description = "Shows Akka.NET's log", Recursive = true };

    private static readonly Dictionary<string, string[]> Examples = new()
    {
        ["pgas"] = ["init local-level", "run experiment.yaml", "run --help"],
        ["run"] =
        [
            "run experiment.yaml",
            "run experiment.yaml method=pg,pgas particles=5,20 --out runs/compare",
            "run sweep.yaml --listen 0.0.0.0:4053 --advertise head --certs certs",
        ],
        ["calibrate"] = ["calibrate experiment.yaml", "calibrate experiment.yaml method=pg particles=2 --replicates 100"],
        ["resume"] = ["resume runs/experiment", "resume runs/experiment iterations=20000"],
        ["status"] = ["status runs/experiment --json"],
        ["report"] = ["report runs/compare --cell 3 --cell 4"],
        ["export"] = ["export runs/experiment"],
        ["check"] = ["check experiment.yaml particles=100"],
        ["simulate"] = ["simulate experiment.yaml data.simulate.steps=200 fixed.level_sd=40 fixed.noise_sd=120 > simulated.csv"],
        ["init"] = ["init", "init volatility my-study"],
        ["worker"] = ["worker --join head:4053 --certs certs"],
        ["certs"] = ["certs certs"],
    };

    public static async Task<int> RunAsync(string[] arguments)
    {
        var root = new Command("pgas", "Bayesian inference for state-space models, by particle Gibbs with ancestor sampling.")
        {
            Plugin,
            Verbose,
            new HelpOption { Action = new HelpWithExamples() },
            new VersionOption(),
            Define(
                "run",
                "Runs every cell of the sweep, writes the results and prints the summary.",
                [ExperimentFile, Overrides],
                [Out, Resume, Threads, Listen, Advertise, Certs, Store],
                given => StartAsync(given, Load(given))
            ),
            Define(
                "calibrate",
                "Tests the model and method on data simulated from the prior.",
                [ExperimentFile, Overrides],
                [Replicates, Out, Resume, Threads, Listen, Advertise, Certs, Store],
                given => StartAsync(given, Load(given).ToCalibration(ReplicatesOf(given)))
            ),
            Define(
                "resume",
                "Continues a stopped run, or lengthens a finished one.",
                [Folder, Length],
                [Threads, Listen, Advertise, Certs, Store],
                given =>
                    Lifetime.RunAsync(stop =>
                        RunCommand.ResumeAsync(Open(given), given.GetValue(Length) ?? [], () => RunOptionsOf(given), stop)
                    )
            ),
            Define("status", "Shows progress and the estimates so far.", [Folder], [Json, Store], given =>
                StatusCommand.Run(Open(given), given.GetValue(Json))
            ),
            Define("report", "Writes the tables and the report again from what is stored.", [Folder], [Cell, Store], given =>
                ReportCommand.Run(Open(given), given.GetValue(Cell) ?? [])
            ),
            Define("export", "Writes the draws as Stan CSV, one file for each chain, for rstan and ArviZ.", [Folder], [Cell, Store], given =>
                ReportCommand.Export(Open(given), given.GetValue(Cell) ?? [])
            ),
            Define("check", "Validates everything, and shows what a run would do.", [ExperimentFile, Overrides], [Json], given =>
                CheckCommand.Run(Load(given), given.GetValue(Json))
            ),
            Define("simulate", "Prints simulated observations and states as CSV.", [ExperimentFile, Overrides], [], given =>
                SimulateCommand.Run(Load(given))
            ),
            Define("init", "Writes a working experiment, model and data to start from.", [Template, Target], [], given =>
                InitCommand.Run(given.GetValue(Template), given.GetValue(Target) ?? ".")
            ),
            Define(
                "worker",
                "Lends this machine to a coordinator, run after run, until stopped.",
                [],
                [Join, Threads, Bind, Advertise, Certs],
                given => Lifetime.RunAsync(stop => WorkAsync(given, stop))
            ),
            Define(
                "certs",
                "Makes a private authority and node certificates for a cluster.",
                [CertificateFolder],
                [Node],
                MakeCertificates
            ),
        };
        var parsed = root.Parse(arguments.Length == 0 ? ["--help"] : arguments, new() { ResponseFileTokenReplacer = null });
        if (parsed.Action is ParseErrorAction)
        {
            var command = parsed.CommandResult.Command;
            var known = command.Subcommands.Select(sub => sub.Name).Concat(command.Options.Select(option => option.Name));
            throw new InputException(
                parsed.UnmatchedTokens is [var token, ..]
                    ? $"`{token.Split('=')[0]}` is not understood "
                        + $"here.{Suggestions.OrList(token, known.Where(name => name.StartsWith('-') == token.StartsWith('-')))}"
                    : $"{parsed.Errors[0].Message} See `pgas {(command == root ? "" : command.Name + " ")}--help`."
            );
        }
        if (parsed.Action is not HelpWithExamples && parsed.GetValue(Verbose))
            ActorSystems.Log = Terminal.Note;
        return await parsed.InvokeAsync(new() { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null });
    }

    private static Option<string?> Text(string name, string value, string description) =>
        new(name) { HelpName = value, Description = description };

    private static Command Define(string name, string description, Argument[] arguments, Option[] options, Func<ParseResult, int> action) =>
        Define(name, description, arguments, options, given => Task.FromResult(action(given)));

    private static Command Define(
        string name,
        string description,
        Argument[] arguments,
        Option[] options,
        Func<ParseResult, Task<int>> action
    )
    {
        var command = new Command(name, description);
        Array.ForEach(arguments, command.Add);
        Array.ForEach(options, command.Add);
        command.SetAction(
            (given, _) =>
            {
                // A misspelt option would otherwise be taken for a file or an override.
                var words = given.CommandResult.Tokens.Select(token => token.Value);
                return words.FirstOrDefault(word => word.StartsWith("--", StringComparison.Ordinal)) is { } stray
                    ? throw new InputException(
                        $"`{name}` has no option "
                            + $"`{stray.Split('=')[0]}`.{Suggestions.OrList(stray.Split('=')[0], options.Select(option => option.Name).Append(Plugin.Name))}"
                    )
                    : action(given);
            }
        );
        return command;
    }

    private static Task<int> StartAsync(ParseResult given, Experiment experiment)
    {
        var path = given.GetValue(Out);
        if (given.GetValue(Resume))
        {
            if (path is null)
                throw new InputException("--resume needs the run's folder: give it with --out");
            if (File.Exists(Path.Combine(path, RunFolder.ManifestName)))
                return Lifetime.RunAsync(stop => RunCommand.ContinueAsync(Open(given, path), experiment, () => RunOptionsOf(given), stop));
        }
        return Lifetime.RunAsync(stop => RunCommand.StartAsync(experiment, path, Connection(given), RunOptionsOf(given), stop));
    }

    private static int ReplicatesOf(ParseResult given) =>
        int.TryParse(given.GetValue(Replicates) ?? "200", out var count) && count is >= 1 and <= Limits.Replicates
            ? count
            : throw new InputException($"--replicates must be a whole number from 1 to {Limits.Replicates:N0}");

    private static Experiment Load(ParseResult given) =>
        Experiment.Load(
            given.GetRequiredValue(ExperimentFile),
            given.GetValue(Overrides) ?? [],
            ModelCatalog.Load(given.GetValue(Plugin) ?? [])
        );

    private static StoredRun Open(ParseResult given) => Open(given, given.GetRequiredValue(Folder));

    private static StoredRun Open(ParseResult given, string path) => new(path, Connection(given), given.GetValue(Plugin) ?? []);

    private static string? Connection(ParseResult given) =>
        given.GetValue(Store) ?? (Environment.GetEnvironmentVariable("PGAS_STORE") is { Length: > 0 } set ? set : null);

    private static int ThreadsOf(ParseResult given, int least)
    {
        if (given.GetValue(Threads) is not { } text)
            return Environment.ProcessorCount;
        return int.TryParse(text, out var threads) && threads >= least && threads <= 4096
            ? threads
            : throw new InputException("--threads must be a whole number from 1 to 4096, or 0 together with --listen");
    }

    private static HostAndPort? AddressOf(ParseResult given, Option<string?> option) =>
        given.GetValue(option) is { } text ? HostAndPort.Parse(option.Name, text, needsPort: option == Listen || option == Join) : null;

    private static Certificates? CertificatesOf(ParseResult given) =>
        given.GetValue(Certs) is { } folder ? Certificates.Load(folder) : null;

    private static RunOptions RunOptionsOf(ParseResult given)
    {
        if (AddressOf(given, Listen) is not { } listen)
            return new(ThreadsOf(given, 1));
        var (threads, certificates) = (ThreadsOf(given, 0), CertificatesOf(given));
        var host = listen.Resolve(outward: certificates is not null);
        return new(threads, NodeAddress.For(new(host, listen.Port!.Value), AddressOf(given, Advertise), certificates));
    }

    private static async Task<int> WorkAsync(ParseResult given, CancellationToken stop)
    {
        var options = new WorkerOptions(
            AddressOf(given, Join)!,
            ThreadsOf(given, 1),
            AddressOf(given, Bind),
            AddressOf(given, Advertise),
            CertificatesOf(given)
        );
        using var handingBack = Lifetime.AllowTimeForCheckpoints();
        await new WorkerLoop(options, ModelCatalog.Load(given.GetValue(Plugin) ?? []), Terminal.Note).RunAsync(stop);
        return ExitStatus.Done;
    }

    private static int MakeCertificates(ParseResult given)
    {
        var folder = given.GetRequiredValue(CertificateFolder);
        Certificates.Create(folder, given.GetValue(Node) ?? []);
        Terminal.Print($"Wrote certificates to {folder}. Copy it to each node, keep it private, and pass it with --certs.");
        return ExitStatus.Done;
    }

    private sealed class HelpWithExamples : SynchronousCommandLineAction
    {
        public override bool ClearsParseErrors => true;

        public override int Invoke(ParseResult parseResult)
        {
            new HelpAction().Invoke(parseResult);
            Terminal.Print(
                "Examples:" + string.Concat(Examples[parseResult.CommandResult.Command.Name].Select(example => $"\n  pgas {example}"))
            );
            return ExitStatus.Done;
        }
    }
}
