using System.Buffers.Binary;
using System.Text;
using System.Text.Json.Nodes;
using Holepunch.Cryptography;
using Holepunch.Modules;

namespace Holepunch;

/// <summary>Modules and their resolved imports in one file, in Bare's format. Not safe to change while another thread uses it.</summary>
public sealed class Bundle
{
    /// <summary>A name for the content. Packing sets it to <see cref="ComputeId"/>.</summary>
    public string? Id { get; set; }

    /// <summary>The key of the module to run.</summary>
    public string? Main { get; set; }

    /// <summary>An import map for all modules: from a specifier to a target, or to an object of conditions.</summary>
    public JsonObject Imports { get; init; } = [];

    /// <summary>For the key of each module, an import map that says where its specifiers lead.</summary>
    public JsonObject Resolutions { get; init; } = [];

    /// <summary>The keys or <c>linked:</c> URLs of native addons.</summary>
    public ISet<string> Addons { get; } = new SortedSet<string>(StringComparer.Ordinal);

    /// <summary>The keys of assets.</summary>
    public ISet<string> Assets { get; } = new SortedSet<string>(StringComparer.Ordinal);

    /// <summary>The files in the order of their keys, which are URL paths such as <c>/index.js</c>, or whole URLs.</summary>
    public IDictionary<string, BundleFile> Files { get; } = new SortedDictionary<string, BundleFile>(StringComparer.Ordinal);

    /// <summary>Reads a bundle in any format and encoding. The files of a raw one share the memory passed in.</summary>
    /// <param name="data">The content of the bundle's file.</param>
    /// <param name="verifyId">Whether an id of 64 hex digits must be the hash of the files, as it is from any packer.</param>
    /// <exception cref="HolepunchException">The bundle is damaged.</exception>
    public static Bundle Parse(ReadOnlyMemory<byte> data, bool verifyId = true)
    {
        var bundle = BundleCodec.Decode(BundleWrapper.Unwrap(data));
        return verifyId && bundle.Id is { Length: 64 } id && id.All(char.IsAsciiHexDigitLower) && id != bundle.ComputeId()
            ? throw BundleCodec.Damaged("its files do not match its id")
            : bundle;
    }

    /// <summary>Writes the bundle.</summary>
    /// <param name="format">Raw, or wrapped in a string.</param>
    /// <param name="encoding">How a wrapper spells the bytes.</param>
    /// <exception cref="HolepunchException">The encoding would change the content, or a map is malformed.</exception>
    public byte[] ToBytes(BundleFormat format = BundleFormat.Raw, BundleEncoding encoding = BundleEncoding.Utf8) => BundleWrapper.Wrap(BundleCodec.Encode(this), format, encoding);

    /// <summary>The hash of the files' keys, contents and modes, in hex.</summary>
    public string ComputeId()
    {
        using var hashed = new MemoryStream();
        Span<byte> number = stackalloc byte[4];
        foreach (var (key, file) in Files)
        {
            foreach (var part in (ReadOnlyMemory<byte>[])[Encoding.UTF8.GetBytes(key), file.Content])
            {
                BinaryPrimitives.WriteInt32LittleEndian(number, part.Length);
                hashed.Write(number);
                hashed.Write(part.Span);
            }

            hashed.Write([(byte)file.Mode, (byte)((int)file.Mode >> 8), 0]);
        }

        return Blake2b.Hash(hashed.GetBuffer().AsSpan(0, (int)hashed.Length)).ToString();
    }

    /// <summary>A copy whose paths are URLs beneath a folder. It has no id, since an id covers the keys.</summary>
    public Bundle Mount(ModuleUrl root)
    {
        ArgumentNullException.ThrowIfNull(root);
        var folder = root.Append("");
        return Rename(key => key is ['/' or '\\', ..] ? folder.Resolve("." + key).ToString() : key is ['.', '/' or '\\', ..] ? folder.Resolve(key).ToString() : key);
    }

    /// <summary>A copy whose URLs are paths from a folder, where they can be. It has no id, since an id covers the keys.</summary>
    public Bundle Unmount(ModuleUrl root)
    {
        ArgumentNullException.ThrowIfNull(root);
        return Rename(key => PathFrom(root, key));
    }

    internal static string PathFrom(ModuleUrl root, string key)
    {
        if (!ModuleUrl.TryParse(key, out var url) || url.Origin != root.Origin)
            return key;

        string[] from = Names(root), to = Names(url);
        var shared = from.AsSpan().CommonPrefixLength(to);
        return "/" + string.Join('/', Enumerable.Repeat("..", from.Length - shared).Concat(to[shared..]));

        static string[] Names(ModuleUrl url) => url.EncodedPath.Split('/', StringSplitOptions.RemoveEmptyEntries);
    }

    private Bundle Rename(Func<string, string> rename)
    {
        var renamed = new Bundle { Main = Main is null ? null : rename(Main), Imports = ImportMaps.MapTargets(Imports, rename) };
        foreach (var (key, imports) in Resolutions)
            renamed.Resolutions[rename(key)] = ImportMaps.MapTargets(imports, rename);
        foreach (var (key, file) in Files)
        {
            if (!renamed.Files.TryAdd(rename(key), file))
                throw BundleCodec.Damaged($"'{key}' is the second file at '{rename(key)}'");
        }

        renamed.Addons.UnionWith(Addons.Select(rename));
        renamed.Assets.UnionWith(Assets.Select(rename));
        return renamed;
    }
}
