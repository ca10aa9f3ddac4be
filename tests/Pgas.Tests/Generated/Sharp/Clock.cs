namespace Pgas.Tests.Generated.Sharp;

/// <summary>How a transition divides the time between two rows.</summary>
/// <param name="Option">What follows the word `transition`.</param>
/// <param name="Dt">The text of a step's length.</param>
internal sealed record Clock(string Option, string Dt, Func<double, int> Substeps)
{
    public static Clock Rows { get; } = new("", "1", _ => 1);
    public static Clock Elapsed { get; } = new("", "elapsed", _ => 1);

    public static Clock Counted(int substeps) => new($"(substeps = {substeps})", "dt", _ => substeps);

    public static Clock AtMost(double step) =>
        new($"(max_step = {((Formula)step).Text})", "dt", elapsed => (int)Math.Ceiling(elapsed / step));
}
