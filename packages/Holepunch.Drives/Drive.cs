using System.Runtime.CompilerServices;
using System.Text.Json;
using System.Threading.Channels;
using Holepunch.Drives;

namespace Holepunch;

/// <summary>Files and symbolic links by path: a Hyperdrive, or a folder on disk. Any drive can be mirrored into any other.</summary>
public abstract class Drive
{
    private const int MaxLinks = 16;
    private const int MaxOpenAttempts = 8;

    /// <summary>What this drive can store beyond files and links.</summary>
    public abstract DriveFeatures Features { get; }

    /// <summary>The file or link at a path, or null. A link is not followed.</summary>
    public abstract ValueTask<DriveEntry?> GetEntryAsync(string path, CancellationToken cancellationToken = default);

    /// <summary>All files and links beneath a folder, in <see cref="DrivePath.Order"/>. A drive that cannot be reached fails; it never looks empty.</summary>
    public abstract IAsyncEnumerable<DriveEntry> ListAsync(string folder = DrivePath.Root, ListOptions? options = null, CancellationToken cancellationToken = default);

    /// <summary>The files, links and folders directly in a folder.</summary>
    public abstract IAsyncEnumerable<FolderItem> ReadFolderAsync(string folder = DrivePath.Root, CancellationToken cancellationToken = default);

    /// <summary>Opens a seekable stream on a file that this drive listed.</summary>
    public abstract ValueTask<Stream> OpenReadAsync(DriveEntry entry, CancellationToken cancellationToken = default);

    /// <summary>Starts writing a file, which appears with <see cref="DriveWriteStream.CommitAsync"/>.</summary>
    public abstract ValueTask<DriveWriteStream> OpenWriteAsync(string path, EntryOptions? options = null, CancellationToken cancellationToken = default);

    /// <summary>Writes a symbolic link, in place of any file or link at its path.</summary>
    public abstract Task<DriveEntry> SymlinkAsync(string path, string target, JsonElement? metadata = null, CancellationToken cancellationToken = default);

    /// <summary>Deletes a file or link, and returns whether there was one.</summary>
    public abstract Task<bool> DeleteAsync(string path, CancellationToken cancellationToken = default);

    /// <summary>Whether there is a file or link at a path.</summary>
    public async ValueTask<bool> ExistsAsync(string path, CancellationToken cancellationToken = default) =>
        await GetEntryAsync(path, cancellationToken).ConfigureAwait(false) is not null;

    /// <summary>The file at a path, after following up to 16 links within this drive. Null if they lead to nothing or out of it.</summary>
    public async ValueTask<DriveEntry?> ResolveAsync(string path, CancellationToken cancellationToken = default)
    {
        var entry = await GetEntryAsync(path, cancellationToken).ConfigureAwait(false);
        for (var links = 0; entry is { LinkTarget: { } target } link; links++)
        {
            if (links == MaxLinks)
                throw new DriveEntryException(path, DriveErrors.LinkLoop, $"The links lead in a circle, or through more than {MaxLinks} others.");

            // File systems read a relative target from the link's folder; JavaScript drives read it from the link itself.
            entry = target.StartsWith('/')
                ? await FindAsync(target).ConfigureAwait(false)
                : await FindAsync($"{DrivePath.Parent(link.Path)}/{target}").ConfigureAwait(false) ?? await FindAsync($"{link.Path}/{target}").ConfigureAwait(false);
        }

        return entry;

        ValueTask<DriveEntry?> FindAsync(string target) => DrivePath.TryNormalize(target) is { } normal ? GetEntryAsync(normal, cancellationToken) : default;
    }

    /// <summary>Opens a seekable stream on the file at a path.</summary>
    /// <exception cref="DriveEntryException">There is nothing at the path, or a link.</exception>
    public async ValueTask<Stream> OpenReadAsync(string path, CancellationToken cancellationToken = default) =>
        await TryOpenAsync(path, cancellationToken).ConfigureAwait(false)
        ?? throw new DriveEntryException(path, DriveErrors.EntryNotFound, "There is no such file.");

    /// <summary>Reads a whole file into memory. Null if there is nothing at the path, or a link.</summary>
    public async Task<byte[]?> GetAsync(string path, CancellationToken cancellationToken = default)
    {
        if (await TryOpenAsync(path, cancellationToken).ConfigureAwait(false) is not { } stream)
            return null;

        await using var scope = stream.ConfigureAwait(false);
        if (stream.Length > Array.MaxLength)
            throw new DriveEntryException(path, DriveErrors.InvalidEntry, "The file is too large for an array. Read it as a stream.");

        // The length is a peer's claim, so memory follows the bytes that arrive.
        var content = new byte[Math.Min(stream.Length, 1 << 20)];
        for (var filled = 0; filled < stream.Length; filled = content.Length)
        {
            if (filled > 0)
                Array.Resize(ref content, (int)Math.Min(stream.Length, 4L * filled));
            await stream.ReadExactlyAsync(content.AsMemory(filled), cancellationToken).ConfigureAwait(false);
        }

        return content;
    }

    /// <summary>Writes a file, in place of any file or link at its path.</summary>
    public Task<DriveEntry> PutAsync(string path, ReadOnlyMemory<byte> content, EntryOptions? options = null, CancellationToken cancellationToken = default) =>
        PutAsync(path, stream => stream.WriteAsync(content, cancellationToken).AsTask(), options, cancellationToken);

    /// <inheritdoc cref="PutAsync(string, ReadOnlyMemory{byte}, EntryOptions?, CancellationToken)"/>
    public Task<DriveEntry> PutAsync(string path, Stream content, EntryOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(content);
        return PutAsync(path, stream => content.CopyToAsync(stream, cancellationToken), options, cancellationToken);
    }

    /// <summary>
    /// Makes <paramref name="target"/> hold what this drive holds, writing only what differs. An entry that fails is named in
    /// the result and the rest goes on; a timeout, a full disk or a source that cannot be listed ends the mirror with an error.
    /// </summary>
    public Task<MirrorResult> MirrorAsync(Drive target, MirrorOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(target);
        return Task.Run(() => Mirror.RunAsync(this, target, options ?? new(), cancellationToken), cancellationToken);
    }

    /// <summary>
    /// Mirrors while it is enumerated, and yields each entry as it is dealt with. Leaving early stops the mirror.
    /// If an entry failed, the sequence ends with that entry's error, after all the others.
    /// </summary>
    public async IAsyncEnumerable<MirrorChange> MirrorChangesAsync(Drive target, MirrorOptions? options = null, [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        options ??= new();
        var changes = Channel.CreateUnbounded<MirrorChange>();
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        var mirror = MirrorAsync(target, options with { OnChange = options.OnChange + (change => changes.Writer.TryWrite(change)) }, stop.Token);
        var ended = mirror.ContinueWith(_ => changes.Writer.Complete(), CancellationToken.None, TaskContinuationOptions.None, TaskScheduler.Default);
        try
        {
            await foreach (var change in changes.Reader.ReadAllAsync(CancellationToken.None).ConfigureAwait(false))
                yield return change;
            if ((await mirror.ConfigureAwait(false)).Failed is [var failed, ..])
                throw new DriveEntryException(failed.Path, failed.Code, failed.Reason);
        }
        finally
        {
            await stop.CancelAsync().ConfigureAwait(false);
            await ended.ConfigureAwait(false);
        }
    }

    /// <summary>Starts the writes of a mirror.</summary>
    /// <param name="isAtomic">Whether nothing may appear before <see cref="IDriveWriter.FlushAsync"/>.</param>
    /// <param name="cancellationToken">Ends the wait for other writers.</param>
    protected internal abstract ValueTask<IDriveWriter> OpenWriterAsync(bool isAtomic, CancellationToken cancellationToken);

    /// <summary>Yields the entries that a mirror is about to read, in the best order and each when it is fit to be read. A drive may fetch ahead meanwhile.</summary>
    protected internal virtual IAsyncEnumerable<DriveEntry> PrepareAsync(IReadOnlyList<DriveEntry> entries, CancellationToken cancellationToken) => entries.ToAsyncEnumerable();

    /// <summary>Whether an entry's content is here to be read. A mirror writes the file again if it is not.</summary>
    protected internal virtual bool HoldsContentOf(DriveEntry entry) => true;

    private async ValueTask<Stream?> TryOpenAsync(string path, CancellationToken cancellationToken)
    {
        for (var attempt = 1; ; attempt++)
        {
            try
            {
                return await GetEntryAsync(path, cancellationToken).ConfigureAwait(false) is { Kind: DriveEntryKind.File } entry
                    ? await OpenReadAsync(entry, cancellationToken).ConfigureAwait(false)
                    : null;
            }
            catch (DriveEntryException error) when (error.Code == DriveErrors.EntryChanged && attempt < MaxOpenAttempts)
            {
                // It was replaced between the two steps, and the caller wants whatever is there.
            }
        }
    }

    private async Task<DriveEntry> PutAsync(string path, Func<Stream, Task> write, EntryOptions? options, CancellationToken cancellationToken)
    {
        var stream = await OpenWriteAsync(path, options, cancellationToken).ConfigureAwait(false);
        await using var scope = stream.ConfigureAwait(false);
        await write(stream).ConfigureAwait(false);
        return await stream.CommitAsync(cancellationToken).ConfigureAwait(false);
    }
}
