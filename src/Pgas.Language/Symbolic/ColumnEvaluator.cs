using System.Runtime.CompilerServices;
using Pgas.Vectors;

namespace Pgas.Language.Symbolic;

/// <summary>Evaluates an expression on whole columns, as often as asked. This is for set-up work; iterations run compiled code.</summary>
internal sealed class ColumnEvaluator
{
    private const int LongestKept = 1024;
    private readonly (Expr Node, int[] Operands)[] steps;

    /// <summary>The last call's columns, for whichever thread comes next.</summary>
    private Work? spare;

    public ColumnEvaluator(Expr root)
    {
        var (order, places) = (Graph.InOrder([root]), new Dictionary<Expr, int>());
        steps = new (Expr, int[])[order.Count];
        foreach (var node in order)
        {
            steps[places.Count] = (node, Array.ConvertAll(node.Operands, operand => places[operand]));
            places.Add(node, places.Count);
        }
    }

    /// <param name="columnOf">Is asked for each symbol once, always in the same order.</param>
    public double[] Evaluate(int length, Func<Expr, double[]> columnOf)
    {
        var work = Interlocked.Exchange(ref spare, null);
        work = work?.Length == length ? work : new(length, new double[steps.Length][]);
        var columns = work.Columns;
        for (var i = 0; i < steps.Length; i++)
        {
            var (node, at) = steps[i];
            if (node.Op == Op.Constant)
                columns[i] ??= Filled(node.Value, length);
            else if (node.Op == Op.Symbol)
                columns[i] = columnOf(node);
            else if (node.Op == Op.Call)
                columns[i] = Call(length, columns, at);
            else if (node.Op == Op.Invoke)
                columns[i] = Invoke(node[0].Routine!, length, Array.ConvertAll(at[1..], operand => columns[operand]));
            else if (node.Op == Op.Result)
                columns[i] = columns[at[0]].AsSpan((int)node[1].Value * length, length).ToArray();
            else
                Compute(node.Op, columns[at[0]], columns[at[at.Length / 2]], columns[at[^1]], columns[i] ??= new double[length]);
        }
        var result = columns[^1];
        columns[^1] = null!;
        spare = length <= LongestKept ? work : null;
        return result;
    }

    public static double[] Filled(double value, int length)
    {
        var column = new double[length];
        Array.Fill(column, value);
        return column;
    }

    private static double[] Call(int length, double[][] columns, int[] operands) =>
        [.. Enumerable.Range(0, length).Select(i => LaneFunction.Compute(Array.ConvertAll(operands, operand => columns[operand][i])))];

    /// <returns>The results' columns, one after another.</returns>
    private static double[] Invoke(Routine routine, int length, double[][] arguments)
    {
        var results = new double[routine.Results * length];
        var places = new double[(arguments.Length + routine.Results) * Simd.Lanes];
        int[] inOrder = [.. Enumerable.Range(0, arguments.Length)];
        for (var first = 0; first < length; first += Simd.Lanes)
        {
            var count = Math.Min(Simd.Lanes, length - first);
            for (var i = 0; i < arguments.Length; i++)
                arguments[i].AsSpan(first, count).CopyTo(places.AsSpan(i * Simd.Lanes));
            routine.Run(places, inOrder, arguments.Length);
            for (var k = 0; k < routine.Results; k++)
                places.AsSpan((arguments.Length + k) * Simd.Lanes, count).CopyTo(results.AsSpan(k * length + first));
        }
        return results;
    }

    /// <summary>The commonest operations cost less than the call that would find them.</summary>
    [MethodImpl(Hot.Loop)]
    private static void Compute(Op op, double[] first, double[] second, double[] third, double[] result)
    {
        for (var i = 0; i < result.Length; i++)
        {
            Lane a = first[i],
                b = second[i];
            result[i] = op switch
            {
                Op.Add => (a + b).Value,
                Op.Subtract => (a - b).Value,
                Op.Multiply => (a * b).Value,
                Op.Fma => Lane.Fma(a, b, third[i]).Value,
                Op.And => (a & b).Value,
                Op.Or => (a | b).Value,
                Op.Xor => (a ^ b).Value,
                Op.Less => (a < b).Value,
                Op.LessOrEqual => (a <= b).Value,
                Op.Equal => Lane.Equal(a, b).Value,
                Op.Select => Lane.Select(a, b, third[i]).Value,
                Op.Abs => Elementary.Abs(a).Value,
                Op.Exp => PortableMath.Exp(first[i]),
                _ => Operations.Compute(op, first[i], second[i], third[i]),
            };
        }
    }

    private sealed record Work(int Length, double[][] Columns);
}
