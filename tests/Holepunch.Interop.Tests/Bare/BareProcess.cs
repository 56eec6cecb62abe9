using System.Diagnostics;

namespace Holepunch.Interop.Tests;

/// <summary>The real Bare runtime, running one file.</summary>
internal sealed class BareProcess(Process process) : IDisposable
{
    private readonly Task<string> _errors = process.StandardError.ReadToEndAsync();

    public static async Task<BareProcess> StartAsync(params string[] arguments)
    {
        await JsRuntime.RequireNodeAsync();
        var bare = Path.Combine(JsRuntime.ModulesFolder, "bare-runtime-linux-x64", "bin", "bare");
        if (!OperatingSystem.IsLinux() || !File.Exists(bare))
            throw new IgnoreException("Bare is pinned for Linux on x64 only.");
        if (!File.GetUnixFileMode(bare).HasFlag(UnixFileMode.UserExecute))
            File.SetUnixFileMode(bare, File.GetUnixFileMode(bare) | UnixFileMode.UserExecute);

        return new(Process.Start(new ProcessStartInfo(bare, arguments) { WorkingDirectory = JsRuntime.PeersFolder, RedirectStandardOutput = true, RedirectStandardError = true }));
    }

    public async Task<string> ReadLineAsync() => await process.StandardOutput.ReadLineAsync().Bounded() ?? throw new InvalidOperationException($"Bare ended: {await _errors}");

    public void Dispose()
    {
        process.Kill();
        process.WaitForExit();
        process.Dispose();
    }
}
