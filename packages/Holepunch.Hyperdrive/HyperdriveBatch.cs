using System.Text.Json;
using Holepunch.Drives;

namespace Holepunch;

/// <summary>
/// Changes that become one update of a Hyperdrive: all visible at once, or none. It reads its own changes. Disposing it before
/// <see cref="FlushAsync"/>, or a change that fails, discards them. For one caller at a time.
/// </summary>
public sealed class HyperdriveBatch : IAsyncDisposable
{
    private readonly EntryReader _reader;
    private readonly FileBatch _files;
    private DriveEditor? _editor;

    internal HyperdriveBatch(EntryReader reader, DriveEditor editor, FileBatch files) => (_reader, _editor, _files) = (reader, editor, files);

    private DriveEditor Editor => _editor ?? throw new ObjectDisposedException(nameof(HyperdriveBatch), "The batch was flushed or disposed, or one of its changes failed. Start a new one.");

    /// <inheritdoc cref="Drive.PutAsync(string, ReadOnlyMemory{byte}, EntryOptions?, CancellationToken)"/>
    public Task<HyperdriveEntry> PutAsync(string path, ReadOnlyMemory<byte> content, EntryOptions? options = null, CancellationToken cancellationToken = default) =>
        PutAsync(path, () => Editor.Content.WriteAsync(content, cancellationToken), options, cancellationToken);

    /// <inheritdoc cref="Drive.PutAsync(string, ReadOnlyMemory{byte}, EntryOptions?, CancellationToken)"/>
    public Task<HyperdriveEntry> PutAsync(string path, Stream content, EntryOptions? options = null, CancellationToken cancellationToken = default) =>
        PutAsync(path, () => Editor.Content.WriteAsync(content ?? throw new ArgumentNullException(nameof(content)), cancellationToken), options, cancellationToken);

    /// <summary>Writes an entry of this drive again, with another path or other attributes, copying no content.</summary>
    public Task<HyperdriveEntry> PutEntryAsync(HyperdriveEntry entry, CancellationToken cancellationToken = default) => GuardAsync(() =>
    {
        ArgumentNullException.ThrowIfNull(entry);
        return entry.Blob is { IsPossible: false }
            ? throw new ArgumentException("The blob lies outside any core.", nameof(entry))
            : Editor.PutEntryAsync(entry with { Path = DrivePath.NormalizeEntry(entry.Path) }, entry.Blob, entry.Length, cancellationToken);
    });

    /// <inheritdoc cref="Drive.SymlinkAsync"/>
    public Task<HyperdriveEntry> SymlinkAsync(string path, string target, JsonElement? metadata = null, CancellationToken cancellationToken = default) =>
        GuardAsync(() => Editor.PutEntryAsync(Attributes.OfLink(path, target, metadata), null, 0, cancellationToken));

    /// <inheritdoc cref="Drive.DeleteAsync"/>
    public Task<bool> DeleteAsync(string path, CancellationToken cancellationToken = default) =>
        GuardAsync(() => _files.DeleteAsync(PathKeys.Of(DrivePath.NormalizeEntry(path)), null, cancellationToken));

    /// <inheritdoc cref="Hyperdrive.RenameAsync"/>
    public Task<int> RenameAsync(string from, string to, CancellationToken cancellationToken = default) =>
        GuardAsync(() => Renaming.MoveAsync(_files, from, to, cancellationToken));

    /// <inheritdoc cref="Drive.GetEntryAsync"/>
    public async ValueTask<HyperdriveEntry?> GetEntryAsync(string path, CancellationToken cancellationToken = default)
    {
        path = DrivePath.Normalize(path);
        await Editor.Content.DrainAsync().ConfigureAwait(false);
        return await _reader.DecodeAsync(path, await _files.GetAsync(PathKeys.Of(path), cancellationToken).ConfigureAwait(false), cancellationToken).ConfigureAwait(false);
    }

    /// <inheritdoc cref="Drive.GetAsync"/>
    public async Task<byte[]?> GetAsync(string path, CancellationToken cancellationToken = default) =>
        await GetEntryAsync(path, cancellationToken).ConfigureAwait(false) switch
        {
            { Blob: { } blob } => await _reader.Cores.Blobs!.GetAsync(blob, cancellationToken).ConfigureAwait(false),
            { Kind: DriveEntryKind.File } => [],
            _ => null,
        };

    /// <summary>All files and links beneath a folder, as a list, so that the batch can change while it is gone through.</summary>
    public async Task<IReadOnlyList<HyperdriveEntry>> ListAsync(string folder = DrivePath.Root, CancellationToken cancellationToken = default)
    {
        var records = _files.ReadAsync(PathKeys.Beneath(DrivePath.Normalize(folder)), cancellationToken);
        await Editor.Content.DrainAsync().ConfigureAwait(false);
        return await _reader.ListAsync(records, new(), cancellationToken).ToListAsync(cancellationToken).ConfigureAwait(false);
    }

    /// <summary>Stores the changes and ends the batch.</summary>
    public async Task FlushAsync()
    {
        await using var scope = this.ConfigureAwait(false);
        await Editor.FlushAsync().ConfigureAwait(false);
    }

    /// <summary>Discards what was not flushed, and lets other writers go on.</summary>
    public ValueTask DisposeAsync() => Interlocked.Exchange(ref _editor, null)?.DisposeAsync() ?? default;

    private Task<HyperdriveEntry> PutAsync(string path, Func<ValueTask> write, EntryOptions? options, CancellationToken cancellationToken) => GuardAsync(async () =>
    {
        var attributes = Attributes.OfFile(path, options);
        await Editor.BeginFileAsync(attributes.Path, cancellationToken).ConfigureAwait(false);
        await write().ConfigureAwait(false);
        return await Editor.EndFileAsync(attributes, cancellationToken).ConfigureAwait(false);
    });

    private async Task<T> GuardAsync<T>(Func<ValueTask<T>> change)
    {
        try
        {
            return await change().ConfigureAwait(false);
        }
        catch
        {
            await DisposeAsync().ConfigureAwait(false);
            throw;
        }
    }
}
