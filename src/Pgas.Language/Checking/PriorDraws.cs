using Pgas.Language.Symbolic;

namespace Pgas.Language.Checking;

/// <summary>Draws from a model's priors, many at once. A flat prior, or bounds that are hardly ever met, give NaN.</summary>
internal static class PriorDraws
{
    /// <summary>A column for each parameter and derived value.</summary>
    public static Dictionary<string, double[]> OfVariables(CheckedModel model, int count, RandomStream random)
    {
        var columns = new List<double[]>();
        foreach (var prior in model.Priors)
            columns.Add(Of(prior, columns, count, random));
        return model.Variables.ToDictionary(
            variable => variable.Name,
            variable => Graph.Evaluate(variable.Value, count, symbol => columns[symbol.Slot])
        );
    }

    public static double[] Of(Prior prior, IReadOnlyList<double[]> earlier, int count, RandomStream random)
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
                return Array.ConvertAll(missing, i => earlier[symbol.Slot][i]);
            var noise = new double[missing.Length];
            if (symbol.Source == Source.Normal)
                random.FillNormal(noise);
            else
                random.FillUniform(noise);
            return noise;
        }
    }
}
