using System.Runtime.InteropServices;
using Google.Protobuf;
using Pgas.Chains;
using Pgas.Experiments.Cells;
using Pgas.Language;
using Pgas.Settings;
using Pgas.Statistics;
using static Pgas.Actors.Schemas.PackedArray;

namespace Pgas.Actors.Schemas;

/// <summary>Converts between the plain values that samplers use and the schemas that are stored and sent.</summary>
internal static class Mapping
{
    public static Checkpoint ToRecord(this ChainState state) =>
        new()
        {
            Format = state.Format,
            Iteration = state.Iteration,
            Parameters = Pack(state.Parameters),
            Path = Pack(state.Path),
            Tuning = Pack(state.Tuning),
            Lookaheads = Pack(state.Lookaheads),
            Faults = Pack(state.Faults),
            ConvergedAt = state.ConvergedAt,
            Incidents = { state.Incidents },
            Collapses = Pack(state.Collapses.Counts),
            Route = (int)state.Choices.Route,
            Particles = state.Choices.Particles,
            Rivals = { state.Choices.Rivals.Select(Pack) },
            Height = state.Height,
            Summed = state.Sums.Count,
            Means = Pack(state.Sums.Means),
            Squares = Pack(state.Sums.Squares),
            Updates = Pack(state.Sums.Updates),
            Renewals = Pack(state.Sums.Renewals),
            Sketched = state.Sums.Sketches.Count,
            Sketches = UnsafeByteOperations.UnsafeWrap(state.Sums.Sketches.Original is null ? state.Sums.Sketches.Packed : default),
            HistogramEdges = Pack(state.Sums.Sketches.Original?.Edges),
            HistogramCounts = Pack(state.Sums.Sketches.Original?.Counts),
            Fractional = Pack(state.Sums.Sketches.Original?.Fractional),
        };

    public static ChainState ToState(this Checkpoint record) =>
        new(
            record.Iteration,
            Unpack<double>(record.Parameters),
            Unpack<double>(record.Path),
            Unpack<double>(record.Tuning),
            new(
                Unpack<double>(record.Means),
                Unpack<double>(record.Squares),
                Unpack<int>(record.Updates),
                Unpack<int>(record.Renewals),
                SketchesOf(record)
            )
            {
                Count = record.Summed,
            },
            Unpack<double>(record.Lookaheads),
            Unpack<double>(record.Faults),
            record.ConvergedAt,
            [.. record.Incidents],
            new(Unpack<int>(record.Collapses))
        )
        {
            Format = Math.Max(1, record.Format),
            Height = record.Height,
            Choices = new((Route)record.Route, record.Particles) { Rivals = [.. record.Rivals.Select(Unpack<double>)] },
        };

    public static SegmentRecorded ToRecord(this Segment segment) =>
        new()
        {
            Chain = segment.Chain,
            From = segment.From,
            Reached = segment.State.ToRecord(),
            Draws = Pack(segment.Output.Draws),
            Extras = Pack(segment.Output.Extras),
            Paths =
            {
                segment.Output.Paths.Select(
                    path => new PathRecord { Draw = path.Draw, Spacing = path.Spacing, Carried = Pack(path.Carried) }
                ),
            },
            RmseIterations = { segment.Output.Rmse.Select(point => point.Iteration) },
            RmseValues = { segment.Output.Rmse.Select(point => point.Rmse) },
            LogWeights = Pack(segment.Output.LogWeights),
            CpuSeconds = segment.CpuSeconds,
        };

    public static Segment ToSegment(this SegmentRecorded record)
    {
        var output = new ChainOutput();
        output.Draws.AddRange(MemoryMarshal.Cast<byte, double>(record.Draws.Span));
        output.Extras.AddRange(MemoryMarshal.Cast<byte, double>(record.Extras.Span));
        foreach (var path in record.Paths)
            output.Keep(new(path.Draw, path.Spacing, Unpack<double>(path.Carried)));
        output.Rmse.AddRange(record.RmseIterations.Zip(record.RmseValues, (iteration, rmse) => new RmsePoint(iteration, rmse)));
        output.LogWeights.AddRange(Unpack<double>(record.LogWeights));
        return new(record.Chain, record.From, record.Reached.ToState(), output, record.CpuSeconds);
    }

    /// <summary>Replays a cell's snapshot or one of its events.</summary>
    public static void Apply(this CellAggregate aggregate, object stored)
    {
        if (stored is CellFailed failed)
            aggregate.Failure = failed.Reason;
        else if (stored is SegmentRecorded segment)
            aggregate.Add(segment.ToSegment());
        else
            foreach (var chain in ((CellSnapshot)stored).Chains)
                aggregate.Replace(chain.ToSegment());
    }

    public static JobMessage ToMessage(this Job job) =>
        new()
        {
            IsFile = job.Model.IsFile,
            ModelName = job.Model.Name,
            ModelText = job.Model.Text,
            IsOfFormat2 = job.Model.Integration.IsOfFormat2,
            Fixed = { job.Model.Fixed.ToDictionary() },
            Series = { job.Data.Select(ToMessage) },
            Key = job.Key,
            TracksRmse = job.TracksRmse,
            Evidence = job.Evidence,
            Method = (int)job.Sampler.Method,
            Particles = job.Sampler.Particles,
            ChoosesParticles = job.Sampler.ChoosesParticles,
            Warmup = job.Sampler.Warmup,
            Iterations = job.Sampler.Iterations,
            Thin = job.Sampler.Thin,
            Init = { job.Sampler.Init.ToDictionary() },
            LookaheadRows = job.Sampler.Lookahead.Rows,
            Forgetting = job.Sampler.Lookahead.Forgetting,
            Threshold = job.Sampler.Lookahead.Threshold,
            AncestorMove = (int)job.Sampler.AncestorMove,
            ParameterUpdate = (int)job.Sampler.ParameterUpdate,
            ParameterSteps = job.Sampler.ParameterSteps,
            Interweave = job.Sampler.Interweave,
            KeptPaths = job.Sampler.KeptPaths,
            PriorOnly = job.Sampler.PriorOnly,
            Tolerance = job.Sampler.Tolerance,
            Extra = (int)job.Sampler.Extra,
        };

    public static Job ToJob(this JobMessage message) =>
        new(
            new(message.IsFile, message.ModelName, message.ModelText, message.Fixed)
            {
                Integration = new() { IsOfFormat2 = message.IsOfFormat2 },
            },
            [.. message.Series.Select(ToSeries)],
            new()
            {
                Method = (Method)message.Method,
                Particles = message.Particles,
                ChoosesParticles = message.ChoosesParticles,
                Warmup = message.Warmup,
                Iterations = message.Iterations,
                Thin = message.Thin,
                Init = message.Init,
                Lookahead =
                    message.Threshold > 0
                        ? Lookahead.Adaptive(message.Forgetting, message.Threshold)
                        : Lookahead.Fixed(message.LookaheadRows),
                AncestorMove = (AncestorMove)message.AncestorMove,
                ParameterUpdate = (ParameterUpdate)message.ParameterUpdate,
                ParameterSteps = message.ParameterSteps,
                Interweave = message.Interweave,
                KeptPaths = message.KeptPaths,
                PriorOnly = message.PriorOnly,
                Tolerance = message.Tolerance,
                Extra = (Extra)message.Extra,
            },
            message.Key,
            message.TracksRmse,
            message.Evidence
        );

    private static SeriesMessage ToMessage(Series series)
    {
        static Dictionary<string, ByteString> Packed(IReadOnlyDictionary<string, double[]> columns) =>
            columns.ToDictionary(column => column.Key, column => Pack(column.Value));
        var message = new SeriesMessage { Columns = { Packed(series.Columns) }, Earlier = { Packed(series.Earlier) } };
        if (series.Unit is not null)
            message.Unit = series.Unit;
        if (series.Times is not null)
            message.Times = Pack(series.Times);
        foreach (var (name, curve) in series.Curves)
            message.Curves[name] = new() { Times = Pack(curve.Times), Values = Pack(curve.Values) };
        return message;
    }

    private static Series ToSeries(SeriesMessage message)
    {
        static Dictionary<string, double[]> Unpacked(IDictionary<string, ByteString> columns) =>
            columns.ToDictionary(column => column.Key, column => Unpack<double>(column.Value));
        static Curve ToCurve(CurveMessage curve) => new(Unpack<double>(curve.Times), Unpack<double>(curve.Values));
        return new(Unpacked(message.Columns))
        {
            Unit = message.HasUnit ? message.Unit : null,
            Earlier = Unpacked(message.Earlier),
            Times = message.HasTimes ? Unpack<double>(message.Times) : null,
            Curves = message.Curves.ToDictionary(pair => pair.Key, pair => ToCurve(pair.Value)),
        };
    }

    private static QuantileSketches SketchesOf(Checkpoint record) =>
        !record.Sketches.IsEmpty
            ? new(record.Sketches.Memory) { Count = record.Sketched }
            : new Format1Histograms(
                Unpack<double>(record.HistogramEdges),
                Unpack<float>(record.HistogramCounts),
                Unpack<bool>(record.Fractional),
                record.Sketched
            ).ToSketches();
}
