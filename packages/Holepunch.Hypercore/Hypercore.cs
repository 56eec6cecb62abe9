using System.Buffers;
using System.Reactive.Disposables;
using System.Reactive.Linq;
using Holepunch.Cores;
using Holepunch.Cryptography;
using Holepunch.Encodings;
using Holepunch.Storage;

namespace Holepunch;

/// <summary>
/// A signed append-only log. Only its writer appends; anyone with its <see cref="Key"/> can fetch any of its blocks from
/// any peer and verify them. An instance is a session: the core stays open until its last session is disposed.
/// Ranges run from <c>start</c> up to but excluding <c>end</c>.
/// </summary>
public sealed class Hypercore : IAsyncDisposable
{
    /// <summary>The size of the largest block, 15 MiB: a block and its proof must fit in one message.</summary>
    public const int MaxBlockSize = 15 * 1024 * 1024;

    /// <summary>The name of the Protomux protocol that replicates cores. A channel's id is the core's discovery key.</summary>
    public const string Protocol = "hypercore/alpha";

    private static readonly TimeSpan UpdatePatience = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan CopyPollInterval = TimeSpan.FromMilliseconds(250);

    private readonly CoreSession _session;
    private readonly SharedCore _core;
    private readonly CoreReader _reader;
    private readonly CoreWriter _writer;

    private Hypercore(CoreSession session) => (_session, _core, _reader, _writer) = (session, session.Core, new(session), new(session));

    /// <summary>Names the core, and lets its holder read it.</summary>
    public CoreKey Key => _core.Key;

    /// <summary>The topic under which peers of this core meet.</summary>
    public Topic DiscoveryKey => _core.DiscoveryKey;

    /// <summary>Who may sign. Null for a compat core, and for a remote one until its first length arrives.</summary>
    public Manifest? Manifest => _core.Log.Identity.Manifest;

    /// <summary>Whether <see cref="Key"/> is the signer's public key. A remote core knows with its first length.</summary>
    public bool IsCompat => _core.Log.Identity.IsCompat;

    /// <summary>The signer, if the store holds it.</summary>
    public KeyPair? KeyPair => _core.Log.Identity.KeyPair;

    /// <summary>Whether this session can append and truncate.</summary>
    public bool IsWritable => _writer.IsWritable;

    /// <summary>The number of blocks in the latest known version, stored here or not.</summary>
    public long Length => _session.Head.Length;

    /// <summary>The size of those blocks, as this session reads them.</summary>
    public long ByteLength => _session.Head is var head ? head.ByteLength - head.Length * _session.Padding : 0;

    /// <summary>How often the writer has truncated.</summary>
    public long Fork => _session.Head.Fork;

    /// <summary>The signature over the current length; empty for an empty core.</summary>
    public ReadOnlyMemory<byte> Signature => _session.Head.Signature;

    /// <summary>How many blocks from the start are stored without a gap.</summary>
    public long ContiguousLength => Math.Min(_core.Log.Blocks.Prefix, _session.Horizon);

    /// <summary>The longest unbroken run from the start that a peer has claimed to store.</summary>
    public long RemoteContiguousLength => _core.Replicator.RemoteContiguousLength;

    /// <summary>When the length last changed in this store; null if it never has.</summary>
    public DateTimeOffset? UpdatedAt => _core.Log.UpdatedAt is > 0 and var time ? DateTimeOffset.FromUnixTimeMilliseconds(time) : null;

    /// <summary>The bytes that encryption adds to each block.</summary>
    public int Padding => _session.Padding;

    /// <summary>The connected peers that have this core open.</summary>
    public IReadOnlyList<PublicKey> Peers
    {
        get
        {
            lock (_core.Gate)
                return [.. _core.Replicator.Peers.Where(peer => peer.IsTrusted).Select(peer => peer.Link.RemotePublicKey)];
        }
    }

    /// <summary>The traffic of all sessions.</summary>
    public CoreStatistics Statistics => _core.Events.Statistics;

    /// <summary>Completes when this session has been disposed.</summary>
    public Task Completion => _session.Closed;

    /// <summary>The new length, after an append, a truncation or news from a peer. A slow subscriber skips to the latest.</summary>
    public IObservable<long> Updated => UntilClosed(_core.Events.Updated);

    /// <summary>The start of each new fork.</summary>
    public IObservable<CoreTruncation> Truncated => UntilClosed(_core.Events.Truncated);

    /// <summary>Each block that was fetched and stored.</summary>
    public IObservable<BlockTransfer> Downloaded => UntilClosed(_core.Events.Downloaded);

    /// <summary>Each block that was sent.</summary>
    public IObservable<BlockTransfer> Uploaded => UntilClosed(_core.Events.Uploaded);

    /// <summary>Each peer that joins <see cref="Peers"/>.</summary>
    public IObservable<PublicKey> PeerAdded => UntilClosed(_core.Events.PeerAdded);

    /// <summary>Each peer that leaves <see cref="Peers"/>.</summary>
    public IObservable<PublicKey> PeerRemoved => UntilClosed(_core.Events.PeerRemoved);

    /// <summary>Each peer that sent a bad proof. Its data is dropped, and this core ignores it for the rest of the connection.</summary>
    public IObservable<PublicKey> PeerRejected => UntilClosed(_core.Events.PeerRejected);

    /// <summary>The first proof, in each fork, that the writer signed another history too. The two are never merged.</summary>
    public IObservable<CoreConflict> Conflicted => UntilClosed(_core.Events.Conflicted);

    /// <summary>The new <see cref="RemoteContiguousLength"/>, whenever it grows.</summary>
    public IObservable<long> RemoteContiguousLengthChanged => UntilClosed(_core.Events.RemoteContiguousLength);

    internal CoreSession State => _session;

    /// <summary>
    /// Opens a core in a folder of its own, which closes with this session. Without a key or key pair, that is the core
    /// the folder was first opened with. For more than one core, use a <c>Corestore</c>.
    /// </summary>
    public static async Task<Hypercore> OpenAsync(string path, HypercoreOptions? options = null, CancellationToken cancellationToken = default)
    {
        options ??= new();
        var storage = await DiskStorage.OpenAsync(path, new() { LoggerFactory = options.LoggerFactory }, cancellationToken).ConfigureAwait(false);
        try
        {
            return new(await CoreOpener.OpenDefaultAsync(storage, options).ConfigureAwait(false));
        }
        catch
        {
            await storage.DisposeAsync().ConfigureAwait(false);
            throw;
        }
    }

    /// <summary>Opens a core in storage that the caller disposes afterwards.</summary>
    public static async Task<Hypercore> OpenAsync(IStorage storage, HypercoreOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(storage);
        cancellationToken.ThrowIfCancellationRequested();
        return new(await CoreOpener.OpenAsync(storage, options ?? new()).ConfigureAwait(false));
    }

    /// <summary>The discovery key that belongs to a key. It cannot be turned back.</summary>
    public static Topic DiscoveryKeyOf(CoreKey key) => new(Blake2b.Hash("hypercore"u8, key.Span));

    /// <summary>Opens another session with the same options, to be disposed separately.</summary>
    public Hypercore Session() => new(_session.Sibling(_session.Snapshot));

    /// <summary>Opens a read-only session that stays at the current length and never returns blocks of a later fork.</summary>
    public Hypercore Snapshot()
    {
        (TreeHead, ForkLink) snapshot;
        lock (_core.Gate)
            snapshot = _session.Snapshot ?? (_core.Log.Head, _core.LatestFork);
        return new(_session.Sibling(snapshot));
    }

    /// <summary>Appends one block and returns the new length. The buffer must stay unchanged until then.</summary>
    public Task<long> AppendAsync(ReadOnlyMemory<byte> block) => _writer.AppendAsync([block]);

    /// <summary>
    /// Appends all blocks or none, and returns the length after them. The buffers must stay unchanged until then.
    /// Appends take effect in the order of their calls, so the next may start before this one has completed.
    /// </summary>
    public Task<long> AppendAsync(IReadOnlyList<ReadOnlyMemory<byte>> blocks) => _writer.AppendAsync(blocks);

    /// <summary>Drops the blocks from <paramref name="length"/> on and starts a new fork, which readers follow.</summary>
    /// <param name="length">How many blocks to keep.</param>
    /// <param name="fork">The new fork's number, which must be higher than the last; by default the next.</param>
    /// <param name="signatures">A quorum's signatures over <see cref="Signable"/>, where this store's key pair is not enough.</param>
    public Task TruncateAsync(long length, long? fork = null, IReadOnlyList<PartialSignature>? signatures = null) => _writer.TruncateAsync(length, fork, signatures);

    /// <summary>
    /// Closes all sessions of this core and deletes it from the store, with its secret. A named core's secret can be derived
    /// again; if it is then appended to from empty, that starts a new fork.
    /// </summary>
    public Task PurgeAsync()
    {
        _session.ThrowIfClosed();
        return _core.PurgeAsync(isPrivate: false);
    }

    /// <summary>Deletes the local copies of blocks, and returns how many there were. Peers can supply them again.</summary>
    public Task<long> ClearAsync(long start, long end) => _writer.ClearAsync(start, CheckedEnd(start, end));

    /// <summary>
    /// Checks every stored block and tree node against the writer's signature, and returns the damage, which it also mends:
    /// nodes are computed again where they can be, and the rest is fetched from peers as soon as one has it.
    /// </summary>
    public Task<IReadOnlyList<CoreDamage>> VerifyAsync(CancellationToken cancellationToken = default)
    {
        _session.ThrowIfClosed();
        return Task.Run(() => CoreVerifier.RunAsync(_session, cancellationToken), cancellationToken);
    }

    /// <summary>
    /// Takes the lock that all sessions of this core share, until the result is disposed. Appends do not need it;
    /// structures that write several blocks in steps use it to keep out of each other's way.
    /// </summary>
    public ValueTask<IDisposable> LockAsync(CancellationToken cancellationToken = default) => _session.LockAsync(cancellationToken);

    /// <summary>Reads a block, fetching it if need be. It may lie beyond the length known so far.</summary>
    /// <exception cref="HolepunchException">It did not arrive in time, or the read is local-only and it is not stored.</exception>
    public ValueTask<ReadOnlyMemory<byte>> GetAsync(long index, CancellationToken cancellationToken = default) => GetAsync(index, null, cancellationToken);

    /// <inheritdoc cref="GetAsync(long, CancellationToken)"/>
    public async ValueTask<ReadOnlyMemory<byte>> GetAsync(long index, ReadOptions? options, CancellationToken cancellationToken = default)
    {
        using var block = new CompactWriter();
        await _reader.ReadAsync(index, block, options, cancellationToken).ConfigureAwait(false);
        return block.ToArray();
    }

    /// <summary>Like <see cref="GetAsync(long, CancellationToken)"/>, but into the caller's buffer.</summary>
    public ValueTask CopyBlockAsync(long index, IBufferWriter<byte> destination, ReadOptions? options = null, CancellationToken cancellationToken = default) =>
        _reader.ReadAsync(index, destination ?? throw new ArgumentNullException(nameof(destination)), options, cancellationToken);

    /// <summary>Finds the block that holds a byte, and the byte's offset in it. This may fetch a few blocks.</summary>
    public ValueTask<(long Index, long Offset)> SeekAsync(long byteOffset, ReadOptions? options = null, CancellationToken cancellationToken = default) =>
        _reader.SeekAsync(byteOffset, options, cancellationToken);

    /// <summary>The number of bytes before a block. Unless it or the block before it is stored, this may fetch the latter.</summary>
    public ValueTask<long> GetByteOffsetAsync(long index, ReadOptions? options = null, CancellationToken cancellationToken = default) =>
        _reader.ByteOffsetAsync(index, options, cancellationToken);

    /// <summary>Whether a block is stored here.</summary>
    public bool Has(long index) => Has(index, index + 1);

    /// <summary>Whether all blocks of a range are stored here.</summary>
    public bool Has(long start, long end)
    {
        lock (_core.Gate)
            return CheckedEnd(start, end) == start || (end <= _session.Horizon && _core.Log.Blocks.ContainsAll(start, end));
    }

    /// <summary>How many blocks of a range are stored here.</summary>
    public long Count(long start, long end)
    {
        lock (_core.Gate)
            return _core.Log.Blocks.Count(start, Math.Min(CheckedEnd(start, end), _session.Horizon));
    }

    /// <summary>The hash of the whole tree, now or as it was at an earlier length.</summary>
    public Bytes32 TreeHash(long? length = null) => _reader.HeadAt(length).Hash();

    /// <summary>The bytes that a signer signs for a length and fork; by default the current ones.</summary>
    public byte[] Signable(long? length = null, long? fork = null) => _core.Log.Identity.Signable(_reader.HeadAt(length) with { Fork = fork ?? Fork }, null);

    /// <summary>The bytes that this core takes in its store, less the database's overhead.</summary>
    public long MeasureSize()
    {
        _session.ThrowIfClosed();
        return _core.Log.Storage.MeasureSize();
    }

    /// <summary>
    /// Fetches a range in the background of single reads, many blocks at a time and from all peers that have them.
    /// It waits for peers as long as the token allows. With <see cref="long.MaxValue"/> as the end, it follows the core forever.
    /// </summary>
    public Task DownloadAsync(long start, long end, CancellationToken cancellationToken = default) =>
        _session.FetchAsync(start, CheckedEnd(start, end), isUrgent: false, Timeout.InfiniteTimeSpan, cancellationToken);

    /// <summary>Fetches every block of the latest version, first waiting for a peer if no length is known yet.</summary>
    public async Task DownloadAsync(CancellationToken cancellationToken = default)
    {
        if (Length == 0 && !IsWritable)
            await WaitForPeerAsync(cancellationToken).ConfigureAwait(false);
        await UpdateAsync(cancellationToken).ConfigureAwait(false);
        await DownloadAsync(0, Length, cancellationToken).ConfigureAwait(false);
    }

    /// <summary>
    /// Waits until the connected peers have told their lengths and proven the longest, and returns whether it changed meanwhile.
    /// With no peers it returns at once, unless <see cref="FindingPeers"/> is in effect; a peer that stays silent for ten seconds is passed over.
    /// </summary>
    public async Task<bool> UpdateAsync(CancellationToken cancellationToken = default)
    {
        var before = _session.Head;
        await _session.WaitUntilAsync(() => _core.PeerSearches == 0 || _core.Replicator.HasSyncedPeer, Timeout.InfiniteTimeSpan, cancellationToken).ConfigureAwait(false);
        await _session.WaitUntilAsync(() => _core.Replicator.IsUpToDate, UpdatePatience, cancellationToken).ConfigureAwait(false);
        return !ReferenceEquals(before, _session.Head);
    }

    /// <summary>Makes <see cref="UpdateAsync"/> wait for a first peer until the result is disposed.</summary>
    public IDisposable FindingPeers()
    {
        _session.ThrowIfClosed();
        using (_core.Enter())
            _core.PeerSearches++;
        return Disposable.Create(() =>
        {
            using (_core.Enter())
                _core.PeerSearches--;
        });
    }

    /// <summary>Waits until some peer has this core open and has told its length.</summary>
    public Task WaitForPeerAsync(CancellationToken cancellationToken = default) =>
        _session.WaitUntilAsync(() => _core.Replicator.HasSyncedPeer, Timeout.InfiniteTimeSpan, cancellationToken);

    /// <summary>Waits until <see cref="Length"/> is at least <paramref name="length"/>.</summary>
    public Task WaitForLengthAsync(long length, CancellationToken cancellationToken = default) =>
        _session.WaitUntilAsync(() => Length >= length, Timeout.InfiniteTimeSpan, cancellationToken);

    /// <summary>Waits until a peer says that it has stored every block up to the current length.</summary>
    public async Task WaitUntilCopiedAsync(PublicKey peer, CancellationToken cancellationToken = default)
    {
        var head = _session.Head;
        while (!await _session.WaitUntilAsync(() => _core.Replicator.HasCopied(peer, head), CopyPollInterval, cancellationToken).ConfigureAwait(false))
        {
            using (_core.Enter())
                _core.Replicator.AskWhetherCopied(peer, head);
        }
    }

    /// <summary>Reads a value that is kept with the core in this store and never replicated.</summary>
    public byte[]? GetUserData(string name)
    {
        _session.ThrowIfClosed();
        return _core.Log.Storage.ReadUserData(name);
    }

    /// <summary>Reads all user data whose names start with a prefix.</summary>
    public IReadOnlyList<KeyValuePair<string, byte[]>> ListUserData(string prefix = "")
    {
        _session.ThrowIfClosed();
        return _core.Log.Storage.ListUserData(prefix);
    }

    /// <summary>Sets a user data value, or with null deletes it.</summary>
    public Task SetUserDataAsync(string name, byte[]? value) => _writer.SetUserDataAsync([new(name, value)]);

    /// <summary>Sets or deletes several user data values in one write.</summary>
    public Task SetUserDataAsync(IEnumerable<KeyValuePair<string, byte[]?>> values) => _writer.SetUserDataAsync(values);

    /// <summary>Exchanges this core with the peer on a stream, until the stream ends or the core closes. The caller keeps the stream.</summary>
    public void Replicate(SecretStream stream) => Attach(stream, upload: true);

    /// <summary>Like <see cref="Replicate"/>, but the peer is sent no block until that is called for the same stream. It does learn the length.</summary>
    public void ReplicateWithoutUploading(SecretStream stream) => Attach(stream, upload: false);

    /// <summary>Exchanges small named messages with this core's peers. For new protocols, prefer a Protomux channel.</summary>
    public CoreExtension RegisterExtension(string name)
    {
        _session.ThrowIfClosed();
        return new(_session, name);
    }

    /// <summary>Ends this session's waits and finishes its writes.</summary>
    public ValueTask DisposeAsync() => _session.DisposeAsync();

    private void Attach(SecretStream stream, bool upload)
    {
        ArgumentNullException.ThrowIfNull(stream);
        _session.ThrowIfClosed();
        _core.Attach(stream, upload);
    }

    private long CheckedEnd(long start, long end)
    {
        _session.ThrowIfClosed();
        ArgumentOutOfRangeException.ThrowIfNegative(start);
        ArgumentOutOfRangeException.ThrowIfLessThan(end, start);
        return end;
    }

    private IObservable<T> UntilClosed<T>(IObservable<T> events) => events.TakeUntil(_session.Closing);
}
