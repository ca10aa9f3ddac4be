using MathNet.Numerics.LinearAlgebra;
using Pgas.Vectors;
using Complex = System.Numerics.Complex;

namespace Pgas.Models;

/// <summary>Stable linear systems, with given poles or random ones.</summary>
internal static class RandomSystems
{
    /// <summary>Each remaining pair of poles is complex with probability ½. Moduli and angles are uniform.</summary>
    public static List<Complex> Poles(int order, RandomStream random)
    {
        var poles = new List<Complex>();
        while (poles.Count < order)
        {
            if (order - poles.Count < 2 || random.Uniform() < 0.5)
            {
                poles.Add(2 * random.Uniform() - 1);
                continue;
            }
            Lane radius = random.Uniform(),
                angle = Math.PI * random.Uniform();
            var pole = new Complex((radius * Trigonometry.Cos(angle)).Value, (radius * Trigonometry.Sin(angle)).Value);
            poles.AddRange(pole, Complex.Conjugate(pole));
        }
        return poles;
    }

    /// <summary>
    /// A real block-diagonal matrix with these poles, turned by a random orthogonal matrix. It is normal, so no block of it
    /// has a larger norm than its largest pole: the block that ancestor weights replay is stable too.
    /// </summary>
    public static Matrix<double> WithPoles(IReadOnlyList<Complex> poles, RandomStream random)
    {
        var blocks = Matrix<double>.Build.Dense(poles.Count, poles.Count);
        var at = 0;
        foreach (var pole in poles.Where(pole => pole.Imaginary >= 0))
        {
            blocks[at, at] = pole.Real;
            if (pole.Imaginary > 0)
            {
                (blocks[at, at + 1], blocks[at + 1, at], blocks[at + 1, at + 1]) = (pole.Imaginary, -pole.Imaginary, pole.Real);
                at++;
            }
            at++;
        }
        var turn = StandardNormal(poles.Count, poles.Count, random).GramSchmidt().Q;
        return turn * blocks * turn.Transpose();
    }

    public static Matrix<double> StandardNormal(int rows, int columns, RandomStream random)
    {
        var entries = new double[rows * columns];
        random.FillNormal(entries);
        return Matrix<double>.Build.Dense(rows, columns, entries);
    }
}
