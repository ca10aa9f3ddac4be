using Pgas.Learning;
using static Pgas.PortableMath;

namespace Pgas.Chains;

/// <summary>
/// The way from the prior to the posterior. While most filters die, it asks only that they survive more and more of the rows. Then
/// it raises the likelihood to a power that grows to 1. Each step is as long as leaves a fair share of the points standing.
/// </summary>
internal sealed class Tempering(int rows, ChainMemory memory)
{
    private const double SurvivingShare = 0.25,
        EffectiveShare = 0.5;

    private readonly Memory<double> rowsAsked = memory.Reserve(1),
        power = memory.Reserve(1);

    public double Power => power.Span[0];
    public bool IsDone => Power == 1;

    /// <summary>What stands for the log likelihood at this stage.</summary>
    public double Score(Visit visit) =>
        visit.Rows < rowsAsked.Span[0] ? double.NegativeInfinity
        : Power > 0 ? Power * visit.LogLikelihood
        : 0;

    /// <summary>Goes on to the next stage, unless no filter has got beyond the rows that it asks for already.</summary>
    /// <param name="weights">Of the visits, at the stage that it is then at.</param>
    public bool TryAdvance((Visit Visit, double Count)[] visits, out double[] weights)
    {
        double Reaching(int row) => visits.Sum(each => each.Visit.Rows >= row ? each.Count : 0);
        var (asked, enough) = ((int)rowsAsked.Span[0], SurvivingShare * Reaching(0));
        if (asked == rows || (enough > 0 && Reaching(rows) >= enough))
        {
            rowsAsked.Span[0] = rows;
            weights = RaisePower(visits);
            return true;
        }
        int[] further = [.. visits.Select(each => each.Visit.Rows).Where(row => row > asked).Distinct().Order()];
        var next = further.LastOrDefault(row => Reaching(row) >= enough, further.FirstOrDefault(asked));
        rowsAsked.Span[0] = next;
        weights = [.. visits.Select(each => each.Visit.Rows >= next ? each.Count : 0)];
        return next > asked;
    }

    private double[] RaisePower((Visit Visit, double Count)[] visits)
    {
        var top = visits.Max(each => each.Visit.LogLikelihood);
        double[] WeightsAfter(double rise) => [.. visits.Select(each => each.Count * Exp(rise * (each.Visit.LogLikelihood - top)))];
        var alive = visits.Sum(each => each.Visit.IsAlive ? each.Count : 0);
        bool Bears(double rise) =>
            WeightsAfter(rise) is var weights
            && weights.Sum() * weights.Sum() >= EffectiveShare * alive * weights.Zip(visits, (w, each) => w * w / each.Count).Sum();

        var rest = 1 - Power;
        if (Bears(rest))
        {
            power.Span[0] = 1;
            return WeightsAfter(rest);
        }
        var (low, high) = (-700.0, Log(rest));
        while (high - low > 0.05)
            (low, high) = (low + high) / 2 is var middle && Bears(Exp(middle)) ? (middle, high) : (low, middle);
        power.Span[0] += Exp(low);
        return WeightsAfter(Exp(low));
    }
}
