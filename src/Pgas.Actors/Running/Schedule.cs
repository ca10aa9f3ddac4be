using Akka.Actor;
using Pgas.Experiments.Cells;

namespace Pgas.Actors.Running;

internal sealed class Node(IActorRef actor, NodeJoined joined)
{
    public IActorRef Actor => actor;
    public NodeJoined Joined => joined;
    public List<Lease> Leases { get; } = [];
    public bool IsLeaving { get; set; }

    /// <summary>A node that is trying a suspect takes nothing new, so that its loss would have one likely cause.</summary>
    public int FreeThreads => IsLeaving || Leases.Exists(lease => lease.IsSuspect) ? 0 : joined.Threads - Leases.Count;

    public double FreeBytes => joined.ChainBytes - Leases.Sum(lease => lease.Cell.ChainBytes);

    /// <summary>Whether a chain of the cell fits in its memory once the node is idle.</summary>
    public bool CanHold(OpenCell cell) => cell.ChainBytes <= joined.ChainBytes;
}

/// <summary>A cell whose aggregator is alive.</summary>
internal sealed class OpenCell(CellPlan plan, IActorRef aggregator)
{
    public CellPlan Plan => plan;
    public IActorRef Aggregator => aggregator;
    public double ChainBytes { get; } = plan.ChainBytes;

    /// <summary>How far each chain has come; null until the aggregator has recovered.</summary>
    public int[]? Iterations { get; set; }

    /// <summary>Where its present stage ends, the warm-up included.</summary>
    public int Length { get; set; } = plan.Sampler.Length;

    /// <summary>How often each chain has thrown.</summary>
    public Dictionary<int, int> Failures { get; } = [];

    /// <summary>The nodes that were lost while running each chain, since its last segment.</summary>
    public Dictionary<int, int> Losses { get; } = [];

    /// <summary>Whether the chain may be what kills its nodes.</summary>
    public bool Suspects(int chain) => Losses.GetValueOrDefault(chain) >= Schedule.MostLosses / 2;
}

/// <summary>One stay of one chain on one node.</summary>
internal sealed class Lease(long id, OpenCell cell, int chain, Node node)
{
    public long Id => id;
    public OpenCell Cell => cell;
    public int Chain => chain;
    public Node Node => node;
    public bool IsSuspect => cell.Suspects(chain);

    /// <summary>Whether the node has said so. One that was already dead or cut off was not lost through this chain.</summary>
    public bool HasStarted { get; private set; }

    public void Reach(int iteration) => (HasStarted, cell.Iterations![chain - 1]) = (true, iteration);
}

/// <summary>The coordinator's bookkeeping: which chains wait, which run where, and how much is done.</summary>
internal sealed class Schedule
{
    /// <summary>A chain that has lost so many nodes in a row fails its cell.</summary>
    public const int MostLosses = 4;

    private readonly LinkedList<(CellPlan Plan, double ChainBytes)> unopened;
    private readonly Dictionary<int, OpenCell> open = [];
    private readonly LinkedList<(OpenCell Cell, int Chain)> waiting = [];
    private readonly Dictionary<long, Lease> leases = [];
    private readonly IReadOnlyDictionary<int, int> finishedLengths;
    private readonly int cells;
    private double workOutsideOpenCells;
    private long lastLease;

    /// <param name="finishedLengths">For each cell that has finished before, the length of its first stage then.</param>
    public Schedule(IReadOnlyList<CellPlan> plans, IReadOnlyDictionary<int, int> finishedLengths)
    {
        (this.finishedLengths, cells, TotalWork) = (finishedLengths, plans.Count, plans.Sum(plan => Work(plan, plan.Sampler.Length)));
        // Longest first, so that the end of a run is made of short chains and no thread stands idle for long.
        var unfinished = plans.Where(plan => LengthBefore(plan) < plan.Sampler.Length).OrderByDescending(plan => plan.ChainWork);
        unopened = new(unfinished.Select(plan => (plan, plan.ChainBytes)));
        LargestChainBytes = unopened.Select(cell => cell.ChainBytes).DefaultIfEmpty().Max();
        workOutsideOpenCells = plans.Sum(plan => Work(plan, LengthBefore(plan)));
    }

    public bool IsFinished => unopened.Count + open.Count == 0;
    public IReadOnlyCollection<Lease> Leases => leases.Values;
    public int CellsDone => cells - unopened.Count - open.Count;

    public double LargestChainBytes { get; }

    /// <summary>Of the stages that are known to be needed.</summary>
    public double TotalWork { get; private set; }

    public bool MayLengthen =>
        unopened.Any(cell => cell.Plan.Stages.Lengthens)
        || open.Values.Any(cell => cell.Length - cell.Plan.Sampler.Warmup < cell.Plan.Stages.Cap);

    public double Fraction =>
        (workOutsideOpenCells + open.Values.Sum(cell => Work(cell.Plan, cell.Iterations?.Average() ?? LengthBefore(cell.Plan))))
        / TotalWork;

    private IEnumerable<OpenCell> Waiting => waiting.Select(entry => entry.Cell);
    private IEnumerable<OpenCell> Recovering => open.Values.Where(cell => cell.Iterations is null);

    public OpenCell? Cell(int number) => open.GetValueOrDefault(number);

    public Lease? Lease(long id) => leases.GetValueOrDefault(id);

    /// <summary>Opens cells a little ahead of need, so that no thread waits for a recovery.</summary>
    public void OpenAhead(IReadOnlyCollection<Node> nodes, Func<CellPlan, IActorRef> startAggregator)
    {
        var wanted = 2 * nodes.Sum(node => node.Joined.Threads) + 2;
        var coming = waiting.Count + Recovering.Sum(cell => cell.Plan.Sampler.Chains);
        while (coming < wanted && unopened.First is { } next)
            coming += Open(next, startAggregator).Plan.Sampler.Chains;

        // A small node does not wait behind chains that it could never take.
        foreach (var node in nodes.Where(node => node.FreeThreads > 0))
        {
            if (Waiting.Concat(Recovering).Any(node.CanHold))
                continue;
            var entry = unopened.First;
            while (entry is not null && entry.Value.ChainBytes > node.Joined.ChainBytes)
                entry = entry.Next;
            if (entry is not null)
                Open(entry, startAggregator);
        }
    }

    /// <summary>The cell with the smallest of the waiting chains that are too large for every node, if there are any nodes.</summary>
    public OpenCell? TooLargeFor(IReadOnlyCollection<Node> nodes) =>
        nodes.MaxBy(node => node.Joined.ChainBytes) is { } largest && largest.Joined.ChainBytes < LargestChainBytes
            ? Waiting.Where(cell => !largest.CanHold(cell)).MinBy(cell => cell.ChainBytes)
            : null;

    /// <summary>Queues a cell's chains for a stage: when it opens, and when all have ended a stage that was not enough.</summary>
    /// <returns>Whether any of them has work left.</returns>
    public bool BeginStage(OpenCell cell, IReadOnlyList<int> iterations, int length)
    {
        TotalWork += Work(cell.Plan, length - cell.Length);
        (cell.Iterations, cell.Length) = ([.. iterations], length);
        var unfinished = Enumerable.Range(1, iterations.Count).Where(chain => iterations[chain - 1] < length).ToList();
        foreach (var chain in unfinished)
            waiting.AddLast((cell, chain));
        return unfinished.Count > 0;
    }

    /// <summary>Leases the first chain for which a node has a free thread and the memory.</summary>
    public Lease? Grant(IReadOnlyCollection<Node> nodes)
    {
        var free = nodes.Where(node => node.FreeThreads > 0).Select(node => (Node: node, node.FreeBytes)).ToList();
        var mostFree = free.Select(each => each.FreeBytes).DefaultIfEmpty().Max();
        for (var entry = waiting.First; entry is not null && free.Count > 0; entry = entry.Next)
        {
            var (cell, chain) = entry.Value;
            if (cell.ChainBytes > mostFree)
                continue;
            // A suspect stays off the coordinator while there is a worker for it.
            var needsWorker = cell.Suspects(chain) && nodes.Any(node => node.Joined.IsRemote && node.CanHold(cell));
            var able = free.Where(each => cell.ChainBytes <= each.FreeBytes && (each.Node.Joined.IsRemote || !needsWorker));
            if (able.Select(each => each.Node).MaxBy(node => node.FreeThreads) is not { } node)
                continue;
            waiting.Remove(entry);
            var lease = leases[++lastLease] = new(lastLease, cell, chain, node);
            node.Leases.Add(lease);
            return lease;
        }
        return null;
    }

    /// <summary>Queues a lost node's chains again.</summary>
    /// <returns>For each cell that must fail, the lease of the chain that has lost too many nodes.</returns>
    public List<Lease> Lose(Node node)
    {
        var held = node.Leases.ToList();
        held.ForEach(lease => End(lease, requeue: true));
        var blamed = held.FindAll(lease => lease.HasStarted);
        blamed.ForEach(lease => lease.Cell.Losses[lease.Chain] = lease.Cell.Losses.GetValueOrDefault(lease.Chain) + 1);
        return [.. blamed.Where(lease => lease.Cell.Losses[lease.Chain] >= MostLosses).DistinctBy(lease => lease.Cell)];
    }

    public void End(Lease lease, bool requeue)
    {
        leases.Remove(lease.Id);
        lease.Node.Leases.Remove(lease);
        if (requeue)
            waiting.AddFirst((lease.Cell, lease.Chain));
    }

    /// <summary>Takes all of a cell's chains out of the schedule.</summary>
    /// <returns>The leases that this ends.</returns>
    public List<Lease> Withdraw(OpenCell cell)
    {
        foreach (var entry in waiting.Where(entry => entry.Cell == cell).ToList())
            waiting.Remove(entry);
        var ended = leases.Values.Where(lease => lease.Cell == cell).ToList();
        foreach (var lease in ended)
            End(lease, requeue: false);
        return ended;
    }

    public void Close(OpenCell cell)
    {
        open.Remove(cell.Plan.Cell.Number);
        workOutsideOpenCells += Work(cell.Plan, cell.Length);
    }

    private static double Work(CellPlan plan, double iterations) => plan.ChainWork * plan.Sampler.Chains * iterations / plan.Sampler.Length;

    private OpenCell Open(LinkedListNode<(CellPlan Plan, double ChainBytes)> entry, Func<CellPlan, IActorRef> startAggregator)
    {
        var plan = entry.Value.Plan;
        unopened.Remove(entry);
        workOutsideOpenCells -= Work(plan, LengthBefore(plan));
        return open[plan.Cell.Number] = new OpenCell(plan, startAggregator(plan));
    }

    private int LengthBefore(CellPlan plan) => finishedLengths.GetValueOrDefault(plan.Cell.Number);
}
