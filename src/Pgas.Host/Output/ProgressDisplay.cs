using System.Collections.Concurrent;
using System.Diagnostics;
using Pgas.Actors.Running;
using Spectre.Console;
using Spectre.Console.Rendering;

namespace Pgas.Host.Output;

/// <summary>Shows a run as it goes: live on a terminal, and as an occasional plain line in a pipe.</summary>
internal sealed class ProgressDisplay(string folder) : IRunWatcher
{
    private const int MostLines = 8;
    private static readonly TimeSpan Refresh = TimeSpan.FromMilliseconds(500);

    private readonly ConcurrentQueue<string> notices = [];
    private readonly Queue<(double Seconds, double Work)> history = [];
    private readonly Stopwatch clock = Stopwatch.StartNew();
    private volatile RunProgress? latest;

    public void Progressed(RunProgress progress) => latest = progress;

    public void Notice(string message) => Terminal.Note(message);

    public async Task ShowWhileAsync(Task run)
    {
        try
        {
            await (Terminal.IsLive ? ShowLiveAsync(run) : ShowLinesAsync(run));
        }
        finally
        {
            Terminal.Diversion = null;
            while (notices.TryDequeue(out var notice))
                Terminal.Note(notice);
            LiveStatus.Remove(folder);
        }
    }

    private Task ShowLiveAsync(Task run)
    {
        Terminal.Diversion = notices.Enqueue;
        return Terminal
            .Live.Live(new Text("starting"))
            .AutoClear(true)
            .Overflow(VerticalOverflow.Crop)
            .StartAsync(display => FollowAsync(run, progress =>
                {
                    while (notices.TryDequeue(out var notice))
                        Terminal.Live.Write(new Text(notice + "\n"));
                    display.UpdateTarget(Render(progress));
                }));
    }

    private Task ShowLinesAsync(Task run)
    {
        var due = 5.0;
        return FollowAsync(run, progress =>
        {
            if (clock.Elapsed.TotalSeconds < due)
                return;
            due = clock.Elapsed.TotalSeconds + Math.Min(60, due);
            Terminal.Note(Headline(progress));
        });
    }

    private async Task FollowAsync(Task run, Action<RunProgress> show)
    {
        for (var tick = 0; await Task.WhenAny(run, Task.Delay(Refresh)) != run; tick++)
        {
            if (latest is not { } progress)
                continue;
            // The recent pace predicts best: a run may have been resumed, or have gained or lost workers.
            if (progress.Fraction > 0)
                history.Enqueue((clock.Elapsed.TotalSeconds, progress.Fraction * progress.Work));
            if (history.Count > 120)
                history.Dequeue();
            if (tick % 2 == 0)
                LiveStatus.Write(folder, progress);
            show(progress);
        }
    }

    private string Headline(RunProgress progress)
    {
        var cells = progress.Cells > 1 ? $", {progress.CellsDone} of {progress.Cells} cells done" : "";
        var done = progress.Fraction * progress.Work;
        var left =
            progress.Nodes.Count == 0 ? ", waiting for a worker"
            : progress.WaitsForMemory ? ", waiting for a worker with more memory"
            : history.Count > 2 && history.Peek() is var (then, before) && done > before
                ? $", about {Terminal.Duration((progress.Work - done) * (clock.Elapsed.TotalSeconds - then) / (done - before))} left"
                    + (progress.MayLengthen ? " unless it lengthens" : "")
            : "";
        return $"{Math.Floor(100 * progress.Fraction):0}%{cells}{left}";
    }

    private Rows Render(RunProgress progress)
    {
        var width = Math.Clamp(Terminal.Live.Profile.Width - 70, 10, 40);
        var filled = (int)(width * Math.Clamp(progress.Fraction, 0, 1));
        List<IRenderable> lines =
        [
            new Paragraph()
                .Append(new('█', filled), new Style(Color.Blue))
                .Append($"{new string('░', width - filled)} {Headline(progress)}"),
        ];
        var nodes = progress.Nodes.Take(MostLines).Select(LiveStatus.Describe);
        var shown = progress.Estimates.Take(MostLines).Select(one => (Name: Terminal.OneLine(one.Variable), one.Mean, one.Sd)).ToList();
        var estimates = shown
            .Select(one =>
                $"  {one.Name.PadRight(shown.Max(other => other.Name.Length))}  "
                + $"{Reports.Numbers.Number(one.Mean)} ± {Reports.Numbers.Number(one.Sd, "G3")}"
            )
            .Concat(progress.Estimates.Count > MostLines ? [$"  ... and {progress.Estimates.Count - MostLines} more"] : []);
        var heading =
            progress.Estimates.Count == 0
                ? []
                : (string[])[$"mean ± sd so far{(progress.Cells > 1 ? $", in cell {progress.EstimatedCell}" : "")}:"];
        lines.AddRange(nodes.Concat(heading).Concat(estimates).Select(line => new Text(Terminal.Clean(line))));
        return new(lines);
    }
}
