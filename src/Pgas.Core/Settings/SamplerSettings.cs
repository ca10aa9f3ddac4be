using Pgas.Settings;

namespace Pgas;

/// <summary>How to explore a model.</summary>
public enum Method
{
    /// <summary>Particle Gibbs with ancestor sampling.</summary>
    Pgas,

    /// <summary>Plain particle Gibbs.</summary>
    Pg,

    /// <summary>Particle Gibbs with backward simulation.</summary>
    Pgbs,

    /// <summary>Gibbs sampling with exact draws of the path, for linear-Gaussian models.</summary>
    IdealGibbs,

    /// <summary>Adaptive particle marginal Metropolis–Hastings.</summary>
    Pmmh,

    /// <summary>Maximum likelihood by stochastic approximation EM on the PGAS kernel.</summary>
    Psaem,

    /// <summary>One particle filter for each chain, then one backward path for each iteration.</summary>
    Ffbs,

    /// <summary>An independent particle filter at each iteration.</summary>
    Filter,

    /// <summary>The exact likelihood and smoother, for linear-Gaussian models.</summary>
    Kalman,

    /// <summary>Plans its moves from the model's structure, and from the work that it counts in the warm-up.</summary>
    Auto,

    /// <summary>Maximum likelihood by iterated filtering, from many starts. An iteration is one pass of the filter.</summary>
    If2,
}

/// <summary>How the reference path's ancestor is moved.</summary>
public enum AncestorMove
{
    /// <summary>A draw from the weights at the lookahead.</summary>
    Draw,

    /// <summary>A uniform forced move, accepted on the weights at the lookahead.</summary>
    Forced,

    /// <summary>A move proposed from the weights at the lookahead and accepted on the full weights. Always exact.</summary>
    Corrected,
}

/// <summary>How parameters without a conjugate draw are updated.</summary>
public enum ParameterUpdate
{
    /// <summary>Slice sampling, and a joint random walk for parameters that share the dynamics.</summary>
    Auto,

    /// <summary>Slice sampling, one parameter at a time.</summary>
    Slice,

    /// <summary>A joint random walk with a covariance learnt in the warm-up.</summary>
    Metropolis,
}

/// <summary>How many rows the ancestor weights of a non-Markovian model look ahead.</summary>
public sealed record Lookahead
{
    private Lookahead(int rows, double forgetting, double threshold) => (Rows, Forgetting, Threshold) = (rows, forgetting, threshold);

    /// <summary>To the end of the data, which is exact.</summary>
    public static Lookahead Full { get; } = new(int.MaxValue, 0, 0);

    internal int Rows { get; }
    internal double Forgetting { get; }
    internal double Threshold { get; }
    internal bool IsAdaptive => Threshold > 0;

    /// <summary>A fixed number of rows, which is an approximation.</summary>
    public static Lookahead Fixed(int rows) => rows >= 1 ? new(rows, 0, 0) : throw new ArgumentOutOfRangeException(nameof(rows));

    /// <summary>Until the weights settle by the paper's total-variation rule, which is an approximation.</summary>
    public static Lookahead Adaptive(double forgetting = 0.1, double threshold = 0.01) =>
        forgetting is >= 0 and <= 1 && threshold is > 0 and <= 1
            ? new(int.MaxValue, forgetting, threshold)
            : throw new ArgumentException("The forgetting must be in [0, 1] and the threshold in (0, 1].");
}

/// <summary>The settings of a run. Each has the meaning of the key of that name in an experiment file.</summary>
public sealed record SamplerSettings
{
    internal const int MostParticles = 1_000_000,
        UsualMarginalParticles = 200,
        UsualFilterParticles = 1000,
        UsualEss = 400,
        MostIterations = 1_000_000_000;

    private readonly int? particles,
        iterations;

    /// <summary>The algorithm.</summary>
    public Method Method { get; init; } = Method.Pgas;

    /// <summary>The number of particles, the reference among them. If it is not set, <see cref="Method.Auto"/> chooses.</summary>
    public int Particles
    {
        get => particles ?? 16;
        init => particles = value;
    }

    /// <summary>The number of independent chains.</summary>
    public int Chains { get; init; } = 4;

    /// <summary>Iterations of each chain that tune it and are then discarded.</summary>
    public int Warmup { get; init; } = 1000;

    /// <summary>Iterations of each chain after the warm-up; with a <see cref="TargetEss"/>, those of the first stage.</summary>
    public int Iterations
    {
        get => iterations ?? 5000;
        init => iterations = value;
    }

    /// <summary>
    /// Doubles the iterations until the chains have converged with this effective sample size. If <see cref="Iterations"/> is not set,
    /// it is 400 under <see cref="Method.Auto"/> or with a <see cref="MaxIterations"/>.
    /// </summary>
    public int? TargetEss { get; init; }

    /// <summary>The most iterations that a <see cref="TargetEss"/> may take; by default 16 times those of the first stage.</summary>
    public int? MaxIterations { get; init; }

    /// <summary>Keeps every n-th draw of the parameters.</summary>
    public int Thin { get; init; } = 1;

    /// <summary>The same seed gives the same numbers.</summary>
    public long Seed { get; init; } = 1;

    /// <summary>Starting values, by parameter name.</summary>
    public IReadOnlyDictionary<string, double> Init { get; init; } = new Dictionary<string, double>();

    /// <summary>The reach of the ancestor weights.</summary>
    public Lookahead Lookahead { get; init; } = Lookahead.Full;

    /// <summary>The move of the reference's ancestor.</summary>
    public AncestorMove AncestorMove { get; init; } = AncestorMove.Draw;

    /// <summary>The kind of parameter update.</summary>
    public ParameterUpdate ParameterUpdate { get; init; } = ParameterUpdate.Auto;

    /// <summary>Parameter updates for each path drawn.</summary>
    public int ParameterSteps { get; init; } = 1;

    /// <summary>Whether <see cref="Method.Auto"/> may replace <see cref="Particles"/>, which nobody gave.</summary>
    internal bool ChoosesParticles { get; init; }

    internal bool Interweave { get; init; } = true;

    /// <summary>The relative range of the iterates below which <see cref="Method.Psaem"/> stops.</summary>
    internal double Tolerance { get; init; } = 0.001;

    internal Extra Extra { get; init; }

    /// <summary>Each chain keeps at least so many whole paths, and fewer than twice as many.</summary>
    internal int KeptPaths { get; init; }

    /// <summary>Whether to draw from the priors in place of any method.</summary>
    internal bool PriorOnly { get; init; }

    /// <summary>With a <see cref="TargetEss"/>, that of the first stage.</summary>
    internal int Length => Warmup + Iterations;

    internal bool NeedsKnownParameters => Method is Method.Ffbs or Method.Filter or Method.Kalman;

    /// <summary>Whether the answer is a maximum of the likelihood, and the draws are the steps towards it.</summary>
    internal bool Maximises => Method is Method.Psaem or Method.If2;

    internal bool UsesAncestorWeights => Method is Method.Pgas or Method.Pgbs or Method.Psaem;

    /// <summary>Whether the ancestor weights are cut short in a way that nothing corrects.</summary>
    internal bool IsTruncated(ModelShape shape) =>
        UsesAncestorWeights
        && !shape.IsMarkov
        && AncestorMove != AncestorMove.Corrected
        && (Lookahead.IsAdaptive || Lookahead.Rows < shape.Rows - 1);

    /// <summary>Drops what the method has no use for, so that it cannot affect the results.</summary>
    internal SamplerSettings Effective() => WithEffectiveMoves().WithEffectiveLength();

    private SamplerSettings WithEffectiveLength() =>
        NeedsKnownParameters || Maximises ? this with { TargetEss = null, MaxIterations = null }
        : iterations is not null || (Method != Method.Auto && MaxIterations is null) ? this
        : this with { TargetEss = TargetEss ?? UsualEss, Iterations = Math.Min(Iterations, MaxIterations ?? int.MaxValue) };

    private SamplerSettings WithEffectiveMoves() =>
        Method switch
        {
            Method.Kalman => new()
            {
                Method = Method,
                Chains = 1,
                Warmup = 0,
                Iterations = 1,
            },
            Method.Ffbs or Method.Filter => this with { Warmup = 0, Lookahead = Lookahead.Full, AncestorMove = AncestorMove.Draw },
            Method.If2 => this with
            {
                ChoosesParticles = ChoosesParticles || particles is null,
                Particles = particles ?? UsualFilterParticles,
            },
            Method.Auto => this with
            {
                ChoosesParticles = ChoosesParticles || particles is null,
                Lookahead = Lookahead.Full,
                AncestorMove = AncestorMove.Draw,
                ParameterUpdate = ParameterUpdate.Auto,
                Interweave = true,
            },
            _ => this,
        };
}
