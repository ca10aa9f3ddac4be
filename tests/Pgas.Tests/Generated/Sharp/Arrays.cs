using System.Numerics;

namespace Pgas.Tests.Generated.Sharp;

/// <summary>The two loops in which the references spend their time.</summary>
internal static class Arrays
{
    public static double Dot(double[] a, double[] b)
    {
        var sums = Vector<double>.Zero;
        var i = 0;
        for (; i + Vector<double>.Count <= a.Length; i += Vector<double>.Count)
            sums += new Vector<double>(a, i) * new Vector<double>(b, i);
        var sum = Vector.Sum(sums);
        for (; i < a.Length; i++)
            sum += a[i] * b[i];
        return sum;
    }

    /// <returns>The target.</returns>
    public static double[] Add(this double[] target, double factor, double[] term)
    {
        var i = 0;
        for (; i + Vector<double>.Count <= target.Length; i += Vector<double>.Count)
            (new Vector<double>(target, i) + factor * new Vector<double>(term, i)).CopyTo(target, i);
        for (; i < target.Length; i++)
            target[i] += factor * term[i];
        return target;
    }
}
