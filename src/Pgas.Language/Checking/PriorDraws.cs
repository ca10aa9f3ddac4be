using Pgas.Language.Symbolic;

namespace Pgas.Language.Checking;

/// <summary>Draws from a model's priors, many at once. A flat prior, or bounds that are hardly ever met, give NaN.</summary>
internal static class PriorDraws
{
    private const int Rounds = 30;

    /// <summary>A column for each parameter and derived value.</summary>
    public static Dictionary<string, double[]> OfVariables(CheckedModel model, int count, RandomStream random)
    {
        var columns = new List<double[]>();
        foreach (var prior in model.Priors) columns.Add(Of(prior, columns, count, random));
        return model.Variables.ToDictionary(variable => variable.Name, variable => Graph.Evaluate(variable.Value, count, symbol => columns[symbol.Slot]));
    }

    public static double[] Of(Prior prior, IReadOnlyList<double[]> earlier, int count, RandomStream random)
    {
        double[] values = [.. Enumerable.Repeat(double.NaN, count)];
        if (prior.Site.Distribution.Draw is null) return values;
        var draw = Term.Sum(prior.Site.Guards, prior.Site.Draw(new()));
        var inBounds = Expr.Select((draw >= prior.Lower) & (draw <= prior.Upper), draw, double.NaN);
        for (var round = 0; round < (prior.IsBounded ? Rounds : 1) && values.Any(double.IsNaN); round++)
        {
            var fresh = Graph.Evaluate(inBounds, count, Column);
            for (var i = 0; i < count; i++) values[i] = double.IsNaN(values[i]) ? fresh[i] : values[i];
        }
        return values;

        double[] Column(Expr symbol)
        {
            if (symbol.Source == Source.Parameter) return earlier[symbol.Slot];
            var noise = new double[count];
            if (symbol.Source == Source.Normal) random.FillNormal(noise);
            else random.FillUniform(noise);
            return noise;
        }
    }
}
