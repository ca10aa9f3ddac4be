namespace Pgas.Experiments.Results;

/// <summary>Something to say of a cell that has no bearing on its verdict.</summary>
internal abstract record Remark(string Message)
{
    /// <summary>What the residuals of an observation show.</summary>
    /// <param name="Kind">The same word for the same finding in any cell.</param>
    public sealed record OfFit(string Variable, string Kind, string Message) : Remark(Message)
    {
        public const string Fine = "fine",
            Unchecked = "unchecked";
    }

    /// <summary>A result in words.</summary>
    public sealed record Answer(string Message) : Remark(Message);

    /// <summary>A limit of one of the report's figures, and of its table.</summary>
    public sealed record Caveat(string Figure, string Message) : Remark(Message);
}
