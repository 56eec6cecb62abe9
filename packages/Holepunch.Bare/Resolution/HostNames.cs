using System.Runtime.InteropServices;

namespace Holepunch.Modules;

/// <summary>Bare's names for systems, and each system's names for native libraries.</summary>
internal static class HostNames
{
    private static readonly string[] Platforms = ["android", "darwin", "ios", "linux", "watchos", "win32"];
    private static readonly string[] Architectures = ["arm", "arm64", "ia32", "mips", "mipsel", "riscv32", "riscv64", "x64"];

    public static string Current { get; } = $"{CurrentPlatform}-{CurrentArchitecture}";

    private static string CurrentPlatform =>
        OperatingSystem.IsWindows() ? "win32" : OperatingSystem.IsMacOS() ? "darwin" : OperatingSystem.IsIOS() ? "ios" : OperatingSystem.IsAndroid() ? "android" : "linux";

    private static string CurrentArchitecture => RuntimeInformation.ProcessArchitecture is Architecture.X86 ? "ia32" : RuntimeInformation.ProcessArchitecture.ToString().ToLowerInvariant();

    public static string Checked(string host) =>
        host?.Split('-') is [var platform, var architecture, .. [] or ["simulator" or "musl" or "muslsf"]] && Platforms.Contains(platform) && Architectures.Contains(architecture)
            ? host
            : throw new ArgumentException($"'{host}' is no host. Join one of {string.Join(", ", Platforms)} to one of {string.Join(", ", Architectures)}, as in linux-x64.");

    /// <summary>The folders under <c>prebuilds</c> that serve a host.</summary>
    public static string[] PrebuildFolders(string host) => host.Split('-') switch
    {
        ["darwin", "arm64" or "x64"] => [host, "darwin-universal"],
        ["watchos", "arm64"] => [host, "watchos-universal"],
        [("ios" or "watchos") and var platform, "arm64" or "x64", "simulator"] => [host, $"{platform}-universal-simulator"],
        _ => [host],
    };

    public static string LinkedLibrary(string platform, string name, string? version)
    {
        var stem = version is null ? name : $"{name}{(platform == "win32" ? '-' : '.')}{version}";
        return platform switch
        {
            "win32" => $"{stem}.dll",
            "linux" or "android" => $"lib{stem}.so",
            _ => $"{stem}.framework/{stem}",
        };
    }
}
