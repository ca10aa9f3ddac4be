using MathNet.Numerics.Distributions;

namespace Pgas.Tests.Generated.Sharp;

/// <summary>
/// The trapezoid rule over one or two parameters' normal scores. It scans for the modes, takes its spacing from the sharpest of them,
/// and spreads out from each until the density is negligible, so it follows a ridge of any shape.
/// </summary>
/// <param name="fineness">From 1. A finer lattice also scans more closely and reaches further into the tails.</param>
internal sealed class Lattice(Quantities quantities, Func<double[], Conditional> integrator, double fineness)
{
    private const int MostClimbs = 8;

    private readonly List<Quantity> unknowns = quantities.Unknowns;
    private readonly double depth = 8 + 3 * fineness;

    /// <summary>In sds of the posterior, given the other parameter.</summary>
    private readonly double usualSpacing = 0.9 / fineness;

    private IEnumerable<(int I, int J)> Directions =>
        from i in Enumerable.Range(-1, 3)
        from j in unknowns.Count == 2 ? Enumerable.Range(-1, 3) : [0]
        where i != 0 || j != 0
        select (i, j);

    /// <returns>Null if it would take too many nodes.</returns>
    public Mixture Integrate()
    {
        var modes = Scan().Select(Climb).ToList();
        if (modes.Count == 0)
            return null;
        var top = modes.Max(mode => mode.Node.Height);
        modes.RemoveAll(mode => mode.Node.Height < top - depth);
        double[] spacing = [modes.Min(mode => mode.Spacing[0]), modes.Min(mode => mode.Spacing[1])];
        if (Flood(modes.Select(mode => mode.Node.Scores), spacing) is not { } nodes)
            return null;

        top = nodes.Max(node => node.Height);
        var total = nodes.Sum(node => Math.Exp(node.Height - top));
        var posterior = new Mixture(top + Math.Log(total) + spacing.Take(unknowns.Count).Sum(Math.Log));
        foreach (var node in nodes.Where(node => node.Height > top - 2 * depth))
        {
            var weight = Math.Exp(node.Height - top) / total;
            foreach (var unknown in unknowns)
                posterior[unknown.Name].Add(weight, node.Values[unknown.Slot]);
            node.Conditional.Describe(posterior, weight);
        }
        return posterior;
    }

    private Node At(double first, double second)
    {
        double[] scores = [first, second];
        var values = quantities.Truth;
        var logPrior = 0.0;
        foreach (var (unknown, score) in unknowns.Zip(scores))
        {
            values[unknown.Slot] = unknown.Prior.AtScore(score);
            logPrior += Normal.PDFLn(0, unknown.Prior.Width.At(values), score);
        }
        var conditional = integrator([.. values]);
        var height = logPrior + conditional.LogLikelihood;
        return new Node(scores, values, double.IsFinite(height) ? height : double.NegativeInfinity, conditional);
    }

    /// <summary>The highest of the points of a coarse grid that no neighbour is above.</summary>
    private IEnumerable<Node> Scan()
    {
        var count = (int)((unknowns.Count == 2 ? 5 : 9) * fineness * Math.Sqrt(fineness));
        double Score(int i) => 7 * ((i + 0.5) / count - 0.5);
        var grid = (
            from i in Enumerable.Range(0, count)
            from j in Enumerable.Range(0, unknowns.Count == 2 ? count : 1)
            select (I: i, J: j)
        ).ToDictionary(place => place, place => At(Score(place.I), Score(place.J)));
        bool IsPeak((int I, int J) place) =>
            Directions.All(to => !(grid.GetValueOrDefault((place.I + to.I, place.J + to.J))?.Height > grid[place].Height));
        var peaks = grid.Keys.Where(IsPeak).Select(place => grid[place]).Where(node => double.IsFinite(node.Height));
        return peaks.OrderByDescending(node => node.Height).Take(MostClimbs);
    }

    /// <summary>A pattern search, whose steps shrink until they suit the curvature.</summary>
    private (Node Node, double[] Spacing) Climb(Node node)
    {
        double[] spacing = [usualSpacing, usualSpacing];
        for (var round = 0; round < 200; round++)
        {
            var around = Directions.ToDictionary(
                to => to,
                to => At(node.Scores[0] + to.I * spacing[0], node.Scores[1] + to.J * spacing[1])
            );
            var best = around.Values.MaxBy(each => each.Height);
            if (best.Height > node.Height)
            {
                node = best;
                continue;
            }
            var isFitted = true;
            for (var k = 0; k < unknowns.Count; k++)
            {
                var sds = Math.Sqrt(2 * node.Height - around[(1 - k, k)].Height - around[(k - 1, -k)].Height);
                spacing[k] *= Math.Clamp(usualSpacing / sds, 0.25, 1);
                isFitted &= sds < 1.3 * usualSpacing;
            }
            if (isFitted)
                break;
        }
        return (node, spacing);
    }

    private List<Node> Flood(IEnumerable<double[]> starts, double[] spacing)
    {
        var nodes = new Dictionary<(int I, int J), Node>();
        var edge = new PriorityQueue<(int I, int J), double>();
        var top = double.NegativeInfinity;
        void Visit(int i, int j)
        {
            if (nodes.ContainsKey((i, j)))
                return;
            var node = nodes[(i, j)] = At(i * spacing[0], j * spacing[1]);
            top = Math.Max(top, node.Height);
            edge.Enqueue((i, j), -node.Height);
        }
        foreach (var start in starts)
            Visit((int)Math.Round(start[0] / spacing[0]), (int)Math.Round(start[1] / spacing[1]));
        while (edge.TryDequeue(out var place, out _) && nodes[place].Height > top - depth)
        {
            if (nodes.Count > 1500 * fineness * fineness)
                return null;
            foreach (var to in Directions)
                Visit(place.I + to.I, place.J + to.J);
        }
        return [.. nodes.Values];
    }

    /// <param name="Height">The log of prior times likelihood.</param>
    private sealed record Node(double[] Scores, double[] Values, double Height, Conditional Conditional);
}
