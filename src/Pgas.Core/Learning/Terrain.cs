using Pgas.Models;

namespace Pgas.Learning;

/// <summary>How the complete-data log-likelihood lies around a chain's estimate of one parameter, given the chain's last path.</summary>
/// <param name="StandardError">What it would be if the path were known.</param>
/// <param name="IsFlat">The parameter changes nothing, or nothing that earlier parameters cannot undo.</param>
/// <param name="IsRough">There is a kink or a jump nearby.</param>
/// <param name="IsWalled">It rises towards values that are impossible although no bound says so.</param>
/// <param name="IsAtEdge">The estimate is on a bound at which the model itself ends, as a probability does at zero.</param>
/// <param name="Rises">There are better values nearby.</param>
internal sealed record Terrain(double StandardError, bool IsFlat, bool IsRough, bool IsWalled, bool IsAtEdge, bool Rises)
{
    /// <summary>A line has this many points on each side of its middle.</summary>
    private const int Reach = 32;

    private const double Fine = 1.0 / 64,
        Coarse = 1.0 / 4;

    /// <summary>One for each parameter.</summary>
    public static Terrain[] Around(StateSpaceModel model, double[] estimate, double[] draws)
    {
        var (parameters, path, region) = (model.Shape.Parameters, new Trajectory(model.Shape), new ParameterRegion(model));
        draws.AsSpan(0, path.Values.Length).CopyTo(path.Values);
        var likelihood = new CompleteLikelihood(model, region);
        var frame = new SearchFrame(parameters, new double[parameters.Count * parameters.Count]);
        var maximiser = new NewtonMaximiser(frame, region, (points, values) => likelihood.OfPath(path, points, values));
        maximiser.Survey([.. estimate]);
        double[] centre = [.. maximiser.Centre];
        var height = ValueAt(estimate);
        return [.. parameters.Select((_, j) => Along(j))];

        Terrain Along(int j)
        {
            double[] near = Line(j, Fine),
                finite = [.. near.Where(double.IsFinite)];
            return new(
                frame.StandardError(j),
                IsFlat: finite.Length > Reach / 2 && finite.Max() - finite.Min() < 1e-4,
                IsRough: FourthDifferences(near).Any(difference => Math.Abs(difference) > Fine * Fine),
                IsWalled: !double.IsFinite(height) || EndsAtWall(near) || EndsAtWall(Line(j, Coarse)),
                IsAtEdge: IsAtEdge(j, parameters[j].Lower, -1) || IsAtEdge(j, parameters[j].Upper, 1),
                Rises: finite.Any(value => value > height + 0.01)
            );
        }

        double ValueAt(double[] point)
        {
            Span<double> value = [0];
            likelihood.OfPath(path, point, value);
            return value[0];
        }

        // The values along a direction, as far as the bounds allow.
        double[] Line(int direction, double spacing)
        {
            var points = Enumerable
                .Range(-Reach, 2 * Reach + 1)
                .Select(i =>
                {
                    double[] point = [.. centre];
                    frame.Move(point, direction, i * spacing);
                    return point;
                });
            double[] inside = [.. points.Where(point => region.Contains(point)).SelectMany(point => point)],
                values = new double[inside.Length / centre.Length];
            likelihood.OfPath(path, inside, values);
            return values;
        }

        bool IsAtEdge(int j, double bound, int outwards)
        {
            var near = frame.StandardError(j) / 16;
            if (!(Math.Abs(estimate[j] - bound) < near))
                return false;
            // A model written in C# must not be asked about values beyond its bounds.
            if (model.Structure.LikelihoodLimits is null)
                return true;
            var (beyond, values) = (
                new Particles(parameters.Count, model.Structure.Draws.Candidates),
                new double[model.Structure.Draws.Candidates]
            );
            beyond.Broadcast(estimate);
            beyond[j].Fill(bound + outwards * near);
            model.Structure.Draws.Density([j], withPrior: false)(beyond, path, values);
            return !double.IsFinite(values[0]);
        }
    }

    /// <summary>For a smooth function these are far smaller than its second differences, which are the spacing squared.</summary>
    private static IEnumerable<double> FourthDifferences(double[] line) =>
        Enumerable
            .Range(0, Math.Max(0, line.Length - 4))
            .Select(i => line[i] - 4 * line[i + 1] + 6 * line[i + 2] - 4 * line[i + 3] + line[i + 4])
            .Where(double.IsFinite);

    private static bool EndsAtWall(double[] line)
    {
        var top = Array.IndexOf(line, line.DefaultIfEmpty().Max());
        return top >= 0 && !(double.IsFinite(line[Math.Max(0, top - 1)]) && double.IsFinite(line[Math.Min(line.Length - 1, top + 1)]));
    }
}
