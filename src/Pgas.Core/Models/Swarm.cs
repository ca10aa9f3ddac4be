namespace Pgas.Models;

/// <summary>The weighted particles at one row. With several pages it holds every row of a sweep.</summary>
internal sealed class Swarm
{
    private readonly Particles firstDraws,
        draws;

    public Swarm(ModelShape shape, int count, int pages = 1)
    {
        (States, LogWeights, draws) = (new(shape.Carried, count, pages), new(1, count, pages), new(shape.Draws, count, pages));

        // A panel's widths are equal, so that the first row of any unit finds the block that the panel's row has.
        firstDraws = shape.InitialDraws == shape.Draws ? draws : new(shape.InitialDraws, count);
    }

    public Particles States { get; }
    public Particles LogWeights { get; }

    public Particles DrawsAt(int row) => row == 0 ? firstDraws : draws;

    public Swarm TurnTo(int page)
    {
        draws.TurnTo(page);
        States.TurnTo(page);
        LogWeights.TurnTo(page);
        return this;
    }
}
