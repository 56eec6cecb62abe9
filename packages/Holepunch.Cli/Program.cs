using System.CommandLine;
using System.Runtime.InteropServices;
using Holepunch;
using Holepunch.Cli;

var root = new RootCommand("Shares folders and databases peer to peer, on the Holepunch network.")
{
    DemoCommand.Create(),
    ShareCommand.Create(),
    CloneCommand.Create(),
    SeedCommand.Create(),
    ReadCommands.Ls(),
    ReadCommands.Cat(),
    ReadCommands.Info(),
    DbCommand.Create(),
    ServeCommand.Create(),
    StoreCommands.List(),
    StoreCommands.Verify(),
    StoreCommands.Gc(),
    StoreCommands.Purge(),
    PackCommand.Create(),
    BundleCommands.Create(),
    TestnetCommand.Create(),
    DhtNodesCommand.Create(),
    DoctorCommand.Create(),
};
CommonOptions.AddTo(root);

// A folder may well be called @name.
var parsed = root.Parse(args, new() { ResponseFileTokenReplacer = null });
if (UsageErrors.Find(parsed) is { } mistake)
    return Fail(ExitCode.Usage, mistake);

using var interrupt = new CancellationTokenSource();
using var sigint = PosixSignalRegistration.Create(PosixSignal.SIGINT, Interrupt);
using var sigterm = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Interrupt);
try
{
    return await parsed.InvokeAsync(new() { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null }, interrupt.Token);
}
catch (OperationCanceledException) when (interrupt.IsCancellationRequested)
{
    return ExitCode.Interrupted;
}
catch (Exception error) when (error is UsageException or HolepunchException { Code: PearLinkErrors.InvalidLink })
{
    return Fail(ExitCode.Usage, error.Message);
}
catch (Exception error) when (error is HolepunchException or IOException or UnauthorizedAccessException)
{
    return Fail(ExitCode.Failed, error.Message);
}

// The first signal shuts down cleanly; a second one ends the process as usual.
void Interrupt(PosixSignalContext signal)
{
    signal.Cancel = !interrupt.IsCancellationRequested;
    _ = interrupt.CancelAsync();
}

static int Fail(int code, string message)
{
    Console.Error.WriteLine($"holepunch: {DrivePath.Printable(message)}");
    return code;
}
