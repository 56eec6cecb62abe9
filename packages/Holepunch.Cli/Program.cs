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
if (parsed.Action is System.CommandLine.Invocation.ParseErrorAction)
{
    var command = string.Join(' ', CommandPath(parsed.CommandResult));
    return Fail(ExitCode.Usage, $"{parsed.Errors[0].Message} See '{command} --help'.");
}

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
catch (Exception error) when (error is UsageException or HolepunchException { Code: PearLink.InvalidLink })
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

static IEnumerable<string> CommandPath(System.CommandLine.Parsing.SymbolResult? result) =>
    result is System.CommandLine.Parsing.CommandResult command ? CommandPath(result.Parent).Append(command.Command.Name) : [];
