using System.Runtime.CompilerServices;
using MathNet.Numerics.LinearAlgebra;
using Pgas.Vectors;

namespace Pgas.Models;

/// <summary>x₁ ~ N(mean, P), xₜ = A xₜ₋₁ + N(0, Q), yₜ = C xₜ + N(0, R). P and Q may be singular.</summary>
internal sealed record LinearGaussianMatrices(
    Matrix<double> A,
    Matrix<double> C,
    Matrix<double> Q,
    Matrix<double> R,
    Vector<double> InitialMean,
    Matrix<double> InitialCovariance
);

/// <summary>
/// A linear-Gaussian model given by its matrices. The draws are the states that noise drives; when there are others, it is
/// the paper's degenerate model, which is not Markov in its draws.
/// </summary>
internal sealed class LinearGaussianModel : StateSpaceModel, ILinearSystem
{
    private static readonly MatrixBuilder<double> Build = Matrix<double>.Build;
    private readonly Motion first,
        later;
    private readonly Sight[] sights;
    private readonly Pattern complete;
    private readonly LinearMap observe;

    /// <summary>For a later row with all its observations: its state, its whitened means, and its draws' whitened noise.</summary>
    private readonly LinearMap wholeRow;
    private readonly double[][] outcomes;
    private readonly Dictionary<(int Variables, int Count), Particles> blocks = [];
    private Particles? lastNoise;

    public LinearGaussianModel(LinearGaussianMatrices system, IReadOnlyList<string> names, IReadOnlyList<double[]> columns)
        : this(system, names, columns, new(system.InitialCovariance, "initial_covariance"), new(system.Q, "Q")) { }

    private LinearGaussianModel(
        LinearGaussianMatrices system,
        IReadOnlyList<string> names,
        IReadOnlyList<double[]> columns,
        GaussianNoise start,
        GaussianNoise drive
    )
        : base(
            new()
            {
                Rows = columns[0].Length,
                States = [.. Enumerable.Range(1, system.A.RowCount).Select(i => $"x{i}")],
                InitialDraws = start.Rank,
                Draws = drive.Rank,
                IsMarkov = drive.Rank == system.A.RowCount,
                Observations = names,
            }
        )
    {
        var observationNoise = new GaussianNoise(system.R, "R");
        if (observationNoise.Rank < names.Count)
            throw new ArgumentException("R must be positive definite");
        first = new(system.A * 0, system.InitialMean, start);
        later = new(system.A, system.InitialMean * 0, drive);
        observe = new(system.C.Append(observationNoise.Root), system.A.RowCount);
        outcomes = [.. system.C.Append(observationNoise.Root).EnumerateRows().Select(line => (double[])[.. line, 0])];
        int[] all = [.. Enumerable.Range(0, names.Count)];
        complete = new(system, all);
        wholeRow = new(later.Carrying.Above(complete.Loadings.Times(later.Carrying)).Above(later.Whitening), system.A.RowCount);
        var patterns = new Dictionary<string, Pattern> { [string.Join(',', all)] = complete };
        sights = new Sight[Shape.Rows];
        for (var row = 0; row < Shape.Rows; row++)
        {
            int[] seen = [.. all.Where(i => !double.IsNaN(columns[i][row]))];
            var key = string.Join(',', seen);
            if (!patterns.TryGetValue(key, out var pattern))
                patterns[key] = pattern = new(system, seen);
            sights[row] = new(pattern, [.. pattern.Noise.Whiten.Times(seen.Select(i => columns[i][row])), .. later.ResidualTarget]);
        }
    }

    [MethodImpl(Hot.Loop)]
    public override void Draw(int row, Particles before, Particles draws, RandomStream random)
    {
        var step = row == 0 ? first : later;
        step.Draw.Apply(before, Noise(draws.Variables, draws.Count, random), draws);
        if (row == 0)
            Shift(draws, step.DrawOffset);
    }

    [MethodImpl(Hot.Loop)]
    public override void AddDrawDensity(int row, Particles before, Particles draws, Span<double> logDensities)
    {
        var step = row == 0 ? first : later;
        step.Residual.Apply(before, draws, null, step.ResidualTarget, step.Noise.LogConstant, logDensities);
    }

    [MethodImpl(Hot.Loop)]
    public override void Advance(int row, Particles before, Particles draws, Particles after, Span<double> logDensities)
    {
        var (step, (pattern, targets)) = (row == 0 ? first : later, sights[row]);
        var whitened = targets.AsSpan(0, pattern.Seen);
        if (row > 0 && pattern == complete)
        {
            wholeRow.Apply(before, draws, after, whitened, pattern.Noise.LogConstant, logDensities);
            return;
        }
        step.Carry.Apply(before, draws, after);
        if (row == 0)
            Shift(after, step.CarryOffset);
        pattern.Map.Apply(after, after, null, whitened, pattern.Noise.LogConstant, logDensities);
    }

    [MethodImpl(Hot.Loop)]
    internal override void Follow(int row, Particles before, Particles draws, Particles after, Span<double> logDensities)
    {
        if (row > 0 && sights[row] is var (pattern, targets) && pattern == complete)
            wholeRow.Apply(before, draws, after, targets, later.Noise.LogConstant + pattern.Noise.LogConstant, logDensities);
        else
            base.Follow(row, before, draws, after, logDensities);
    }

    public override void Simulate(int row, Particles before, Particles after, Particles observations, RandomStream random)
    {
        var draws = new Particles(row == 0 ? Shape.InitialDraws : Shape.Draws, after.Count);
        Draw(row, before, draws, random);
        Advance(row, before, draws, after, new Particles(1, after.Count)[0]);
        observe.Apply(after, Noise(observations.Variables, after.Count, random), observations);
    }

    public bool HasNormalOutcomes => true;

    public ReadOnlySpan<double> Outcome(int row, int observation) => outcomes[observation];

    public int Steps => Shape.Rows;
    public int MostNoises => Math.Max(Shape.InitialDraws, Shape.Draws);

    public LinearRow Step(int row)
    {
        var (step, (pattern, targets)) = (row == 0 ? first : later, sights[row]);
        var linear = step.Linear ??= new(Shape.Carried, step.Noise.Rank, Shape.Observations.Count);
        linear.Values.Clear();
        step.Coefficients.CopyTo(linear.Values);
        for (var i = 0; i < pattern.Seen; i++)
        {
            for (var j = 0; j < Shape.Carried; j++)
                linear.Residual(i)[j] = pattern.Loadings[i, j];
            linear.Residual(i)[^1] = -targets[i];
        }
        linear.Values[^1] = pattern.Noise.LogConstant;
        return linear;
    }

    private static void Shift(Particles particles, double[] offsets)
    {
        for (var variable = 0; variable < offsets.Length; variable++)
        {
            foreach (ref var value in particles[variable])
                value += offsets[variable];
        }
    }

    [MethodImpl(Hot.Inline)]
    private Particles Noise(int variables, int count, RandomStream random)
    {
        if (lastNoise?.Variables != variables || lastNoise.Count != count)
        {
            if (!blocks.TryGetValue((variables, count), out lastNoise))
                lastNoise = blocks[(variables, count)] = new(variables, count);
        }
        random.FillNormal(lastNoise.Padded);
        return lastNoise;
    }

    /// <param name="Targets">The whitened observations, and then zeros for the noise of the draws.</param>
    private readonly record struct Sight(Pattern Pattern, double[] Targets);

    /// <summary>The observation equation, whitened, for one set of cells that are present.</summary>
    private sealed class Pattern
    {
        public Pattern(LinearGaussianMatrices system, int[] seen)
        {
            Noise = new(Build.Dense(seen.Length, seen.Length, (i, j) => system.R[seen[i], seen[j]]), "R");
            Loadings = Noise.Whiten.Times(Build.Dense(seen.Length, system.C.ColumnCount, (i, j) => system.C[seen[i], j]));
            (Map, Seen) = (new(Loadings, Loadings.ColumnCount), seen.Length);
        }

        public int Seen { get; }
        public GaussianNoise Noise { get; }
        public Matrix<double> Loadings { get; }
        public LinearMap Map { get; }
    }

    /// <summary>after = A before + mean + noise, in terms of the drawn components.</summary>
    private sealed class Motion
    {
        public Motion(Matrix<double> a, Vector<double> mean, GaussianNoise noise)
        {
            var drawn = noise.Choose.Times(a);
            (Noise, DrawOffset) = (noise, noise.Choose.Times(mean));
            Draw = new(drawn.Beside(noise.Root), a.RowCount);
            Whitening = noise.Whiten.Times(noise.Choose.Times(-a)).Beside(noise.Whiten);
            Carrying = (a - noise.Spread.Times(drawn)).Beside(noise.Spread);
            (Residual, Carry) = (new(Whitening, a.RowCount), new(Carrying, a.RowCount));
            ResidualTarget = noise.Whiten.Times(DrawOffset);
            CarryOffset = [.. mean.Zip(noise.Spread.Times(DrawOffset), (whole, part) => whole - part)];
            var states = a.Beside(noise.Spread.Times(noise.Root)).Beside(mean.ToColumnMatrix());
            Coefficients = [.. states.ToRowMajorArray(), .. noise.Choose.Times(states).ToRowMajorArray()];
        }

        public GaussianNoise Noise { get; }
        public Matrix<double> Whitening { get; }
        public Matrix<double> Carrying { get; }
        public LinearMap Draw { get; }
        public LinearMap Residual { get; }
        public LinearMap Carry { get; }
        public double[] DrawOffset { get; }
        public double[] ResidualTarget { get; }
        public double[] CarryOffset { get; }
        public double[] Coefficients { get; }
        public LinearRow? Linear { get; set; }
    }
}
