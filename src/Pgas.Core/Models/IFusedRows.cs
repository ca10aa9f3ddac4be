namespace Pgas.Models;

/// <summary>
/// Rows of a PGAS sweep as one piece of code, made for one model and one number of particles, which stay in registers from row to
/// row. It does the arithmetic of the general loop, to the bit, as long as no weight is faulty and some particle is alive.
/// </summary>
internal interface IFusedRows
{
    /// <summary>The normal numbers that the model takes for each particle at each row.</summary>
    int Normals { get; }

    /// <summary>The uniform numbers that the model takes for each particle at each row.</summary>
    int Uniforms { get; }

    /// <param name="swarm">Holds the particles of the row before the first, and receives those of the last.</param>
    /// <returns>False if the results are void.</returns>
    bool Run(int firstRow, int rows, Trajectory reference, Swarm swarm, FusedAddresses memory);
}

/// <summary>Each of these holds one row after another, and in a row one padded block of particles after another.</summary>
/// <param name="Uniforms">At each row, a single one for the reference's ancestor, a block for the resampling, and then the model's.</param>
/// <param name="Draws">Receives the particles' draws.</param>
/// <param name="Ancestors">Receives their ancestors, each in the low bits of a double.</param>
internal readonly record struct FusedAddresses(nint Uniforms, nint Normals, nint Draws, nint Ancestors)
{
    public static int UniformsInRow(int stride, int modelUniforms) => 1 + (1 + modelUniforms) * stride;
}
