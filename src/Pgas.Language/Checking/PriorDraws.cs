using System.Runtime.CompilerServices;
using Pgas.Language.Distributions;
using Pgas.Language.Symbolic;

namespace Pgas.Language.Checking;

/// <summary>Draws from a model's priors, many at once. An improper prior, or one with nothing within its bounds, gives NaN.</summary>
internal static class PriorDraws
{
    /// <summary>A warm-up draws from each prior thousands of times.</summary>
    private static readonly ConditionalWeakTable<Prior, ColumnEvaluator> Evaluators = [];

    /// <summary>A column for each parameter and derived value.</summary>
    public static Dictionary<string, double[]> OfVariables(CheckedModel model, int count, RandomStream random)
    {
        var columns = new List<double[]>();
        foreach (var prior in model.Priors)
            columns.Add(Of(prior, slot => columns[slot], count, random));
        return model.Variables.ToDictionary(
            variable => variable.Name,
            variable => Graph.Evaluate(variable.Value, count, symbol => columns[symbol.Slot])
        );
    }

    public static double[] Of(Prior prior, Func<int, double[]> earlier, int count, RandomStream random)
    {
        var values = ByRejection(prior, earlier, count, random);
        if (prior.IsBounded && values.AsSpan().Contains(double.NaN))
            FillByInversion(values, prior, earlier, random);
        return values;
    }

    /// <summary>Slower than rejection, but as quick for bounds that are hardly ever met as for any others.</summary>
    private static void FillByInversion(double[] values, Prior prior, Func<int, double[]> earlier, RandomStream random)
    {
        double[] Column(Expr value) => Graph.Evaluate(value, values.Length, symbol => earlier(symbol.Slot));
        var (guards, lower, upper) = (Column(Term.Sum(prior.Site.Guards, 0)), Column(prior.Lower), Column(prior.Upper));
        var columns = Array.ConvertAll(prior.Site.Arguments, Column);
        for (var i = 0; i < values.Length; i++)
        {
            if (!double.IsNaN(values[i]) || double.IsNaN(guards[i]) || !(lower[i] <= upper[i]))
                continue;
            var arguments = Array.ConvertAll(columns, column => column[i]);
            if (arguments.All(double.IsFinite))
                values[i] = new Truncation(prior.Site.Distribution, arguments, lower[i], upper[i]).Quantile(random.Uniform());
        }
    }

    /// <summary>Leaves NaN where it runs out of patience.</summary>
    private static double[] ByRejection(Prior prior, Func<int, double[]> earlier, int count, RandomStream random)
    {
        if (prior.Site.Distribution.Draw is null)
            return ColumnEvaluator.Filled(double.NaN, count);
        var (evaluator, missing) = (Evaluators.GetValue(prior, WithinBounds), default(int[]));
        var values = evaluator.Evaluate(count, Column);
        if (!prior.IsBounded || !values.AsSpan().Contains(double.NaN))
            return values;
        missing = [.. Enumerable.Range(0, count)];
        for (var budget = 50L * count + 100_000; ;)
        {
            missing = Array.FindAll(missing, i => double.IsNaN(values[i]));
            if (missing.Length == 0 || (budget -= missing.Length + 10) <= 0)
                return values;
            var fresh = evaluator.Evaluate(missing.Length, Column);
            for (var k = 0; k < missing.Length; k++)
                values[missing[k]] = fresh[k];
        }

        double[] Column(Expr symbol)
        {
            if (symbol.Source == Source.Parameter)
                return earlier(symbol.Slot) is var all && missing is not null ? Array.ConvertAll(missing, i => all[i]) : all[..count];
            var noise = new double[missing?.Length ?? count];
            if (symbol.Source == Source.Normal)
                random.FillNormal(noise);
            else
                random.FillUniform(noise);
            return noise;
        }
    }

    private static ColumnEvaluator WithinBounds(Prior prior)
    {
        var draw = Term.Sum(prior.Site.Guards, prior.Site.Draw(new()));
        return new(Expr.Select((draw >= prior.Lower) & (draw <= prior.Upper), draw, double.NaN));
    }
}
