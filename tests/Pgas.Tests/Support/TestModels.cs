using System.Collections.Concurrent;
using System.Text.Json.Nodes;

namespace Pgas.Tests.Support;

/// <summary>
/// An autoregression that can misbehave. With <c>PACE</c> set it sleeps in each sweep, so that a run lasts long enough to be
/// interrupted on any machine; its numbers stay the same. With <c>throws: n</c> it throws in its first n lives, and
/// with <c>claims_to_simulate</c> when it is asked to simulate.
/// </summary>
public sealed class TestModels : IModelPlugin
{
    private static readonly ConcurrentDictionary<string, int> Failures = [];

    public static string Assembly => typeof(TestModels).Assembly.Location;
    public static (string, string) Paced => ("PACE", "10");

    public string Name => "test";

    public IReadOnlyList<string> Observations(JsonObject settings) => ["y"];

    public StateSpaceModel Create(JsonObject settings, IReadOnlyDictionary<string, double[]> data) =>
        new Model(data["y"], settings.ContainsKey("claims_to_simulate") ? ["y"] : [], () =>
            (int?)settings["throws"] is { } times && Failures.AddOrUpdate(settings.ToJsonString(), 1, (_, count) => count + 1) <= times
        );

    private sealed class Model(double[] y, string[] simulated, Func<bool> shouldThrow)
        : StateSpaceModel(
            new()
            {
                Rows = y.Length,
                States = ["x"],
                InitialDraws = 1,
                Draws = 1,
                IsMarkov = true,
                Observations = simulated,
                Parameters = [new("a", 0, -1, 1)],
            }
        )
    {
        private readonly int pace = int.TryParse(Environment.GetEnvironmentVariable("PACE"), out var milliseconds) ? milliseconds : 0;
        private double a;
        private int sweeps;

        public override void SetParameters(ReadOnlySpan<double> parameters) => a = parameters[0];

        public override void Draw(int row, Particles before, Particles draws, RandomStream random)
        {
            if (row == 0 && pace > 0)
                Thread.Sleep(pace);
            if (row == 0 && ++sweeps == 40 && shouldThrow())
                throw new InvalidOperationException("the model broke");
            for (var i = 0; i < draws.Count; i++)
                draws[0][i] = Mean(row, before, i) + random.Normal();
        }

        public override void AddDrawDensity(int row, Particles before, Particles draws, Span<double> logDensities)
        {
            for (var i = 0; i < draws.Count; i++)
                logDensities[i] -= Square(draws[0][i] - Mean(row, before, i)) / 2;
        }

        public override void Advance(int row, Particles before, Particles draws, Particles after, Span<double> logDensities)
        {
            draws[0].CopyTo(after[0]);
            for (var i = 0; i < draws.Count; i++)
                logDensities[i] -= Square(y[row] - draws[0][i]) / 2;
        }

        private static double Square(double x) => x * x;

        private double Mean(int row, Particles before, int particle) => row == 0 ? 0 : a * before[0][particle];
    }
}
