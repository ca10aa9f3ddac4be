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

    /// <summary>Log-likelihoods are compared by their differences, so they keep their decimals.</summary>
    public static string Estimate(string variable, double? value) => Number(value, variable == "log_likelihood" ? "0.000" : "G4");
}
