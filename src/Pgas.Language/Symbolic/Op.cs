namespace Pgas.Language.Symbolic;

internal enum Op
{
    Constant,
    Symbol,

    // One machine instruction each.
    Add,
    Subtract,
    Multiply,
    Divide,
    Fma,
    Sqrt,
    Floor,
    And,
    Or,
    Xor,
    Less,
    LessOrEqual,
    Equal,
    Select,
    Greater,
    Lesser,
    ShiftLeft,
    ShiftRight,
    AddBits,
    Scale,

    // Lanes of the first and third operands, chosen by the low four bits of the second. Only AVX-512 has it.
    Permute,

    // Made one lane at a time.
    DrawLogGamma,
    DrawPoisson,
    DrawBinomial,

    // The LaneFunction that the first operand numbers, of the other operands.
    Call,

    // The Routine that the first operand names, of the other operands; and the result of that which the second operand numbers.
    Invoke,
    Result,

    // Expanded into instructions just before code is emitted.
    Negate,
    Abs,
    Min,
    Max,
    Round,
    Exp,
    Log,
    Log1p,
    Expm1,
    Pow,
    Sin,
    Cos,
    Tanh,
    Atan2,
    InvLogit,
    LogGamma,
    LogRising,
}

/// <summary>Where a symbol's value comes from. In compiled code each source is one address of the frame.</summary>
internal enum Source
{
    // What a checked model is written in. Data are its columns.
    Parameter,
    State,
    Draw,
    Data,

    // The first row's draws and data, in code that also loops over the later rows.
    FirstDraw,
    FirstData,

    // Fresh noise, and a mask that is set for the reference particle.
    Normal,
    Uniform,
    IsReference,

    // Computed whenever the parameters change: once, and once for each row.
    Hoisted,
    HoistedByRow,

    // What compiled code reads and writes besides.
    LogWeight,
    After,
    Output,
    FirstOutput,
    Result,

    // A running sum, which lives in a register.
    Sum,

    // In fused rows: each lane's number, the uniform that picks the reference's ancestor, and each particle's ancestor.
    Lane,
    Pick,
    Ancestor,

    // In a simulation: the observations that `lag` reads.
    Recalled,

    // The guide's: where the path usually lies, what later data say of a state, and what that makes of each draw.
    Anchor,
    Message,
    Gain,

    // For a gradient: the carried values at each step, and the slopes in those and in the gains.
    Tape,
    Slope,
    GainSlope,

    // In the rates of differential equations: what changes on the way. It never reaches compiled code, and has no address.
    Running,
}
