using System.Text;

namespace Holepunch.Cli;

/// <summary>Where stores go without <c>--store</c>. One process writes a store at a time, so each folder gets its own.</summary>
internal static class DefaultStores
{
    public static string Root => Environment.GetFolderPath(Environment.SpecialFolder.LocalApplicationData, Environment.SpecialFolderOption.DoNotVerify) is { Length: > 0 } data
        ? Path.Combine(data, "holepunch")
        : throw new UsageException("This user has no data folder. Pass --store.");

    public static string ForSeeding => Path.Combine(Root, "seeds", "default");

    public static string ForRelay => Path.Combine(Root, "relays", "default");

    public static string ForReading(CoreKey key) => Path.Combine(Root, "caches", Hypercore.DiscoveryKeyOf(key).ToString()[..16]);

    public static string ForShare(string folder) => Outside(folder, "shares");

    public static string ForBundle(string folder) => Outside(folder, "bundles");

    public static string ForClone(string folder) => Outside(folder, "clones");

    /// <summary>Those that exist.</summary>
    public static IEnumerable<string> All() =>
        (Directory.Exists(Root) ? Directory.GetDirectories(Root) : []).SelectMany(Directory.GetDirectories).Where(Storage.DiskStorage.IsStore).Order(StringComparer.Ordinal);

    private static string Outside(string folder, string kind)
    {
        var real = FolderPath.Resolve(folder);
        if (FolderPath.Within(real, FolderPath.Resolve(Root)) is not null)
            throw new UsageException($"The default store, under {Root}, would lie inside {folder}. Pass --store with a folder elsewhere.");

        var name = string.Concat(Path.GetFileName(real).Where(char.IsAsciiLetterOrDigit).Take(24));
        return Path.Combine(Root, kind, $"{name}-{Convert.ToHexStringLower(Cryptography.Blake2b.Hash(Encoding.UTF8.GetBytes(real)).Span[..8])}");
    }
}
