using OxyPlot;

namespace Pgas.Reports;

/// <summary>The profile likelihood that a sweep over one fixed value gives, with its intervals.</summary>
internal sealed class ProfileFigures(RunTables tables)
{
    private const int MostProfiles = 8;

    private readonly ILookup<string, Row> curves = tables.Rows("details/profile").ToLookup(row => row["profile"]);
    private readonly ILookup<string, Row> points = tables.Rows("details/profile_points").ToLookup(row => row["profile"]);
    private readonly ILookup<string, Row> intervals = tables.Rows("profile").ToLookup(row => row["profile"]);

    public void AddTo(Page page)
    {
        var all = intervals.Select(rows => rows.First()).ToList();
        foreach (var profile in all.Take(MostProfiles))
            page.Lead(Sentence(profile, all.Count > 1 ? Setting(profile) : "") + Roughness(profile));
        page.Figures(
            null,
            "Each point is a cell's log-likelihood, with a line for two standard errors either way. "
                + "The interval comes from the smooth curve, and allows for their Monte Carlo error."
                + (all.Count > MostProfiles ? $" These are the first {MostProfiles} of the {all.Count} profiles in profile.csv." : ""),
            all.Take(MostProfiles).Select(profile => Draw(profile, all.Count > 1))
        );
    }

    private string Sentence(Row profile, string setting)
    {
        var (estimate, lower, upper) = (profile.Number("estimate"), profile.Number("lower"), profile.Number("upper"));
        var spread = double.IsFinite(upper - lower) ? (upper - lower) / 4 : profile.Number("se");
        string Show(double value) => Numbers.Rounded(value, spread);
        var start = $"{(setting.Length > 0 ? $"With {setting}, the" : "The")} likelihood";
        if (!double.IsFinite(estimate))
            return $"{start} has no clear maximum among these values of `{profile["parameter"]}`.";
        var top = $"{start} is highest at `{profile["parameter"]}` = {Show(estimate)}.";
        if (intervals[profile["profile"]].ToList() is { Count: > 1 } pieces)
        {
            string End(Row piece, string column, string beyond) =>
                double.IsFinite(piece.Number(column)) ? Show(piece.Number(column)) : beyond;
            var spans = pieces.Select(piece => $"from {End(piece, "lower", "below the sweep")} to {End(piece, "upper", "past the sweep")}");
            return $"{top} Its 95% confidence set is {pieces.Count} separate intervals: {string.Join(", and ", spans)}.";
        }
        var interval = (double.IsFinite(lower), double.IsFinite(upper)) switch
        {
            (true, true) => $"runs from {Show(lower)} to {Show(upper)}",
            (true, false) => $"starts at {Show(lower)} and goes on past the highest value swept",
            (false, true) => $"ends at {Show(upper)} and starts below the lowest value swept",
            _ => "has no end within the values swept",
        };
        return $"{top} Its 95% interval {interval}.";
    }

    private string Roughness(Row profile) =>
        points[profile["profile"]].Any(point => point.Number("profile_is_rough") == 1)
            ? " That may be far out, as under two of the swept values lie within "
                + $"{(intervals[profile["profile"]].Count() > 1 ? "one of them" : "it")}: add some there."
            : "";

    /// <summary>The swept keys on which all the profile's cells agree.</summary>
    private string Setting(Row profile)
    {
        List<CellInfo> cells = [.. points[profile["profile"]].Select(tables.CellOf)];
        return cells.FirstOrDefault()?.Label(tables.SweptKeys.Where(key => cells.TrueForAll(cell => cell.Row[key] == cells[0].Row[key])))
            ?? "";
    }

    private Chart Draw(Row profile, bool isOneOfSeveral)
    {
        var (number, parameter) = (profile["profile"], profile["parameter"]);
        var curve = curves[number].Select(row => (X: row.Number("value"), Y: row.Number("log_likelihood"))).ToList();
        var measured = points[number]
            .SelectMany(
                point => tables["likelihood"][point.Cell],
                (point, row) => (X: point.Number("value"), Y: row.Number("log_likelihood"), Reach: 2 * row.Number("se"))
            )
            .ToList();
        var (x, y) = (Chart.Linear(parameter), Chart.Linear("log-likelihood"));
        x.MinimumPadding = x.MaximumPadding = y.MinimumPadding = y.MaximumPadding = 0.04;
        var title = isOneOfSeveral ? Setting(profile) : $"Profile of {parameter}";
        var chart = new Chart($"profile-{number}-{parameter}", title, x, y, isOneOfSeveral ? Chart.Half : 760, 360);
        var heights = curve.Select(at => at.Y).Concat(measured.Select(at => at.Y)).Where(double.IsFinite).Order().ToList();
        if (heights.Count == 0)
            return chart;
        void Upright(double value, string label, LineStyle style) =>
            chart.Line([(value, heights[0]), (value, heights[^1])], Chart.Colour(5), label, 1.5, style);
        chart.Line(curve, Chart.Colour(0), "smooth profile", 2);
        Upright(profile.Number("estimate"), "estimate", LineStyle.Solid);
        foreach (var interval in intervals[number])
        {
            Upright(interval.Number("lower"), "95% interval", LineStyle.Dash);
            Upright(interval.Number("upper"), "95% interval", LineStyle.Dash);
        }
        return chart
            .Strokes(measured.Select(at => ((at.X, at.Y - at.Reach), (at.X, at.Y + at.Reach))), OxyColors.Black, null, 1)
            .Points(measured.Select(at => (at.X, at.Y)), OxyColors.Black, "cells", 3);
    }
}
