using System.Globalization;

namespace Pgas.Reports;

/// <summary>Numbers as a reader sees them, in the page and on the terminal.</summary>
internal static class Numbers
{
    /// <summary>Four digits by default, but never an exponent for a number of everyday size. What is not a number is empty.</summary>
    public static string Number(double? value, string format = "G4") =>
        value is { } number && double.IsFinite(number)
            ? number.ToString(format == "G4" && Math.Abs(number) is >= 1e4 and < 1e9 ? "0" : format, CultureInfo.InvariantCulture)
            : "";

    /// <summary>To the second digit of its error, so that numbers with one error have the same decimals.</summary>
    public static string Rounded(double value, double error)
    {
        if (!(error is > 1e-7 and < 1e9 && Math.Abs(value) < 1e9))
            return Estimate("", value + 0.0, error);
        var decimals = 1 - (int)Math.Floor(Math.Log10(error));
        var unit = Math.Pow(10, -decimals);
        return Number(Math.Round(value / unit) * unit + 0.0, $"F{Math.Max(0, decimals)}");
    }

    /// <summary>A standard error, to two digits.</summary>
    public static string Error(double error) => error is > 1e-7 and < 1e9 ? Rounded(error, error) : Number(error, "G2");

    /// <summary>
    /// With digits enough to show its sd. Log-likelihoods are compared by their differences, so they keep their decimals.
    /// </summary>
    public static string Estimate(string variable, double? value, double? sd)
    {
        if (variable == "log_likelihood")
            return Number(value, "0.000");
        var digits = value is { } number && sd > 0 ? Math.Floor(Math.Log10(Math.Abs(number))) - Math.Floor(Math.Log10(sd.Value)) + 2 : 0;
        return Number(
            value,
            digits > 4 ? $"G{Math.Clamp(Math.Max(digits, Math.Min(9, Math.Log10(Math.Abs(value!.Value)) + 1)), 4, 16):0}" : "G4"
        );
    }
}
