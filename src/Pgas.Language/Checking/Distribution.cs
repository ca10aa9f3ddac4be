using Pgas.Language.Symbolic;

namespace Pgas.Language.Checking;

/// <summary>What an argument must be.</summary>
internal enum Domain
{
    Real,
    Positive,
    NotNegative,
    Probability,
    Count,
}

/// <summary>A condition on a distribution's arguments, and the argument to blame if it fails.</summary>
internal sealed record Requirement(Expr Holds, int Argument, string MustBe);

/// <summary>A draw written as a function of noise whose distribution is simpler.</summary>
internal sealed record InnovationForm(Func<Expr, Expr> FromDraw, Func<Expr, Expr> ToDraw, Func<Expr, Expr[]> LogDensity);

/// <summary>Hands out a slot of fresh noise for each use.</summary>
internal sealed class Noise
{
    public int Normals { get; private set; }
    public int Uniforms { get; private set; }

    public Expr Normal() => Expr.Symbol(Source.Normal, Normals++);

    public Expr Uniform() => Expr.Symbol(Source.Uniform, Uniforms++);
}

/// <summary>A family of distributions, as formulas in its arguments.</summary>
internal sealed record Distribution(string Name, params (string Name, Domain Domain)[] Arguments)
{
    /// <summary>The terms of the log density at a value inside the support.</summary>
    public required Func<Expr, Expr[], Expr[]> LogDensity { get; init; }
    public required Func<Expr[], Noise, Expr>? Draw { get; init; }

    /// <summary>At a finite value, which for a discrete family need not be whole. An improper family has none.</summary>
    public required Func<double, double[], LogTails>? Tails { get; init; }
    public Func<Expr[], (Expr Lower, Expr Upper)> Support { get; init; } = _ => (double.NegativeInfinity, double.PositiveInfinity);

    /// <summary>Whether the ends of the support are left out.</summary>
    public bool IsOpen { get; init; }
    public bool IsDiscrete { get; init; }

    /// <summary>Whether the last argument may be repeated.</summary>
    public bool IsVariadic { get; init; }
    public Func<Expr[], InnovationForm>? Innovations { get; init; }
    public Func<Expr[], Requirement>? JointRequirement { get; init; }

    public string Signature => $"{Name}({string.Join(", ", Arguments.Select(argument => argument.Name))}{(IsVariadic ? ", ..." : "")})";

    public string ArgumentName(int index) => IsVariadic ? $"p{index + 1}" : Arguments[index].Name;

    public IEnumerable<Requirement> Requirements(Expr[] arguments)
    {
        for (var i = 0; i < arguments.Length; i++)
        {
            var x = arguments[i];
            if (
                Arguments[Math.Min(i, Arguments.Length - 1)].Domain switch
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
        arguments.Select((argument, i) => new Requirement(Expr.IsFinite(argument), i, "a finite number")).Concat(Requirements(arguments));

    /// <summary>A mask for the values within the support.</summary>
    public Expr Contains(Expr value, Expr[] arguments)
    {
        var (lower, upper) = Support(arguments);
        return (
                lower.Is(double.NegativeInfinity) ? Expr.True
                : IsOpen ? value > lower
                : value >= lower
            )
            & (
                upper.Is(double.PositiveInfinity) ? Expr.True
                : IsOpen ? value < upper
                : value <= upper
            );
    }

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
