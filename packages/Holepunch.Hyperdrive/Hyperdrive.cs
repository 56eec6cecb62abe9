using System.Text.Json;
using Holepunch.Drives;

namespace Holepunch;

/// <summary>
/// A versioned file system on two Hypercores: a Hyperbee of entries, and their content. Readers fetch only what they
/// read. Its entries are <see cref="HyperdriveEntry"/>s. One write at a time goes in; others wait for it.
/// </summary>
public sealed class Hyperdrive : Drive, IAsyncDisposable
{
    private readonly EntryReader _reader;
    private readonly IAsyncDisposable? _owned;

    private Hyperdrive(EntryReader reader, IAsyncDisposable? owned) => (_reader, _owned) = (reader, owned);

    /// <summary>Names the drive, and lets its holder read it.</summary>
    public CoreKey Key => Core.Key;

    /// <summary>The topic under which peers of this drive meet.</summary>
    public Topic DiscoveryKey => Core.DiscoveryKey;

    /// <summary>The key of the content's core. Someone else's drive knows it from its first read on.</summary>
    public CoreKey? ContentKey => _reader.Cores.Blobs?.Core.Key;

    /// <summary>One more than the number of changes that this view sees. Zero until someone else's drive is known.</summary>
    public long Version => _reader.Files.Version;

    /// <summary>Whether this view can be written to.</summary>
    public bool IsWritable => _reader.Files.IsWritable;

    /// <summary>The core of the entries, which has the drive's fork, peers and events.</summary>
    public Hypercore Core => _reader.Cores.Core;

    /// <summary>The tree of the entries, always at its latest version. They are in its sub <c>files</c>.</summary>
    public Hyperbee Database => _reader.Cores.Tree;

    /// <inheritdoc/>
    public override DriveFeatures Features => DriveFeatures.Executable | DriveFeatures.Metadata;

    /// <summary>Opens our own drive: the one of the store's namespace, with the key that JavaScript gives it too.</summary>
    public static Task<Hyperdrive> OpenAsync(Corestore store, HyperdriveOptions? options = null, CancellationToken cancellationToken = default) =>
        OpenAsync(store, null, options ?? new(), cancellationToken);

    /// <summary>Opens a drive by its key, without waiting for peers. Its first read waits until the drive is known.</summary>
    public static Task<Hyperdrive> OpenAsync(Corestore store, CoreKey key, HyperdriveOptions? options = null, CancellationToken cancellationToken = default) =>
        OpenAsync(store, (CoreKey?)key, options ?? new(), cancellationToken);

    /// <summary>The manifest of the content's core for a drive with this manifest; null for manifest version 0.</summary>
    public static Manifest? ContentManifestOf(Manifest drive) => ContentCore.ManifestFor(drive ?? throw new ArgumentNullException(nameof(drive)));

    /// <summary>The content of the files. For someone else's drive, this waits until the drive is known.</summary>
    /// <exception cref="HolepunchException">No peer has it, or the core is not a drive.</exception>
    public ValueTask<Hyperblobs> GetBlobsAsync(CancellationToken cancellationToken = default) => _reader.BlobsAsync(cancellationToken);

    /// <inheritdoc cref="Hypercore.UpdateAsync"/>
    public Task<bool> UpdateAsync(CancellationToken cancellationToken = default) => Core.UpdateAsync(cancellationToken);

    /// <summary>
    /// Waits for a peer, and takes on the latest version that peers have: its entries, and the length of its content. A writer
    /// that was restored from a backup or from its primary key must do so before it writes, or it signs a second history.
    /// </summary>
    /// <exception cref="HolepunchException">The peers have entries without their content, so that writing is not safe yet.</exception>
    public Task CatchUpAsync(CancellationToken cancellationToken = default) => _reader.CatchUpAsync(cancellationToken);

    /// <inheritdoc cref="Corestore.Replicate"/>
    public void Replicate(SecretStream stream) => _reader.Cores.Store.Replicate(stream);

    /// <summary>The same drive with another way of waiting for peers. It needs no disposal.</summary>
    public Hyperdrive With(ReadOptions options) => new(_reader with { Files = _reader.Files.With(options), Options = options }, null);

    /// <summary>A read-only view of one version, to be disposed.</summary>
    public Hyperdrive Checkout(long version) => Pinned(_reader.Files.Checkout(version));

    /// <inheritdoc cref="Hyperbee{TKey, TValue}.Snapshot"/>
    public Hyperdrive Snapshot() => Pinned(_reader.Files.Snapshot());

    /// <summary>The record of what mirrors of this drive wrote into a folder on disk, for <see cref="MirrorOptions.Journal"/>. It stays in this store.</summary>
    public IMirrorJournal JournalFor(string folder) => new CoreJournal(Core, folder);

    /// <inheritdoc/>
    public override async ValueTask<DriveEntry?> GetEntryAsync(string path, CancellationToken cancellationToken = default) =>
        await _reader.GetAsync(path, cancellationToken).ConfigureAwait(false);

    /// <inheritdoc/>
    public override IAsyncEnumerable<HyperdriveEntry> ListAsync(string folder = DrivePath.Root, ListOptions? options = null, CancellationToken cancellationToken = default) =>
        _reader.ListAsync(PathKeys.Beneath(DrivePath.Normalize(folder)), options ?? new(), cancellationToken);

    /// <summary>The entries within a range of paths, which are compared as they are given.</summary>
    public IAsyncEnumerable<HyperdriveEntry> EntriesAsync(BeeRange<string>? range = null, CancellationToken cancellationToken = default) =>
        _reader.ListAsync(PathKeys.Of(range ?? new()), new(), cancellationToken);

    /// <inheritdoc/>
    public override IAsyncEnumerable<FolderItem> ReadFolderAsync(string folder = DrivePath.Root, CancellationToken cancellationToken = default) =>
        _reader.ReadFolderAsync(DrivePath.Normalize(folder), cancellationToken);

    /// <inheritdoc/>
    /// <remarks>It fetches blocks on demand, and further ahead the longer it is read without seeking.</remarks>
    public override ValueTask<Stream> OpenReadAsync(DriveEntry entry, CancellationToken cancellationToken = default) =>
        _reader.OpenAsync(entry ?? throw new ArgumentNullException(nameof(entry)), cancellationToken);

    /// <inheritdoc/>
    /// <remarks>Other files and batches wait until this one is committed or disposed.</remarks>
    public override async ValueTask<DriveWriteStream> OpenWriteAsync(string path, EntryOptions? options = null, CancellationToken cancellationToken = default)
    {
        var attributes = Attributes.OfFile(path, options);
        return await EditAsync(async editor =>
        {
            await editor.BeginFileAsync(attributes.Path, cancellationToken).ConfigureAwait(false);
            return new FileWriteStream(editor, attributes);
        }, cancellationToken).ConfigureAwait(false);
    }

    /// <inheritdoc/>
    public override async Task<DriveEntry> SymlinkAsync(string path, string target, JsonElement? metadata = null, CancellationToken cancellationToken = default)
    {
        var link = Attributes.OfLink(path, target, metadata);
        return await ChangeTreeAsync(batch => DriveEditor.StageAsync(batch, _reader.Fork, link, null, 0, cancellationToken), cancellationToken).ConfigureAwait(false);
    }

    /// <inheritdoc/>
    public override Task<bool> DeleteAsync(string path, CancellationToken cancellationToken = default) =>
        ChangeTreeAsync(batch => batch.DeleteAsync(PathKeys.Of(DrivePath.NormalizeEntry(path)), null, cancellationToken), cancellationToken);

    /// <summary>Moves a file, link or folder in one update, copying no content, and returns the number of entries. A file may replace a file.</summary>
    public Task<int> RenameAsync(string from, string to, CancellationToken cancellationToken = default) =>
        ChangeTreeAsync(batch => Renaming.MoveAsync(batch, from, to, cancellationToken), cancellationToken);

    /// <summary>Starts changes that become visible together. Other writers wait until the batch is flushed or disposed.</summary>
    public Task<HyperdriveBatch> BatchAsync(CancellationToken cancellationToken = default) =>
        EditAsync(async editor => new HyperdriveBatch(_reader, editor, await editor.BatchAsync(cancellationToken).ConfigureAwait(false)), cancellationToken);

    /// <summary>The entries beneath a folder that differ from those of another version, in order.</summary>
    public IAsyncEnumerable<DriveDifference> DiffAsync(long otherVersion, string folder = DrivePath.Root, CancellationToken cancellationToken = default) =>
        _reader.DiffAsync(otherVersion, DrivePath.Normalize(folder), cancellationToken);

    /// <summary>Reports each new version that changes something beneath a folder, from this call until the drive closes. A slow consumer gets several as one.</summary>
    public IAsyncEnumerable<BeeUpdate> WatchAsync(string folder = DrivePath.Root, CancellationToken cancellationToken = default) =>
        _reader.Files.WatchAsync(PathKeys.Beneath(DrivePath.Normalize(folder)), cancellationToken);

    /// <summary>Whether a file, or everything in a folder, can be read without peers. False if there is nothing at the path.</summary>
    public Task<bool> HasAsync(string path, CancellationToken cancellationToken = default) =>
        With(ReadOptions.Local)._reader.HasAsync(DrivePath.Normalize(path), cancellationToken);

    /// <summary>Fetches a file, or all in a folder, at the latest version that peers know. It first waits until the drive is known.</summary>
    public Task DownloadAsync(string path = DrivePath.Root, ListOptions? options = null, IProgress<MirrorProgress>? progress = null, CancellationToken cancellationToken = default) =>
        _reader.DownloadAsync(_reader.AtOrBeneathAsync(DrivePath.Normalize(path), options ?? new(), cancellationToken), progress, cancellationToken);

    /// <summary>Fetches the files beneath a folder that this view has and another version does not.</summary>
    public Task DownloadDiffAsync(long otherVersion, string folder = DrivePath.Root, IProgress<MirrorProgress>? progress = null, CancellationToken cancellationToken = default) =>
        _reader.DownloadAsync(DiffAsync(otherVersion, folder, cancellationToken).Select(static difference => difference.Current).OfType<HyperdriveEntry>(), progress, cancellationToken);

    /// <summary>Fetches ranges of blocks of the two cores, waiting for peers as long as the token allows.</summary>
    public async Task DownloadRangesAsync(IEnumerable<(long Start, long End)> entryBlocks, IEnumerable<(long Start, long End)> contentBlocks, CancellationToken cancellationToken = default)
    {
        var content = (await GetBlobsAsync(cancellationToken).ConfigureAwait(false)).Core;
        await Task.WhenAll([
            .. entryBlocks.Select(range => Core.DownloadAsync(range.Start, range.End, cancellationToken)),
            .. contentBlocks.Select(range => content.DownloadAsync(range.Start, range.End, cancellationToken))]).ConfigureAwait(false);
    }

    /// <summary>Waits until a peer says that it has stored both cores in full, earlier versions included, up to their present lengths.</summary>
    public async Task WaitUntilCopiedAsync(PublicKey peer, CancellationToken cancellationToken = default)
    {
        var content = (await GetBlobsAsync(cancellationToken).ConfigureAwait(false)).Core;
        await Task.WhenAll(Core.WaitUntilCopiedAsync(peer, cancellationToken), content.Length > 0 ? content.WaitUntilCopiedAsync(peer, cancellationToken) : Task.CompletedTask).ConfigureAwait(false);
    }

    /// <summary>Starts counting the traffic of one file, or by default of the whole drive.</summary>
    public async Task<TransferMonitor> MonitorAsync(string path = DrivePath.Root, CancellationToken cancellationToken = default)
    {
        var blobs = await GetBlobsAsync(cancellationToken).ConfigureAwait(false);
        return DrivePath.Normalize(path) == DrivePath.Root ? new([Core, blobs.Core], null)
            : await _reader.GetAsync(path, cancellationToken).ConfigureAwait(false) is { Blob: not null } file ? new([blobs.Core], await _reader.LayoutAsync(file, cancellationToken).ConfigureAwait(false))
            : throw new DriveEntryException(path, DriveErrors.EntryNotFound, "There is no such file.");
    }

    /// <summary>Deletes the local copy of a file's content, keeps its entry, and returns the number of blocks. It asks no peer.</summary>
    public Task<long> ClearAsync(string path, CancellationToken cancellationToken = default) => Upkeep.ClearAsync(With(ReadOptions.Local)._reader, DrivePath.NormalizeEntry(path), cancellationToken);

    /// <summary>Deletes the local copy of all content of all versions, keeps the entries, and returns the number of blocks.</summary>
    public Task<long> ClearAllAsync(CancellationToken cancellationToken = default) => Upkeep.ClearAllAsync(_reader.Cores, cancellationToken);

    /// <summary>
    /// Deletes the local copy of content that the latest version does not use, and returns the number of blocks. It asks no peer.
    /// Earlier versions keep their entries, but only peers can then supply their files. <see cref="Corestore.CompactAsync"/> gives the space back.
    /// </summary>
    /// <exception cref="HolepunchException">The drive is someone else's, and its latest version is not stored in full.</exception>
    public Task<long> CollectAsync(CancellationToken cancellationToken = default) => _reader.IsCheckout
        ? throw new InvalidOperationException("A checkout cannot collect. Collect the drive that it came from.")
        : Upkeep.CollectAsync(With(ReadOptions.Local)._reader, cancellationToken);

    /// <summary>How many blocks of content a version and those before it use; by default this view's.</summary>
    public Task<long> GetBlobsLengthAsync(long? version = null, CancellationToken cancellationToken = default) => Upkeep.BlobsLengthAsync(_reader, version, cancellationToken);

    /// <summary>Returns to an earlier version for good, dropping later entries and content. Readers follow the new fork.</summary>
    public Task TruncateAsync(long version, CancellationToken cancellationToken = default) => Upkeep.TruncateAsync(_reader, version, cancellationToken);

    /// <summary>Closes the drive and deletes both its cores from the store, with its journals.</summary>
    public Task PurgeAsync() => _reader.IsCheckout ? throw new InvalidOperationException("A checkout cannot purge. Purge the drive that it came from.") : Upkeep.PurgeAsync(_reader.Cores);

    /// <summary>Releases a checkout. On the drive itself, closes its two cores and all its views, and leaves the store open.</summary>
    public ValueTask DisposeAsync() => _owned?.DisposeAsync() ?? default;

    /// <inheritdoc/>
    protected override async ValueTask<IDriveWriter> OpenWriterAsync(bool isAtomic, CancellationToken cancellationToken) =>
        await DriveEditor.OpenAsync(_reader, isAtomic, cancellationToken).ConfigureAwait(false);

    /// <inheritdoc/>
    protected override IAsyncEnumerable<DriveEntry> PrepareAsync(IReadOnlyList<DriveEntry> entries, CancellationToken cancellationToken) => _reader.PrefetchAsync(entries, cancellationToken);

    /// <inheritdoc/>
    protected override bool HoldsContentOf(DriveEntry entry) =>
        entry is not HyperdriveEntry { Blob: { } blob } || _reader.Cores.Blobs?.Core.Has(blob.BlockOffset, blob.BlockEnd) != false;

    private static async Task<Hyperdrive> OpenAsync(Corestore store, CoreKey? key, HyperdriveOptions options, CancellationToken cancellationToken)
    {
        var cores = await DriveCores.OpenAsync(store, key, options, cancellationToken).ConfigureAwait(false);
        return new(new(cores, cores.Tree.Sub("files"), options.ReadOptions), cores);
    }

    private Hyperdrive Pinned(FileTree files) => new(_reader with { Files = files, IsCheckout = true, PinnedFork = Core.Length > 0 ? _reader.Fork : null }, files);

    /// <summary>Hands an editor over to what <paramref name="adopt"/> makes.</summary>
    private async Task<T> EditAsync<T>(Func<DriveEditor, Task<T>> adopt, CancellationToken cancellationToken)
    {
        var editor = await DriveEditor.OpenAsync(_reader, isAtomic: true, cancellationToken).ConfigureAwait(false);
        try
        {
            return await adopt(editor).ConfigureAwait(false);
        }
        catch
        {
            await editor.DisposeAsync().ConfigureAwait(false);
            throw;
        }
    }

    /// <summary>A change without content need not wait for a file that is being written.</summary>
    private async Task<T> ChangeTreeAsync<T>(Func<FileBatch, ValueTask<T>> change, CancellationToken cancellationToken)
    {
        await DriveEditor.WritableBlobsAsync(_reader, cancellationToken).ConfigureAwait(false);
        var batch = await _reader.Files.BatchAsync(cancellationToken).ConfigureAwait(false);
        await using var scope = batch.ConfigureAwait(false);
        var result = await change(batch).ConfigureAwait(false);
        await batch.FlushAsync().ConfigureAwait(false);
        return result;
    }
}
