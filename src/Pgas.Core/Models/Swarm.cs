namespace Pgas.Models;

/// <summary>The weighted particles at one row. With several pages it holds every row of a sweep.</summary>
internal sealed class Swarm(ModelShape shape, int count, int pages = 1)
{
    private readonly Particles firstDraws = new(shape.InitialDraws, count),
        draws = new(shape.Draws, count, pages);

    public Particles States { get; } = new(shape.Carried, count, pages);
    public Particles LogWeights { get; } = new(1, count, pages);

    public Particles DrawsAt(int row) => row == 0 ? firstDraws : draws;

    public Swarm TurnTo(int page)
    {
        draws.TurnTo(page);
        States.TurnTo(page);
        LogWeights.TurnTo(page);
        return this;
    }
}
