using Pgas.Models;

namespace Pgas.Learning;

/// <summary>The parameter values that lie strictly within every bound, whether it is a constant or follows other parameters.</summary>
internal sealed class ParameterRegion
{
    private const int MostSweeps = 100;

    private readonly (int Parameter, double Bound, double Side)[] constant;
    private readonly ILikelihoodLimits? limits;
    private readonly double[] slacks,
        behind,
        normals,
        lengths,
        pushes,
        shift,
        trial;

    public ParameterRegion(StateSpaceModel model)
    {
        var size = model.Shape.Parameters.Count;
        constant =
        [
            .. model
                .Shape.Parameters.SelectMany((range, i) => new[] { (i, Bound: range.Lower, 1.0), (i, Bound: range.Upper, -1.0) })
                .Where(end => double.IsFinite(end.Bound)),
        ];
        limits = model.Structure.LikelihoodLimits is { Bounds: > 0 } known ? known : null;
        var count = constant.Length + (limits?.Bounds ?? 0);
        (slacks, behind, lengths, pushes) = (new double[count], new double[count], new double[count], new double[count]);
        (normals, shift, trial) = (new double[count * size], new double[size], new double[size]);
    }

    public bool Contains(ReadOnlySpan<double> point)
    {
        Measure(point, slacks);
        var inside = true;
        foreach (var slack in slacks)
            inside &= slack > 0;
        return inside;
    }

    /// <summary>Finds how the bounds lie in the frame near a point, for <see cref="Confine"/>.</summary>
    public void Linearise(SearchFrame frame, ReadOnlySpan<double> point)
    {
        const double Spacing = 1.0 / 256;
        Array.Clear(lengths);
        for (var j = 0; j < frame.Size; j++)
        {
            point.CopyTo(trial);
            frame.Move(trial, j, Spacing);
            Measure(trial, slacks);
            frame.Move(trial, j, -2 * Spacing);
            Measure(trial, behind);
            for (var m = 0; m < slacks.Length; m++)
            {
                var slope = (slacks[m] - behind[m]) / (2 * Spacing);
                normals[m * frame.Size + j] = slope = double.IsFinite(slope) ? slope : 0;
                lengths[m] += slope * slope;
            }
        }
        foreach (ref var length in lengths.AsSpan())
            length = Math.Sqrt(length);
    }

    /// <summary>Moves a point the least distance that leaves a margin to every bound, both in units of the frame.</summary>
    /// <returns>Whether the point is now inside.</returns>
    public bool Confine(SearchFrame frame, Span<double> point, double margin)
    {
        Measure(point, slacks);
        // A curved bound, or rounding, can leave the point outside. It is then projected again, a little further.
        for (var attempt = 0; attempt < 8; attempt++, margin = Math.Max(margin, Math.Min(1e-3, 16 * margin)))
        {
            Project(margin);
            for (var j = 0; j < shift.Length; j++)
                frame.Move(point, j, shift[j]);
            if (Contains(point))
                return true;
        }
        return false;
    }

    /// <summary>
    /// How far each direction may be stretched before it far outweighs the others in a nearby bound that they share. The
    /// margin that it needed would then drag the others far from the point.
    /// </summary>
    public void WriteRoom(ReadOnlySpan<double> point, Span<double> room)
    {
        Measure(point, slacks);
        room.Fill(double.PositiveInfinity);
        for (var m = 0; m < slacks.Length; m++)
        {
            var normal = normals.AsSpan(m * room.Length, room.Length);
            for (var j = 0; j < room.Length; j++)
            {
                var others = 0.0;
                for (var k = 0; k < room.Length; k++)
                    others += k == j ? 0 : Math.Abs(normal[k]);
                if (others > 0 && normal[j] != 0)
                    room[j] = Math.Min(room[j], 4 * Math.Max(slacks[m], others) / Math.Abs(normal[j]));
            }
        }
    }

    /// <summary>Hildreth's method: each bound in turn pushes as hard as it must, and never pulls.</summary>
    private void Project(double margin)
    {
        Array.Clear(shift);
        Array.Clear(pushes);
        var largest = double.PositiveInfinity;
        for (var sweep = 0; sweep < MostSweeps && largest > margin / 16; sweep++)
        {
            largest = 0;
            for (var m = 0; m < slacks.Length; m++)
            {
                var normal = normals.AsSpan(m * shift.Length, shift.Length);
                var slack = slacks[m];
                for (var j = 0; j < shift.Length; j++)
                    slack += normal[j] * shift[j];
                var push = Math.Max(-pushes[m], margin - slack / lengths[m]);
                if (push == 0 || !double.IsFinite(push))
                    continue;
                for (var j = 0; j < shift.Length; j++)
                    shift[j] += push * (normal[j] / lengths[m]);
                (pushes[m], largest) = (pushes[m] + push, Math.Max(largest, Math.Abs(push)));
            }
        }
    }

    private void Measure(ReadOnlySpan<double> point, Span<double> into)
    {
        for (var m = 0; m < constant.Length; m++)
            into[m] = constant[m].Side * (point[constant[m].Parameter] - constant[m].Bound);
        limits?.WriteSlacks(point, into[constant.Length..]);
    }
}
