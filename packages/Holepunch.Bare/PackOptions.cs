using Holepunch.Modules;

namespace Holepunch;

/// <summary>How to pack a module graph.</summary>
public sealed record PackOptions : ResolveOptions
{
    /// <summary>The folder that the bundle's paths and the entry start from; by default the root of a drive. With null, keys stay whole URLs.</summary>
    public ModuleUrl? Base { get; init; } = ModuleUrl.Root;

    /// <summary>How many files are read at once.</summary>
    public int Concurrency { get; init => field = value > 0 ? value : throw new ArgumentOutOfRangeException(nameof(Concurrency), value, "At least one file is read at a time."); } = 8;

    /// <summary>Takes each addon's file instead of the bundle, whose resolutions then point to the same path beside the bundle's own file.</summary>
    public Func<ModuleUrl, ReadOnlyMemory<byte>, CancellationToken, Task>? OffloadAddon { get; init; }

    /// <summary>Does for assets what <see cref="OffloadAddon"/> does for addons.</summary>
    public Func<ModuleUrl, ReadOnlyMemory<byte>, CancellationToken, Task>? OffloadAsset { get; init; }

    /// <summary>A copy for the hosts of <c>android</c>, <c>ios</c>, <c>mobile</c>, <c>darwin</c>, <c>linux</c>, <c>win32</c> or <c>desktop</c>. The first three link their addons.</summary>
    /// <exception cref="ArgumentException">There is no such preset.</exception>
    public PackOptions WithPreset(string name) => this with { Hosts = HostsOf(name), Linked = Linked || name is "android" or "ios" or "mobile" };

    private static string[] HostsOf(string preset) => preset switch
    {
        "android" => ["android-arm", "android-arm64", "android-ia32", "android-x64"],
        "ios" => ["ios-arm64", "ios-arm64-simulator", "ios-x64-simulator"],
        "mobile" => [.. HostsOf("android"), .. HostsOf("ios")],
        "darwin" or "linux" or "win32" => [$"{preset}-arm64", $"{preset}-x64"],
        "desktop" => [.. HostsOf("darwin"), .. HostsOf("linux"), .. HostsOf("win32")],
        _ => throw new ArgumentException($"'{preset}' is no preset. Choose android, ios, mobile, darwin, linux, win32 or desktop."),
    };
}
