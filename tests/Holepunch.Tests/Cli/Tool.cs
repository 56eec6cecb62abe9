using System.Diagnostics;

namespace Holepunch.Tests;

/// <summary>One run of the built tool, as its own process.</summary>
internal sealed class Tool : IDisposable
{
    private readonly Process _process;
    private readonly Task<string> _errors;

    /// <param name="home">Holds the default stores, and is the current folder.</param>
    /// <param name="bootstrap">Always given, so that no test can reach the public network.</param>
    /// <param name="arguments">The command line.</param>
    public Tool(TempFolder home, string bootstrap, params string[] arguments)
    {
        _process = Process.Start(new ProcessStartInfo("dotnet", [Path.Combine(AppContext.BaseDirectory, "holepunch.dll"), .. arguments])
        {
            WorkingDirectory = home.Path,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            Environment = { ["HOLEPUNCH_BOOTSTRAP"] = bootstrap, ["HOME"] = home["home"], ["XDG_DATA_HOME"] = home["home/data"], ["TMPDIR"] = Directory.CreateDirectory(home["tmp"]).FullName },
        });
        _errors = _process.StandardError.ReadToEndAsync();
    }

    public int ProcessId => _process.Id;

    public async Task<string> ReadLineAsync() => await _process.StandardOutput.ReadLineAsync().Bounded() ?? throw new InvalidOperationException($"The tool ended: {await _errors}");

    public async Task<(int Code, string Output, string Errors)> WaitAsync()
    {
        var output = await _process.StandardOutput.ReadToEndAsync().Bounded();
        await _process.WaitForExitAsync().Bounded();
        return (_process.ExitCode, output, await _errors);
    }

    public async Task<int> TerminateAsync()
    {
        using (var kill = Process.Start("sh", ["-c", $"kill -TERM {_process.Id}"]))
            await kill.WaitForExitAsync();
        return (await WaitAsync()).Code;
    }

    public void Kill()
    {
        _process.Kill();
        _process.WaitForExit();
    }

    public void Dispose()
    {
        Kill();
        _process.Dispose();
    }
}
