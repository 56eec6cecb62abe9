using Holepunch.Encodings;

namespace Holepunch;

/// <summary>The values in the tree, in compact encoding. Every key but two is a file's path.</summary>
internal static class BundlebeeFormat
{
    public const string ManifestKey = "#manifest";
    public const string PeerDependenciesKey = "#peer-deps";
    public const long MaxAbi = (1L << 53) - 1;

    public static bool IsFile(string key) => key is not (ManifestKey or PeerDependenciesKey);

    public static byte[] EncodeEntry(BundlebeeEntry entry)
    {
        using var writer = new CompactWriter();
        writer.WriteBuffer(entry.Source.Span);
        writer.WriteNumber(entry.Resolutions.Count);
        foreach (var (specifier, path) in entry.Resolutions.OrderBy(resolution => resolution.Key, StringComparer.Ordinal))
        {
            writer.WriteString(specifier);
            writer.WriteString(path);
        }

        return writer.ToArray();
    }

    public static BundlebeeEntry DecodeEntry(string path, ReadOnlyMemory<byte> value)
    {
        var reader = new CompactReader(value.Span);
        var source = reader.ReadBuffer().ToArray();
        var resolutions = new Dictionary<string, string>();
        for (var left = reader.ReadCount(minItemSize: 2); left > 0; left--)
            resolutions[reader.ReadString()] = reader.ReadString();
        return new(path, source, resolutions);
    }

    public static byte[] EncodeManifest(long abi)
    {
        using var writer = new CompactWriter();
        writer.WriteNumber(abi);
        return writer.ToArray();
    }

    public static long DecodeManifest(ReadOnlyMemory<byte> value) => new CompactReader(value.Span).ReadNumber();

    public static byte[] EncodeNames(IReadOnlyList<string> names)
    {
        using var writer = new CompactWriter();
        writer.WriteNumber(names.Count);
        foreach (var name in names)
            writer.WriteString(name);
        return writer.ToArray();
    }

    public static List<string> DecodeNames(ReadOnlyMemory<byte> value)
    {
        var reader = new CompactReader(value.Span);
        var names = new List<string>();
        for (var left = reader.ReadCount(); left > 0; left--)
            names.Add(reader.ReadString());
        return names;
    }
}
