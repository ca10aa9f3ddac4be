using System.Runtime.CompilerServices;

namespace Pgas.Vectors;

/// <summary>Compiled model code: a loop over lanes, around an optional loop over rows.</summary>
internal delegate void KernelCode(ref KernelFrame frame);

/// <summary>The memory that compiled code works on. Whoever fills in an address keeps its owner alive.</summary>
internal struct KernelFrame
{
    public const int MostArguments = 8;

    public AddressList Addresses;

    /// <summary>The distance between the variables of a block, which is also the number of lanes to compute.</summary>
    public int Stride;
    public int Rows;

    /// <summary>Where arguments are spilled for what is worked out one lane at a time.</summary>
    public ScratchLanes Scratch;

    [InlineArray(27)]
    public struct AddressList
    {
        private nint first;
    }

    [InlineArray(MostArguments * Simd.Lanes)]
    public struct ScratchLanes
    {
        private double first;
    }
}
