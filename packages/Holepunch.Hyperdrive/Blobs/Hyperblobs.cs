using Holepunch.Blobs;

namespace Holepunch;

/// <summary>Byte strings of any size in a Hypercore, each named by where it lies.</summary>
/// <param name="core">The core, which the caller disposes afterwards. A snapshot of a core gives a snapshot of its blobs.</param>
/// <param name="options">How to write and read.</param>
public sealed class Hyperblobs(Hypercore core, HyperblobsOptions? options = null)
{
    internal const int DefaultBlockSize = 64 * 1024;
    internal const string ErrorName = "The blob";

    /// <summary>The core, which has the key and does the replicating.</summary>
    public Hypercore Core { get; } = core ?? throw new ArgumentNullException(nameof(core));

    internal HyperblobsOptions Options { get; } = options ?? new();

    /// <summary>Stores a blob.</summary>
    /// <param name="content">The bytes.</param>
    /// <param name="earlier">With <see cref="HyperblobsOptions.Deduplicate"/>, a blob whose blocks this one may reuse.</param>
    /// <param name="cancellationToken">Gives up. Blocks that were appended by then stay in the core, unused.</param>
    public Task<BlobId> PutAsync(ReadOnlyMemory<byte> content, BlobId? earlier = null, CancellationToken cancellationToken = default) =>
        PutOneAsync(batch => batch.PutAsync(content, earlier, cancellationToken), cancellationToken);

    /// <inheritdoc cref="PutAsync(ReadOnlyMemory{byte}, BlobId?, CancellationToken)"/>
    public Task<BlobId> PutAsync(Stream content, BlobId? earlier = null, CancellationToken cancellationToken = default) =>
        PutOneAsync(batch => batch.PutAsync(content, earlier, cancellationToken), cancellationToken);

    /// <summary>Starts storing many blobs in few appends. Other writers wait until the batch is flushed or disposed.</summary>
    public async Task<HyperblobsBatch> BatchAsync(CancellationToken cancellationToken = default) =>
        new(await BlobAppender.OpenAsync(Core, Options, CancellationToken.None, cancellationToken).ConfigureAwait(false));

    /// <summary>Opens a seekable stream that fetches blocks on demand and reads ahead.</summary>
    public async ValueTask<Stream> OpenReadAsync(BlobId id, CancellationToken cancellationToken = default) =>
        new BlobReadStream(Core, await LayoutAsync(id, cancellationToken).ConfigureAwait(false), ErrorName, Options.ReadOptions);

    /// <summary>Reads a whole blob into memory.</summary>
    public async Task<byte[]> GetAsync(BlobId id, CancellationToken cancellationToken = default)
    {
        var stream = await OpenReadAsync(id, cancellationToken).ConfigureAwait(false);
        await using var scope = stream.ConfigureAwait(false);
        if (stream.Length > Array.MaxLength)
            throw new DriveEntryException(ErrorName, DriveErrors.InvalidEntry, "It is too large for an array. Read it as a stream.");

        // The length may be a peer's claim, so memory follows the bytes that arrive.
        using var content = new MemoryStream((int)Math.Min(stream.Length, 1 << 20));
        await stream.CopyToAsync(content, cancellationToken).ConfigureAwait(false);
        return content.Length == content.Capacity ? content.GetBuffer() : content.ToArray();
    }

    /// <summary>The size of a blob's content. For one with a block map, this fetches the map.</summary>
    public async ValueTask<long> GetLengthAsync(BlobId id, CancellationToken cancellationToken = default) =>
        (await LayoutAsync(id, cancellationToken).ConfigureAwait(false)).Length;

    /// <summary>The blocks that a blob's block map lists; null if it has none.</summary>
    public async ValueTask<IReadOnlyList<BlobBlock>?> GetBlockMapAsync(BlobId id, CancellationToken cancellationToken = default) =>
        (await LayoutAsync(id, cancellationToken).ConfigureAwait(false)).Map;

    /// <summary>Whether all of a blob is stored here. It asks no peer.</summary>
    public async ValueTask<bool> HasAsync(BlobId id, CancellationToken cancellationToken = default) =>
        id.IsPossible && Core.Has(id.BlockOffset, id.BlockEnd) && (await LayoutAsync(id, cancellationToken).ConfigureAwait(false)).IsStoredIn(Core);

    /// <summary>Starts counting a blob's traffic.</summary>
    public async Task<TransferMonitor> MonitorAsync(BlobId id, CancellationToken cancellationToken = default) =>
        new([Core], await LayoutAsync(id, cancellationToken).ConfigureAwait(false));

    /// <summary>Deletes the local copy of a blob, and returns the number of blocks. Blobs that share any of them lose them too.</summary>
    public async Task<long> ClearAsync(BlobId id, CancellationToken cancellationToken = default)
    {
        if (!id.IsPossible)
            throw BlobLayout.Mismatch(ErrorName);

        // The map goes last, so that an interrupted clear can be finished.
        List<(long Start, long End)> ranges = id.HasBlockMap && Core.Has(id.BlockOffset, id.BlockEnd)
            ? [.. BlobLayout.Coalesce((await LayoutAsync(id, cancellationToken).ConfigureAwait(false)).Ranges().Order())]
            : [];
        long cleared = 0;
        foreach (var (start, end) in ranges.Append((id.BlockOffset, id.BlockEnd)))
            cleared += await Core.ClearAsync(start, end).ConfigureAwait(false);
        return cleared;
    }

    private ValueTask<BlobLayout> LayoutAsync(BlobId id, CancellationToken cancellationToken) => BlobLayout.LoadAsync(Core, id, ErrorName, Options.ReadOptions, cancellationToken);

    private async Task<BlobId> PutOneAsync(Func<HyperblobsBatch, ValueTask<BlobId>> put, CancellationToken cancellationToken)
    {
        var batch = await BatchAsync(cancellationToken).ConfigureAwait(false);
        await using var scope = batch.ConfigureAwait(false);
        var id = await put(batch).ConfigureAwait(false);
        await batch.FlushAsync().ConfigureAwait(false);
        return id;
    }
}
