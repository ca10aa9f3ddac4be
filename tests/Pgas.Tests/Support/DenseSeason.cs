using MathNet.Numerics.LinearAlgebra;

namespace Pgas.Tests.Support;

/// <summary>
/// A level, a season of four and an input, with all its states and observations as one normal vector. It shares nothing with the
/// Kalman filter. Each value is its loadings on independent standard normals, and last its mean.
/// </summary>
internal sealed class DenseSeason
{
    public const int Rows = 40,
        LawFrom = 30;

    public const string Model = """
        input law
        const effect = -1.5
        const noise = 0.3
        initial {
          level ~ normal(0, 10)
          season[i in 1:3] ~ normal(0, 10)
        }
        transition {
          level' ~ normal(level + effect * law / 10, 0.2)
          season'[1] ~ normal(-sum(season), 0.02)
          season'[i in 2:3] = season[i - 1]
        }
        observation { y ~ normal(level + season[1] + effect * law, noise) }
        """;

    private const int Noises = 5 + 3 * (Rows + 8);
    private int used;

    public DenseSeason(double effect = -1.5, double noise = 0.3)
    {
        Vector<double> level = Noise(10);
        Vector<double>[] season = [Noise(10), Noise(10), Noise(10)];
        for (var row = 0; row < Rows + 4; row++)
        {
            var law = Vector<double>.Build.Dense(Noises + 1, i => i == Noises && row >= LawFrom ? effect : 0);
            if (row > 0)
                (level, season) = (level + law / 10 + Noise(0.2), [Noise(0.02) - season[0] - season[1] - season[2], season[0], season[1]]);
            Level.Add(level);
            Seasons.Add(season[0]);
            Y.Add(level + season[0] + law + Noise(row >= LawFrom ? noise : 0.3));
        }
    }

    /// <summary>With a gap.</summary>
    public static double[] Data { get; } = Simulated();

    public List<Vector<double>> Level { get; } = [];
    public List<Vector<double>> Seasons { get; } = [];
    public List<Vector<double>> Y { get; } = [];

    public static string Csv(Func<double, double> transform) =>
        "t,y,law\n"
        + string.Concat(
            Enumerable.Range(0, Rows + 4).Select(row =>
                FormattableString.Invariant(
                    $"{row + 1},{(row < Rows && row != 12 ? transform(Data[row]) : "")},{(row >= LawFrom ? 1 : 0)}\n"
                )
            )
        );

    /// <summary>The same value if all noises from this row on were drawn afresh, as they are in a scenario.</summary>
    public static (Vector<double> Past, double FreshVariance) Split(Vector<double> value, int row)
    {
        var first = 5 + 3 * (row - 1);
        return (
            value.MapIndexed((i, loading) => i < first || i == Noises ? loading : 0),
            value.SubVector(first, Noises - first).Sum(x => x * x)
        );
    }

    /// <summary>Given the data's first rows.</summary>
    public (double Mean, double Sd) Given(int rows, Vector<double> value)
    {
        int[] seen = [.. Enumerable.Range(0, rows).Where(row => row != 12)];
        var own = value.SubVector(0, Noises);
        if (seen.Length == 0)
            return (value[Noises], own.L2Norm());
        var loadings = Matrix<double>.Build.DenseOfRowVectors(seen.Select(row => Y[row].SubVector(0, Noises)));
        var gains = loadings.TransposeAndMultiply(loadings).Cholesky().Solve(loadings * own);
        var surprises = Vector<double>.Build.DenseOfEnumerable(seen.Select(row => Data[row] - Y[row][Noises]));
        return (value[Noises] + gains * surprises, (own - gains * loadings).L2Norm());
    }

    private static double[] Simulated()
    {
        var random = new RandomStream(16);
        var noises = Vector<double>.Build.Dense(Noises + 1, i => i == Noises ? 1 : random.Normal() / (i < 4 ? 10 : 1));
        return [.. new DenseSeason().Y.Take(Rows).Select(y => y * noises)];
    }

    private Vector<double> Noise(double sd)
    {
        var place = used++;
        return Vector<double>.Build.Dense(Noises + 1, i => i == place ? sd : 0);
    }
}
