namespace Pgas.Benchmarks;

/// <summary>Says of a figure whether it is what the project holds itself to.</summary>
internal static class Target
{
    public static string AtLeast(double figure, double least) => $"[{Verdict(figure >= least)}: at least {least:0.##}]";

    public static string AtMost(double figure, double most) => $"[{Verdict(figure <= most)}: at most {most:0.##}]";

    private static string Verdict(bool isMet) => isMet ? "met" : "MISSED";
}
