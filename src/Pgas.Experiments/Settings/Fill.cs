namespace Pgas.Experiments.Settings;

/// <summary>What an input is where the data has nothing for it. Runs store it with their rows.</summary>
/// <param name="Value">Null for the value before.</param>
internal sealed record Fill(double? Value)
{
    public bool IsHeld => Value is null;

    public static Fill Read(string name, Scalar written) =>
        written.Number is { } number && double.IsFinite(number) ? new Fill(number)
        : written.Text.Equals("previous", StringComparison.OrdinalIgnoreCase) ? new Fill((double?)null)
        : throw written.Error($"`data.fill.{name}` must be a number or `previous`, not `{written}`");

    /// <summary>Where there is no value before, or only one that could not be computed, a held input stays missing.</summary>
    public double[] Apply(double[] column)
    {
        var filled = new double[column.Length];
        var previous = double.NaN;
        for (var row = 0; row < column.Length; row++)
        {
            filled[row] = double.IsNaN(column[row]) ? Value ?? previous : column[row];
            previous = double.IsFinite(filled[row]) ? filled[row] : double.NaN;
        }
        return filled;
    }
}
