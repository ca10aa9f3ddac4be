using Pgas.Language.Distributions;
using Pgas.Language.Symbolic;

namespace Pgas.Language.Checking;

/// <summary>Draws from a model's priors, many at once. An improper prior, or one with nothing within its bounds, gives NaN.</summary>
internal static class PriorDraws
{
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
        if (prior.IsBounded && values.Any(double.IsNaN))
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
        double[] values = [.. Enumerable.Repeat(double.NaN, count)];
        if (prior.Site.Distribution.Draw is null)
            return values;
        var draw = Term.Sum(prior.Site.Guards, prior.Site.Draw(new()));
        var inBounds = Expr.Select((draw >= prior.Lower) & (draw <= prior.Upper), draw, double.NaN);
        int[] missing = [.. Enumerable.Range(0, count)];
        for (var budget = 50L * count + 100_000; missing.Length > 0 && budget > 0; budget -= missing.Length + 10)
        {
            var fresh = Graph.Evaluate(inBounds, missing.Length, Column);
            foreach (var (k, i) in missing.Index())
                values[i] = fresh[k];
            missing = Array.FindAll(missing, i => double.IsNaN(values[i]));
            if (!prior.IsBounded)
                break;
        }
        return values;

        double[] Column(Expr symbol)
        {
            if (symbol.Source == Source.Parameter)
                return earlier(symbol.Slot) is var all ? Array.ConvertAll(missing, i => all[i]) : [];
            var noise = new double[missing.Length];
            if (symbol.Source == Source.Normal)
                random.FillNormal(noise);
            else
                random.FillUniform(noise);
            return noise;
        }
    }
}
