using Pgas.Language.Emit;
using Pgas.Language.Symbolic;

namespace Pgas.Language.Equations;

/// <summary>The code that solves one system, shared by all threads. Each part is built when it is first needed.</summary>
internal sealed class IntegratorKernels
{
    private static readonly Dictionary<Source, Access> Ports = new() { [Registers.Memory] = Access.Lanes, [Source.Output] = Access.Lanes };

    public IntegratorKernels(OdeSystem system)
    {
        Pieces = new SmoothPieces(system);
        var control = new StepControl(system, Pieces);
        var stiff = new Lazy<ImplicitEuler>(() => new ImplicitEuler(system, Pieces));
        Open = Straight(Pieces.Open);
        Bisect = Looping(Pieces.Bisect);
        Hold = Straight(Pieces.Hold);
        ExplicitStep = Straight(() => control.Judge(DormandPrince.Try(Pieces), isImplicit: false));
        MeasureNoise = Straight(() => stiff.Value.MeasureNoise());
        ImplicitRun = Looping(() => stiff.Value.Run());
        ImplicitStep = Straight(() => control.Judge(stiff.Value.Extrapolate(), isImplicit: true));
    }

    public SmoothPieces Pieces { get; }
    public Lazy<Kernel> Open { get; }
    public Lazy<Kernel> Bisect { get; }
    public Lazy<Kernel> Hold { get; }
    public Lazy<Kernel> ExplicitStep { get; }
    public Lazy<Kernel> MeasureNoise { get; }
    public Lazy<Kernel> ImplicitRun { get; }
    public Lazy<Kernel> ImplicitStep { get; }

    private static Lazy<Kernel> Straight(Func<IEnumerable<Store>> build) => Looping(() => ([.. build()], []));

    private static Lazy<Kernel> Looping(Func<(Store[] Stores, Carried[] Loop)> build) =>
        new(() =>
        {
            var (stores, loop) = build();
            return new Kernel(new KernelPlan(Ports, stores, loop));
        });
}
