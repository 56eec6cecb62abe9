using System.Runtime.CompilerServices;
using Holepunch.Modules;

namespace Holepunch;

/// <summary>Where modules come from. Derive from it to serve a protocol of your own. Several reads may be under way at once.</summary>
public abstract class ModuleSource
{
    /// <summary>Serves the files of a drive, following its links.</summary>
    /// <param name="drive">The files.</param>
    /// <param name="root">The URL of the drive's root; by default <see cref="ModuleUrl.Root"/>.</param>
    public static ModuleSource From(Drive drive, ModuleUrl? root = null) => new DriveSource(drive ?? throw new ArgumentNullException(nameof(drive)), root ?? ModuleUrl.Root);

    /// <summary>Serves the files of a bundle beneath a folder's URL.</summary>
    public static ModuleSource From(Bundle bundle, ModuleUrl root) => new BundleSource((bundle ?? throw new ArgumentNullException(nameof(bundle))).Mount(root));

    /// <summary>Serves what callbacks give.</summary>
    /// <param name="read">See <see cref="ReadAsync"/>.</param>
    /// <param name="list">See <see cref="ListAsync"/>. Without it an asset cannot be a folder.</param>
    public static ModuleSource From(Func<ModuleUrl, CancellationToken, ValueTask<byte[]?>> read, Func<ModuleUrl, CancellationToken, IAsyncEnumerable<ModuleUrl>>? list = null) =>
        new CallbackSource(read ?? throw new ArgumentNullException(nameof(read)), list);

    /// <summary>A file's content, or null if there is no such file.</summary>
    public abstract ValueTask<ReadOnlyMemory<byte>?> ReadAsync(ModuleUrl url, CancellationToken cancellationToken = default);

    /// <summary>Whether there is such a file.</summary>
    public virtual async ValueTask<bool> ExistsAsync(ModuleUrl url, CancellationToken cancellationToken = default) =>
        await ReadAsync(url, cancellationToken).ConfigureAwait(false) is not null;

    /// <summary>The URL itself if it is a file, and otherwise all files beneath it.</summary>
    public virtual async IAsyncEnumerable<ModuleUrl> ListAsync(ModuleUrl prefix, [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        if (await ExistsAsync(prefix, cancellationToken).ConfigureAwait(false))
            yield return prefix;
    }

    /// <summary>Replaces a specifier before it is resolved. An absolute URL settles where it leads.</summary>
    public virtual string MapSpecifier(string specifier, ModuleUrl parent) => specifier;

    /// <summary>Replaces the URL that a specifier was resolved to, such as an alias by the file's own address.</summary>
    public virtual ModuleUrl MapUrl(ModuleUrl url) => url;

    /// <summary>A source that asks another one for the files that this one lacks.</summary>
    public ModuleSource Or(ModuleSource fallback) => new LayeredSource(this, fallback ?? throw new ArgumentNullException(nameof(fallback)));
}
