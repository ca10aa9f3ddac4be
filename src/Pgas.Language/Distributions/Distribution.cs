using Pgas.Language.Symbolic;

namespace Pgas.Language.Distributions;

/// <summary>What an argument must be.</summary>
internal enum Domain
{
    Real,
    Positive,
    NotNegative,
    Probability,
    Count,

    /// <summary>Infinities too.</summary>
    Any,
}

/// <summary>A condition on a distribution's arguments, and the argument to blame if it fails.</summary>
internal sealed record Requirement(Expr Holds, int Argument, string MustBe);

/// <summary>A draw written as a function of noise whose distribution is simpler.</summary>
internal sealed record InnovationForm(Func<Expr, Expr> FromDraw, Func<Expr, Expr> ToDraw, Func<Expr, Expr[]> LogDensity);

/// <summary>Hands out a slot of fresh noise for each use.</summary>
internal sealed class Noise
{
    private readonly Dictionary<(object, int), Expr> shared = [];

    public int Normals { get; private set; }
    public int Uniforms { get; private set; }

    /// <summary>For a caller that names those slots itself.</summary>
    public void SetAside(int normals) => Normals += normals;

    public Expr Normal() => Expr.Symbol(Source.Normal, Normals++);

    public Expr Uniform() => Expr.Symbol(Source.Uniform, Uniforms++);

    /// <summary>The same number for all the elements of one vector.</summary>
    public Expr SharedUniform(object vector, int which) =>
        shared.TryGetValue((vector, which), out var known) ? known : shared[(vector, which)] = Uniform();
}

/// <summary>A family of distributions, as formulas in its arguments.</summary>
internal sealed record Distribution(string Name, params (string Name, Domain Domain)[] Arguments)
{
    /// <summary>The terms of the log density at a value inside the support.</summary>
    public required Func<Expr, Expr[], Expr[]> LogDensity { get; init; }

    /// <summary>An improper family has none, and nor has a density that a model gives itself.</summary>
    public required Func<Expr[], Noise, Expr>? Draw { get; init; }

    /// <summary>At a finite value, which for a discrete family need not be whole. Without them it takes no bounds.</summary>
    public required Func<double, double[], LogTails>? Tails { get; init; }
    public Func<Expr[], (Expr Lower, Expr Upper)> Support { get; init; } = _ => (double.NegativeInfinity, double.PositiveInfinity);

    /// <summary>Whether the ends of the support are left out.</summary>
    public bool IsOpen { get; init; }

    /// <summary>For an open support: masks for the arguments that give its lower or its upper end a finite density after all.</summary>
    public Func<Expr[], (Expr Lower, Expr Upper)> ClosedEnds { get; init; } = _ => (0, 0);

    /// <summary>The same family with the textbook's terms, which separate into sufficient statistics but may cancel.</summary>
    public Distribution? Textbook { get; init; }

    public bool IsDiscrete { get; init; }

    /// <summary>Whether its values are angles. Draws lie in one turn, but data may be in any.</summary>
    public bool IsCircular { get; init; }

    /// <summary>For a family that is another cut to bounds, which are its last two arguments: that other.</summary>
    public Distribution? Uncut { get; init; }

    /// <summary>Whether the last argument may be repeated.</summary>
    public bool IsVariadic { get; init; }
    public Func<Expr[], InnovationForm>? Innovations { get; init; }
    /// <summary>Without one, the guide leaves its draws as they are.</summary>
    public Func<Expr[], Bell>? Bell { get; init; }

    public Func<Expr[], Requirement>? JointRequirement { get; init; }

    public string Signature => $"{Name}({string.Join(", ", Arguments.Select(argument => argument.Name))}{(IsVariadic ? ", ..." : "")})";

    /// <summary>Gives it terms that keep their digits, unless the arguments that set the size of its own are known to be modest.</summary>
    /// <param name="sizes">Null if the value can make them large.</param>
    public Distribution Stabilised(Func<Expr, Expr[], Expr[]> logDensity, Range? sizes = null) =>
        this with
        {
            LogDensity = (x, a) => sizes is { } range && a[range].All(SaddlePoint.IsModest) ? LogDensity(x, a) : logDensity(x, a),

            // Whether an end is allowed would be one more term in the parameters, and one that does not separate.
            Textbook = this with { ClosedEnds = _ => (0, 0) },
        };

    public string ArgumentName(int index) => IsVariadic ? $"p{index + 1}" : Arguments[index].Name;

    public Domain DomainOf(int index) => Arguments[Math.Min(index, Arguments.Length - 1)].Domain;

    public IEnumerable<Requirement> Requirements(Expr[] arguments)
    {
        for (var i = 0; i < arguments.Length; i++)
        {
            var x = arguments[i];
            if (
                DomainOf(i) switch
                {
                    Domain.Positive => new(IsPositive(x, x > 0), i, "positive"),
                    Domain.NotNegative => new(IsPositive(x, x >= 0), i, "zero or more"),
                    Domain.Probability => new(x.Op == Op.InvLogit ? Expr.True : (x >= 0) & (x <= 1), i, "between 0 and 1"),
                    Domain.Count => new((x >= 0) & Expr.Equal(Expr.Floor(x), x), i, "a whole number, zero or more"),
                    _ => (Requirement?)null,
                } is
                { } requirement
            )
                yield return requirement;
        }
        if (JointRequirement is not null)
            yield return JointRequirement(arguments);
    }

    /// <summary>For naming a fault: that each argument is finite, and then its <see cref="Requirements"/>.</summary>
    public IEnumerable<Requirement> AllRequirements(Expr[] arguments) =>
        arguments
            .Select((x, i) => DomainOf(i) == Domain.Any ? new(Expr.Equal(x, x), i, "a number") : Finite(x, i))
            .Concat(Requirements(arguments));

    /// <summary>A mask for the values within the support.</summary>
    public Expr Contains(Expr value, Expr[] arguments)
    {
        if (Uncut is not null)
            return Uncut.Contains(value, arguments[..^2]) & (value >= arguments[^2]) & (value <= arguments[^1]);
        var (isHighEnough, isLowEnough) = WithinEnds(value, arguments);
        return isHighEnough & isLowEnough;
    }

    /// <summary>Masks for the values that the lower and the upper end of the support allow.</summary>
    public (Expr Lower, Expr Upper) WithinEnds(Expr value, Expr[] arguments)
    {
        var (lower, upper) = Support(arguments);
        var closed = IsOpen ? ClosedEnds(arguments) : (Lower: Expr.True, Upper: Expr.True);
        return (
            lower.Is(double.NegativeInfinity) ? Expr.True : Expr.Select(closed.Lower, value >= lower, value > lower),
            upper.Is(double.PositiveInfinity) ? Expr.True : Expr.Select(closed.Upper, value <= upper, value < upper)
        );
    }

    private static Requirement Finite(Expr x, int argument) => new(Expr.IsFinite(x), argument, "a finite number");

    /// <summary>An exponential needs no check, and without one its logarithm need never be raised to a power.</summary>
    private static Expr IsPositive(Expr x, Expr check) =>
        x.Op switch
        {
            Op.Exp => Expr.True,
            Op.Multiply when x[1].Op == Op.Exp => Expr.Of(check.Op, 0, x[0]),
            Op.Multiply when x[0].Op == Op.Exp => Expr.Of(check.Op, 0, x[1]),
            _ => check,
        };
}
