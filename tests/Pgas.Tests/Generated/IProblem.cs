namespace Pgas.Tests.Generated;

/// <summary>A generated model with its data, and the answers to them.</summary>
internal interface IProblem
{
    string Family { get; }

    /// <summary>What was drawn for it, in a few words.</summary>
    string Features { get; }

    string ModelFile { get; }
    string DataFile { get; }

    /// <summary>Those that it needs in the experiment, written as on the command line.</summary>
    IEnumerable<string> Settings(string method);

    /// <summary>Each is a method's name, which other settings may follow.</summary>
    IEnumerable<string> Methods { get; }

    /// <summary>Whether nothing was left out of the data, and under a tenth of the simulations from the prior fit them.</summary>
    bool IsSharp { get; }

    static IProblem Numbered(int number) =>
        number >= Sharp.SharpProblem.First ? new Sharp.SharpProblem(number) : new ThinnedProblem(number);

    /// <summary>Whether the manual says that the method of this name takes the model.</summary>
    bool Suits(string method);

    /// <returns>What is wrong in the results, or null if nothing can judge them.</returns>
    List<string> Judge(string method, Results results);
}
