namespace Pgas.Learning;

/// <summary>
/// One direction for each parameter, such that the objective's curvature along them is about the identity: a unit of the frame
/// is a standard error, whatever the parameters' units, offsets and correlations. Direction j moves only parameters 0 to j.
/// </summary>
/// <param name="columns">The directions, one after another. All zero until the frame is started.</param>
internal sealed class SearchFrame(IReadOnlyList<Parameter> parameters, Memory<double> columns)
{
    /// <summary>A direction grows at most sixteenfold at once, since a curvature below this may be only rounding.</summary>
    private const double LeastCurvature = 1.0 / 256;

    /// <summary>Along a flat direction, a slope below this may be only rounding.</summary>
    private const double LeastSlope = 1e-5;

    /// <summary>A ridge that is longer than this, in its own widths, cannot be told from a level one.</summary>
    private const double LongestRidge = 1e9;

    private readonly double[] widths = [.. parameters.Select(parameter => parameter.Upper - parameter.Lower)],
        distances = new double[parameters.Count];

    public int Size => widths.Length;
    public bool IsStarted => this[0][0] != 0;

    public Span<double> this[int direction] => columns.Span.Slice(direction * Size, direction + 1);

    public void Start(ReadOnlySpan<double> point)
    {
        for (var j = 0; j < Size; j++)
            this[j][j] = 0.1 * Math.Min(widths[j], point[j] == 0 ? 1 : Math.Abs(point[j]));
    }

    public void CopyTo(SearchFrame other)
    {
        for (var j = 0; j < Size; j++)
            this[j].CopyTo(other[j]);
    }

    public void Move(Span<double> point, int direction, double distance)
    {
        var column = this[direction];
        for (var i = 0; i < column.Length; i++)
            point[i] += distance * column[i];
    }

    public void Stretch(int direction, double factor)
    {
        foreach (ref var entry in this[direction])
            entry *= factor;
    }

    /// <summary>The parameter's standard error, with the others free.</summary>
    public double StandardError(int parameter)
    {
        var sum = 0.0;
        for (var j = parameter; j < Size; j++)
            sum += this[j][parameter] * this[j][parameter];
        return Math.Sqrt(sum);
    }

    /// <summary>How far along each direction one point lies from another. The next call overwrites the result.</summary>
    public ReadOnlySpan<double> Resolve(ReadOnlySpan<double> from, ReadOnlySpan<double> to)
    {
        for (var i = 0; i < Size; i++)
            distances[i] = to[i] - from[i];
        for (var j = Size - 1; j >= 0; j--)
        {
            var distance = distances[j] / this[j][j];
            Move(distances, j, -distance);
            distances[j] = distance;
        }
        return distances;
    }

    /// <summary>
    /// Makes the directions conjugate and of unit curvature, given derivatives along them as they are. The gradient becomes that in
    /// the new frame, which is Newton's step. A curvature of the wrong sign counts by its size, so that the step always climbs.
    /// </summary>
    /// <param name="curvature">Minus the Hessian, row-major. Only its lower triangle is read. Its diagonal becomes the new frame's.</param>
    /// <param name="factors">How much each direction may be stretched. Receives how much it was.</param>
    /// <param name="weight">The share of the objective that gives it its slope.</param>
    public void Adapt(Span<double> gradient, Span<double> curvature, Span<double> factors, double weight)
    {
        for (var j = 0; j < Size; j++)
        {
            var pivot = curvature[j * Size + j];
            var isFlat = Math.Abs(pivot) < LeastCurvature;
            for (var k = j + 1; k < Size && !isFlat; k++)
            {
                var share = curvature[k * Size + j] / pivot;
                Move(this[k], j, -share);
                gradient[k] -= share * gradient[j];
                for (var l = j + 1; l <= k; l++)
                    curvature[k * Size + l] -= share * curvature[l * Size + j];
            }
            // Where the objective is straight, its slope sets the scale.
            var least = Math.Clamp(gradient[j] * gradient[j] / (16 * weight * weight), LeastCurvature, 1);
            var isLevel = isFlat && Math.Abs(gradient[j]) < LeastSlope;
            var room = Math.Min(Room(j), isLevel ? factors[j] : Math.Max(1, factors[j]));
            factors[j] = Math.Min(1 / Math.Sqrt(Math.Max(Math.Abs(pivot), least)), room);
            Stretch(j, factors[j]);
            (gradient[j], curvature[j * Size + j]) = isLevel ? (0, 0) : (gradient[j] * factors[j], pivot * factors[j] * factors[j]);
        }
    }

    /// <summary>How far a direction may be stretched before it outgrows a parameter's range, or the longest ridge.</summary>
    private double Room(int direction)
    {
        var column = this[direction];
        var room = double.PositiveInfinity;
        for (var i = 0; i <= direction; i++)
        {
            room = Math.Min(room, 2 * widths[i] / (Math.Sqrt(Size) * Math.Abs(column[i])));
            if (i < direction)
                room = Math.Min(room, Math.Max(1, LongestRidge * this[i][i] / Math.Abs(column[i])));
        }
        return room;
    }
}
