using System.ComponentModel;
using System.Diagnostics;
using System.Security.Cryptography;

namespace Holepunch.Interop.Tests;

/// <summary>Installs the pinned packages and Node 22, once per lock file.</summary>
internal static class JsRuntime
{
    private static readonly Lazy<Task<bool>> Installed = new(InstallAsync);

    public static string PeersFolder { get; } = Repository.PathOf("tests", "Holepunch.Interop.Tests", "peers");

    public static string ModulesFolder { get; } = Path.Combine(PeersFolder, "node_modules");

    /// <summary>Returns the Node executable. Without npm the calling test is skipped, or fails in CI.</summary>
    public static async Task<string> RequireNodeAsync()
    {
        if (!await Installed.Value)
            Unavailable("npm is not on the PATH, so the JavaScript peers cannot be installed.");

        var node = Directory.EnumerateDirectories(ModulesFolder, "node-*")
            .Select(package => Path.Combine(package, "bin", OperatingSystem.IsWindows() ? "node.exe" : "node"))
            .FirstOrDefault(File.Exists);
        if (node is null)
            Unavailable("npm has no Node 22 build for this platform.");
        return node;
    }

    private static void Unavailable(string reason)
    {
        if (string.Equals(Environment.GetEnvironmentVariable("CI"), "true", StringComparison.OrdinalIgnoreCase))
            Assert.Fail(reason);
        Assert.Ignore(reason);
    }

    private static async Task<bool> InstallAsync()
    {
        var lockHash = SHA256.HashData(await File.ReadAllBytesAsync(Path.Combine(PeersFolder, "package-lock.json")));
        var stampFile = Path.Combine(ModulesFolder, $".installed-{Convert.ToHexStringLower(lockHash)[..16]}");
        if (File.Exists(stampFile))
            return true;

        Process npm;
        try
        {
            npm = Process.Start(new ProcessStartInfo(OperatingSystem.IsWindows() ? "npm.cmd" : "npm", ["ci", "--ignore-scripts", "--no-audit", "--no-fund"])
            {
                WorkingDirectory = PeersFolder,
                RedirectStandardOutput = true,
                RedirectStandardError = true,
            });
        }
        catch (Win32Exception)
        {
            return false;
        }

        using (npm)
        {
            var output = await Task.WhenAll(npm.StandardOutput.ReadToEndAsync(), npm.StandardError.ReadToEndAsync());
            await npm.WaitForExitAsync();
            if (npm.ExitCode != 0)
                throw new InvalidOperationException($"npm ci failed:\n{string.Concat(output)}");
        }

        await File.WriteAllTextAsync(stampFile, "");
        return true;
    }
}
