using Pgas.Language.Emit;
using Pgas.Language.Guiding;
using Pgas.Language.Symbolic;
using Pgas.Models;
using Pgas.Vectors;

namespace Pgas.Language.Compiled;

/// <summary>The kernels of a <see cref="Whitening"/>, on one chain's data and anchor.</summary>
internal sealed class WhitenedForm(Whitening kernels, CompiledModel model) : IWhitenedForm
{
    private readonly Particles message = new(3, Simd.Lanes),
        result = new(2, Simd.Lanes),
        point = new(model.Shape.Parameters.Count, Simd.Lanes);
    private readonly AlignedBuffer<double> gains = new(model.Schedule.Steps * 3 * Simd.Lanes);
    private BoundKernel? backward,
        density,
        whiten,
        colour;
    private AlignedBuffer<double>? landmarks;
    private bool gainsAreForPoint;

    public int Candidates => Simd.Lanes;

    /// <summary>The states, and then any predictor's values.</summary>
    public int LandmarkCount => model.Schedule.Steps * (kernels.Predict is null ? 1 : 2);

    public ReadOnlySpan<double> Landmarks(ReadOnlySpan<double> parameters, Trajectory path)
    {
        if (kernels.Predict is null)
            return path.Values;
        landmarks ??= new(LandmarkCount);
        path.Values.CopyTo(landmarks.Span);
        var kernel = model.Bind(kernels.Predict);
        point.Broadcast(parameters);
        gainsAreForPoint = false;
        (kernel[Source.FirstOutput], kernel[Source.Output]) = (
            landmarks.AddressOf(model.Schedule.Steps),
            landmarks.AddressOf(model.Schedule.Steps + 1)
        );
        PassForward(kernel, point, path);
        return landmarks.Span;
    }

    public bool ActsThroughState(int parameter) => true;

    public bool Helps(int parameter) => true;

    public void Anchor(ReadOnlySpan<double> means, ReadOnlySpan<double> spreads)
    {
        var (steps, own) = (model.Schedule.Steps, model.Program.Model.Columns.Count);
        double[][] anchor = [[.. means], [.. spreads], [0, .. means], [0, .. spreads], [.. means[^steps..]], [.. spreads[^steps..]]];
        var tables = new DataTables(slot => slot < own ? model.Schedule[slot] : anchor[slot - own]);
        BoundKernel Bind(Kernel kernel) => kernel.Bind(tables, steps);
        gainsAreForPoint = false;
        (backward, density, whiten, colour) = (
            Bind(kernels.Backward),
            Bind(kernels.Density),
            Bind(kernels.Whiten),
            Bind(kernels.Colour)
        );
    }

    /// <summary>It is always the whole density, with the prior.</summary>
    public PathDensity Density(IReadOnlyList<int> moving, bool withPrior) =>
        (candidates, whitened, logDensities) =>
        {
            PassBackward(candidates);
            PassForward(density!, candidates, whitened);
            result[0].CopyTo(logDensities);
            model.Prior.AddNormalisers(candidates, logDensities);
        };

    public Conversion Convert(ReadOnlySpan<double> parameters, Trajectory path, Trajectory whitened)
    {
        if (whiten is null)
            return Conversion.Unusable;
        Rewrite(whiten, parameters, path, whitened);
        return RoundTrip.Read(result);
    }

    public void ToDraws(ReadOnlySpan<double> parameters, Trajectory whitened, Trajectory path) =>
        Rewrite(colour!, parameters, whitened, path);

    private void Rewrite(BoundKernel kernel, ReadOnlySpan<double> parameters, Trajectory from, Trajectory to)
    {
        for (var i = 0; i < parameters.Length; i++)
            gainsAreForPoint &= point[i][0] == parameters[i];
        point.Broadcast(parameters);
        if (!gainsAreForPoint)
            PassBackward(point);
        (kernel[Source.FirstOutput], kernel[Source.Output]) = (to.AddressAt(0), to.AddressAt(1));
        PassForward(kernel, point, from);
        GC.KeepAlive(to);
    }

    private void PassBackward(Particles parameters)
    {
        var last = model.Schedule.Steps - 1;
        Aim(backward!, parameters, last);
        backward!.Run(Simd.Lanes, last, last);
        gainsAreForPoint = parameters == point;
    }

    private void PassForward(BoundKernel forward, Particles parameters, Trajectory path)
    {
        Aim(forward, parameters, 1);
        model.Scan(forward, path, Simd.Lanes);
        Simd.KeepAlive(this, parameters);
    }

    private void Aim(BoundKernel kernel, Particles parameters, int firstRow)
    {
        (kernel[Source.Parameter], kernel[Source.After], kernel[Source.Result]) = (parameters.Address, message.Address, result.Address);
        kernel[Source.HoistedByRow] = gains.AddressOf(firstRow * 3 * Simd.Lanes);
    }
}
