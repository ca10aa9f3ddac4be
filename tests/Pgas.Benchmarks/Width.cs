namespace Pgas.Benchmarks;

/// <summary>The vector registers that a run may use. Most laptops have only AVX2.</summary>
internal sealed record Width(string Name, bool IsNarrow)
{
    public static Width Native { get; } = new(
        Vectors.Simd.Width switch
        {
            8 => "AVX-512",
            4 => "AVX2",
            2 => System.Runtime.Intrinsics.X86.Sse2.IsSupported ? "SSE" : "NEON",
            _ => "portable",
        },
        IsNarrow: false
    );

    /// <summary>This machine's, and AVX2 if that is narrower.</summary>
    public static IReadOnlyList<Width> All { get; } = Vectors.Simd.Width == 8 ? [Native, new("AVX2", IsNarrow: true)] : [Native];

    public bool IsWide => !IsNarrow && Vectors.Simd.Width == 8;

    public (string, string) Setting => ("DOTNET_EnableAVX512", IsWide ? "1" : "0");

    public override string ToString() => Name;
}
