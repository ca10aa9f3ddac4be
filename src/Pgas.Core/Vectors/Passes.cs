using System.Runtime.CompilerServices;

namespace Pgas.Vectors;

/// <summary>The longest chains of instructions in a draw, each as a loop of its own. They may work in place.</summary>
internal static unsafe class Passes
{
    /// <summary>Steps each lane's private stream.</summary>
    [MethodImpl(Hot.Loop)]
    public static void Uniforms<T>(double* states, double* moved, double* uniforms, int count)
        where T : IRegister<T>, ILanes<T>
    {
        for (nint i = 0; i < count; i += T.Width)
        {
            var state = SplitMix.Stepped(T.Load(states + i));
            T.Store(state, moved + i);
            T.Store(SplitMix.UniformAt(state), uniforms + i);
        }
    }

    /// <summary>Of positive normal numbers.</summary>
    [MethodImpl(Hot.Loop)]
    public static void Logs<T>(double* values, double* logs, int count)
        where T : IRegister<T>, ILanes<T>
    {
        for (nint i = 0; i < count; i += T.Width)
            T.Store(Elementary.LogOfNormal<T>(T.Load(values + i), 0), logs + i);
    }
}
