using Pgas.Learning;
using Pgas.Models;
using Pgas.Vectors;

namespace Pgas.Verification;

/// <summary>Each gives a derived form's log density less the plain model's, for the forms on which parameters move given a path.</summary>
internal static class PathFormChecks
{
    public static Reckoning OfMove(StateSpaceModel model, PlannedMove move, TestPoint point)
    {
        var moved = point.Moving(move.Parameters);
        if (move.Kind == MoveKind.Conjugate)
        {
            var conjugate = model.Structure.Conjugates.First(each => each.Parameters[0] == move.Parameters[0]);
            var sums = new double[conjugate.Sums];
            conjugate.AddSums(point.Parameters, point.Path, sums);
            Reckoning GapAt(double[] parameters) =>
                Reckoning.Of(conjugate.LogDensity(sums, [.. move.Parameters.Select(i => parameters[i])]))
                - Reckoning.OfJoint(model, parameters, point.Path);
            return GapAt(moved) - GapAt(point.Parameters);
        }

        var held = point.Path;
        if (move.Form != PathForm.Draws && !TryConvert(model, move.Form, point, out held))
            return Reckoning.Unknown;
        var density = model.Structure.Form(move.Form).Density(move.Parameters, withPrior: true);
        Reckoning Gap(double[] parameters) =>
            InLanes(parameters, (candidates, logs) => density(candidates, held, logs)) - Plain(model, move.Form, parameters, held);
        return Gap(moved) - Gap(point.Parameters);
    }

    public static Reckoning OfStatistics(StateSpaceModel model, ISufficientStatistics form, TestPoint point)
    {
        var statistics = new double[form.Count];
        model.SetParameters(point.Parameters);
        form.Measure(point.Path, statistics);
        Reckoning Gap(double[] parameters) =>
            InLanes(parameters, (candidates, logs) => form.LogLikelihood(candidates, statistics, logs))
            - Reckoning.OfPath(model, parameters, point.Path);
        return Gap(point.Others) - Gap(point.Parameters);
    }

    /// <summary>A path is drawn from the linear system, whose density then follows from the noise and the residuals.</summary>
    public static Reckoning OfLinearSystem(StateSpaceModel model, ILinearSystem system, TestPoint point, RandomStream random)
    {
        var path = new Trajectory(model.Shape);
        var (states, logDensity, drawn) = (new double[model.Shape.Carried], 0.0, 0);
        model.SetParameters(point.Parameters);
        for (var step = 0; step < system.Steps; step++)
        {
            var linear = system.Step(step);
            double[] inputs = [.. states, .. Enumerable.Range(0, linear.Noises).Select(_ => random.Normal()), 1];
            for (var k = 0; k < linear.Noises; k++)
            {
                path.Values[drawn++] = Dot(linear.Draw(k), inputs);
                var (noise, sd) = (inputs[states.Length + k], Math.Abs(linear.Draw(k)[states.Length + k]));
                logDensity -= noise * noise / 2 + PortableMath.Log(sd) + GammaFunction.HalfLogTwoPi;
            }
            for (var i = 0; i < states.Length; i++)
                states[i] = Dot(linear.State(i), inputs);
            logDensity += linear.LogConstant;
            for (var j = 0; j < linear.Observations; j++)
            {
                var residual = Dot(linear.Residual(j), [.. states, 1]);
                logDensity -= residual * residual / 2;
            }
        }
        return Reckoning.Of(logDensity) - Reckoning.OfPath(model, point.Parameters, path);
    }

    /// <summary>Evaluates a form that takes a value of the parameters in each lane.</summary>
    public static Reckoning InLanes(double[] parameters, Action<Particles, double[]> evaluate)
    {
        var (candidates, logDensities) = (new Particles(parameters.Length, Simd.Lanes), new double[Simd.Lanes]);
        candidates.Broadcast(parameters);
        evaluate(candidates, logDensities);
        return Reckoning.Of(logDensities[^1]);
    }

    private static bool TryConvert(StateSpaceModel model, PathForm form, TestPoint point, out Trajectory held)
    {
        if (form == PathForm.Whitened && model.Structure.Whitened is { } whitened)
        {
            double[] spreads = [.. Enumerable.Repeat(1.0, whitened.LandmarkCount)];
            whitened.Anchor(whitened.Landmarks(point.Parameters, point.Path).ToArray(), spreads);
        }
        held = new Trajectory(model.Shape);
        return ((IConvertedForm)model.Structure.Form(form)).Convert(point.Parameters, point.Path, held) == Conversion.Faithful;
    }

    /// <summary>The plain model's density of a path that is held in some form.</summary>
    private static Reckoning Plain(StateSpaceModel model, PathForm form, double[] parameters, Trajectory held)
    {
        if (form == PathForm.Draws)
            return Reckoning.OfJoint(model, parameters, held);
        var converted = (IConvertedForm)model.Structure.Form(form);
        var (noise, path) = (new Trajectory(model.Shape), new Trajectory(model.Shape));
        ReadOnlySpan<double> ToDraws(double[] values)
        {
            values.CopyTo(noise.Values);
            converted.ToDraws(parameters, noise, path);
            return path.Values;
        }
        var logJacobian = Reckoning.OfJacobian(ToDraws, held.Values);
        converted.ToDraws(parameters, held, path);
        return logJacobian + Reckoning.OfJoint(model, parameters, path);
    }

    private static double Dot(ReadOnlySpan<double> coefficients, ReadOnlySpan<double> values)
    {
        var sum = 0.0;
        for (var i = 0; i < values.Length; i++)
            sum += coefficients[i] * values[i];
        return sum;
    }
}
