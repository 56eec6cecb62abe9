using Holepunch.Blobs;

namespace Holepunch.Drives;

/// <summary>
/// Writes content and entries under the locks of both cores, always taking the content's first. Entries are appended only
/// after the content that they point at. For one caller at a time.
/// </summary>
internal sealed class DriveEditor : IDriveWriter
{
    // An interrupted import loses at most this much work, and a batch holds no more than this in memory.
    private const int MaxChunkEntries = 1024;
    private const long MaxChunkBytes = 256L << 20;
    private const int MaxRecordSize = 1 << 20;

    private readonly EntryReader _reader;
    private readonly bool _isAtomic;
    private FileBatch? _batch;
    private (int Entries, long Bytes) _chunk;

    private DriveEditor(EntryReader reader, BlobAppender content, bool isAtomic) => (_reader, Content, _isAtomic) = (reader, content, isAtomic);

    public BlobAppender Content { get; }

    public static async ValueTask<DriveEditor> OpenAsync(EntryReader reader, bool isAtomic, CancellationToken cancellationToken)
    {
        var blobs = await WritableBlobsAsync(reader, cancellationToken).ConfigureAwait(false);
        return new(reader, await BlobAppender.OpenAsync(blobs.Core, blobs.Options, reader.Cores.Closing, cancellationToken).ConfigureAwait(false), isAtomic);
    }

    public static ValueTask<Hyperblobs> WritableBlobsAsync(EntryReader reader, CancellationToken cancellationToken)
    {
        ObjectDisposedException.ThrowIf(reader.Cores.Core.Completion.IsCompleted, typeof(Hyperdrive));
        return reader.Files.IsWritable
            ? reader.BlobsAsync(cancellationToken)
            : throw new HolepunchException(HolepunchErrors.SessionNotWritable, $"The drive {reader.Cores.Core.Key} is read-only here: writing needs the store that made it, and a view that is not a checkout.");
    }

    /// <summary>Puts an entry into a batch of the tree, and returns it as a reader will see it.</summary>
    public static async ValueTask<HyperdriveEntry> StageAsync(FileBatch batch, long fork, DriveEntry attributes, BlobId? blob, long length, CancellationToken cancellationToken)
    {
        var entry = new HyperdriveEntry(attributes.Path)
        {
            Seq = batch.Version,
            Fork = fork,
            Blob = blob,
            Length = length,
            IsExecutable = attributes.IsExecutable,
            LinkTarget = attributes.LinkTarget,
            ModifiedAt = attributes.ModifiedAt,
            Metadata = attributes.Metadata,
        };
        var (key, value) = (PathKeys.Of(entry.Path), EntryJson.Encode(entry));
        if (key.Length + value.Length > MaxRecordSize)
            throw new DriveEntryException(entry.Path, DriveErrors.InvalidEntry, "Its path, link target and metadata take more than 1 MiB together.");

        await batch.PutAsync(key, value, null, cancellationToken).ConfigureAwait(false);
        return entry;
    }

    /// <summary>The tree's batch, begun at its first use.</summary>
    public async ValueTask<FileBatch> BatchAsync(CancellationToken cancellationToken) => _batch ??= await _reader.Files.BatchAsync(cancellationToken).ConfigureAwait(false);

    /// <summary>Starts a file's content. Deduplication looks at the file that is there now.</summary>
    public async ValueTask BeginFileAsync(string path, CancellationToken cancellationToken)
    {
        var record = !_reader.Cores.Blobs!.Options.Deduplicate ? null
            : _batch is null ? await _reader.Files.GetAsync(PathKeys.Of(path), cancellationToken).ConfigureAwait(false)
            : await _batch.GetAsync(PathKeys.Of(path), cancellationToken).ConfigureAwait(false);
        await Content.BeginAsync(record is null ? null : EntryJson.Decode(path, record.Seq, 0, record.Value).Blob, cancellationToken).ConfigureAwait(false);
    }

    public ValueTask<HyperdriveEntry> EndFileAsync(DriveEntry attributes, CancellationToken cancellationToken) =>
        PutEntryAsync(attributes, Content.End(attributes.Path), Content.Length, cancellationToken);

    public async ValueTask<HyperdriveEntry> PutEntryAsync(DriveEntry attributes, BlobId? blob, long length, CancellationToken cancellationToken)
    {
        var entry = await StageAsync(await BatchAsync(cancellationToken).ConfigureAwait(false), _reader.Fork, attributes, blob, length, cancellationToken).ConfigureAwait(false);
        await CountAsync(length).ConfigureAwait(false);
        return entry;
    }

    public async ValueTask<DriveEntry> PutAsync(DriveEntry entry, Stream? content, DriveEntry? replaced, CancellationToken cancellationToken)
    {
        if (content is null)
        {
            var kept = entry.LinkTarget is null ? replaced as HyperdriveEntry : null;
            return await PutEntryAsync(entry, kept?.Blob, kept?.Length ?? 0, cancellationToken).ConfigureAwait(false);
        }

        await BeginFileAsync(entry.Path, cancellationToken).ConfigureAwait(false);
        await Content.WriteAsync(content, cancellationToken).ConfigureAwait(false);
        return await EndFileAsync(entry, cancellationToken).ConfigureAwait(false);
    }

    public async ValueTask DeleteAsync(DriveEntry entry, CancellationToken cancellationToken)
    {
        var batch = await BatchAsync(cancellationToken).ConfigureAwait(false);
        await batch.DeleteAsync(PathKeys.Of(entry.Path), null, cancellationToken).ConfigureAwait(false);
        await CountAsync(0).ConfigureAwait(false);
    }

    public async ValueTask FlushAsync()
    {
        // Even with nothing to write, a new drive gets its header: peers can then tell empty from unknown.
        if (_batch is null && _reader.Cores.Core.Length > 0)
            return;

        var batch = await BatchAsync(CancellationToken.None).ConfigureAwait(false);
        await Content.DrainAsync().ConfigureAwait(false);
        await batch.FlushAsync().ConfigureAwait(false);
        (_batch, _chunk) = (null, default);
    }

    public async ValueTask DisposeAsync()
    {
        if (_batch is not null)
            await _batch.DisposeAsync().ConfigureAwait(false);
        await Content.DisposeAsync().ConfigureAwait(false);
    }

    private ValueTask CountAsync(long bytes)
    {
        _chunk = (_chunk.Entries + 1, _chunk.Bytes + bytes);
        return !_isAtomic && (_chunk.Entries >= MaxChunkEntries || _chunk.Bytes >= MaxChunkBytes) ? FlushAsync() : default;
    }
}
