using Pgas.Guiding;
using Pgas.Smc;
using Pgas.Vectors;

namespace Pgas.Forecasting;

/// <summary>
/// A filter whose particles can be replaced by fresh ones. Those come from a guided filter that starts again at the first row and
/// ends at the present one, so no later data has a part in them.
/// </summary>
/// <param name="model">Filters from one row to the next.</param>
/// <param name="guide">Null for a filter that is never mended.</param>
/// <param name="mendsWear">Whether to mend the slow loss of variety too, as in a state with little noise, or only a collapse.</param>
internal sealed class MendedFilter(StateSpaceModel model, int particles, FittedGuide? guide = null, bool mendsWear = false)
{
    /// <summary>Each kind of mending may go through so many rows at first, and so many more for each row that is filtered.</summary>
    private const double FirstAllowance = 1500,
        RowAllowance = 6;

    /// <summary>Of the weights' relative variance: in one row, and summed since the last mending.</summary>
    private const double MostInRow = 8,
        MostWear = 1.5;

    /// <summary>A guided filter whose log likelihood is this far below the running one has an anchor that misleads it.</summary>
    private const double MostShortfall = 3;

    private readonly ConditionalSmc sweep = new(model, particles, new double[model.Structure.Rows.Faults.Count]);
    private ConditionalSmc? guided;
    private long ownRows,
        guidedRows;

    public StateSpaceModel Model => model;

    public bool MendsWear => mendsWear;

    public int Particles => particles;

    /// <summary>The particles of a filter that is never mended, and costs as much as this one has so far.</summary>
    public double Cost => particles * (1 + guidedRows / Math.Max(1.0, ownRows));

    public MendedFilter With(int otherParticles) => new(model, otherParticles, guide, mendsWear);

    /// <returns>Whether any particle survived to the last row.</returns>
    public bool Run(double[] parameters, int lastRow, ISweepObserver observer, CollapseTally collapses, RandomStream random)
    {
        model.SetParameters(parameters);
        collapses.StartFilter();
        ownRows += lastRow + 1;
        var (forCollapses, forWear, wear, mendedRow) = (FirstAllowance, FirstAllowance, 0.0, -1);

        // The sweep's own likelihood is a sum of the rows' densities. Adding this gives the best estimate so far.
        var correction = 0.0;
        for (var row = 0; row <= lastRow; row++, forCollapses += RowAllowance, forWear += RowAllowance)
        {
            var before = row == 0 ? 0 : sweep.LogLikelihood;
            var isAlive = sweep.FilterRow(row, random);
            var variance = guide is null ? 0 : isAlive ? Variance(sweep.Weights) : double.PositiveInfinity;
            wear += variance;
            if (variance > MostInRow && forCollapses >= 2 * row)
            {
                // The row's density is as poor as its weights, so it becomes a ratio of likelihoods. A poor estimate of one is too low.
                forCollapses -= mendedRow == row - 1 ? row : 2 * row;
                var past = mendedRow == row - 1 ? before + correction : Math.Max(before + correction, Guided(parameters, row - 1, random));
                Mend(whole => before + whole - past);
            }
            else if (mendsWear && isAlive && wear > MostWear && forWear >= row)
            {
                forWear -= row;
                Mend(_ => sweep.LogLikelihood);
            }
            collapses.Add(row, sweep.Weights);
            if (!isAlive)
                return false;
            observer.Observe(row, sweep, random);

            void Mend(Func<double, double> sumOfRows)
            {
                var whole = Guided(parameters, row, random);
                if (!(whole > sweep.LogLikelihood + correction - MostShortfall) || Variance(guided!.Weights) > wear)
                    return;
                sweep.TakeOver(guided, sumOfRows(whole));
                (mendedRow, correction, wear, isAlive) = (row, whole - sweep.LogLikelihood, 0, true);
            }
        }
        return true;
    }

    private static double Variance(Weights weights)
    {
        var squares = 0.0;
        for (var i = 0; i < weights.Count; i++)
            squares += weights[i] * weights[i];
        return weights.Count * squares / (weights.Total * weights.Total) - 1;
    }

    /// <returns>The log likelihood up to this row.</returns>
    private double Guided(double[] parameters, int lastRow, RandomStream random)
    {
        guided ??= new(guide!.Twisted, particles, new double[model.Structure.Rows.Faults.Count]);
        guidedRows += lastRow + 1;
        guide!.EndAt(lastRow);
        guide.Twisted.SetParameters(parameters);
        guided.Filter(Unobserved.Instance, random, lastRow + 1);
        return guided.LogLikelihood;
    }
}
