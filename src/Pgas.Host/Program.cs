using System.Globalization;
using Pgas;
using Pgas.Host;
using Pgas.Host.Commands;
using Pgas.Host.Output;

CultureInfo.DefaultThreadCurrentCulture = CultureInfo.InvariantCulture;
try
{
    Terminal.Open();
    Footprint.KeepNoLargeBlocks();
    return await CommandLine.RunAsync(args);
}
catch (Exception error) when (error is InputException or IOException or UnauthorizedAccessException)
{
    Terminal.Error(error.Message);
    return ExitStatus.BadInput;
}
catch (Exception error)
{
    Terminal.Error(args.Contains("--verbose") ? error.ToString() : $"{error.GetBaseException().Message} (--verbose shows where)");
    return ExitStatus.Failed;
}
