using Holepunch.Cores;
using Holepunch.Encodings;
using Holepunch.Storage;

namespace Holepunch;

/// <summary>
/// A private, unsigned continuation of a core, which no peer sees until it is committed. Use one to prepare blocks for
/// several signers, or to change several cores at once. A named branch is kept in the store; any other lives in memory.
/// </summary>
public sealed class CoreBranch : IAsyncDisposable
{
    private readonly WriterLock _turns = new();
    private readonly CoreSession _session;
    private readonly Hypercore _tail;
    private BranchEntry? _entry;
    private TreeHead _start;
    private ForkLink _fork;
    private TreeHead _head;

    private CoreBranch(CoreSession session, Hypercore tail, BranchEntry? entry, TreeHead start, ForkLink fork)
    {
        (_session, _tail, _entry, _start, _fork) = (session, tail, entry, start, fork);
        _head = HeadAt(start.Length + tail.Length);
    }

    /// <summary>The number of blocks, counting those shared with the core.</summary>
    public long Length => _head.Length;

    /// <summary>The size of those blocks.</summary>
    public long ByteLength => _head is var head ? head.ByteLength - head.Length * _session.Padding : 0;

    private SharedCore Core => _session.Core;

    /// <summary>Opens a branch.</summary>
    /// <param name="core">The core. Its session may be disposed afterwards.</param>
    /// <param name="name">Reopens the branch of this name, or creates it. One holder at a time may have it open.</param>
    /// <param name="checkout">The length to start from, or to cut an existing branch to; by default all there is.</param>
    public static async Task<CoreBranch> OpenAsync(Hypercore core, string? name = null, long? checkout = null)
    {
        ArgumentNullException.ThrowIfNull(core);
        var session = core.State.Sibling(null);
        var shared = session.Core;
        var holdsName = false;
        try
        {
            BranchEntry? entry;
            TreeHead start;
            ForkLink fork;
            bool isNew;
            lock (shared.Gate)
            {
                if (name is not null && !(holdsName = shared.OpenBranches.Add(name)))
                    throw new InvalidOperationException("A branch of this name is open already.");

                entry = name is null ? null : BranchDirectory.List(shared).Find(known => known.Name == name);
                isNew = entry is null;
                start = entry is null ? shared.Log.HeadAt(checkout ?? shared.Log.Head.Length) : new(0, entry.Roots, []);
                fork = shared.LatestFork;
                if (start.Length > shared.Log.Head.Length || shared.Log.Tree.RootsAt(start.Length)?.SequenceEqual(start.Roots) != true)
                    (fork = new()).Truncate(0);
            }

            if (name is not null && isNew)
                await BranchDirectory.SaveAsync(shared, entry = BranchDirectory.Create(name, start.Roots)).ConfigureAwait(false);
            var tail = await Hypercore.OpenAsync(entry is null ? new MemoryStorage() : shared.Store, entry?.TailOptions).ConfigureAwait(false);
            var branch = new CoreBranch(session, tail, entry, start, fork);
            if (checkout < branch.Length)
                await branch.TruncateAsync(checkout.Value).ConfigureAwait(false);
            return branch;
        }
        catch
        {
            if (holdsName)
                ReleaseName(shared, name!);
            await session.DisposeAsync().ConfigureAwait(false);
            throw;
        }
    }

    /// <summary>Commits branches of different cores in one store, all or none, each signed by its core's key pair.</summary>
    /// <returns>False if some core has moved away from its branch, in which case nothing has changed.</returns>
    public static Task<bool> TryCommitAllAsync(params IReadOnlyList<CoreBranch> branches)
    {
        ArgumentNullException.ThrowIfNull(branches);
        if (branches.DistinctBy(branch => branch.Core).Count() < branches.Count || branches.DistinctBy(branch => branch.Core.Store).Count() != 1)
            throw new ArgumentException("The branches must belong to different cores of one store.", nameof(branches));
        return CommitAsync([.. branches.OrderBy(branch => branch.Core.Key.ToString(), StringComparer.Ordinal)], null);
    }

    /// <summary>Appends blocks, and returns the new length.</summary>
    public async Task<long> AppendAsync(params IReadOnlyList<ReadOnlyMemory<byte>> blocks)
    {
        ArgumentNullException.ThrowIfNull(blocks);
        using var turn = await TakeTurnAsync().ConfigureAwait(false);
        var (cipher, fork, length) = (_session.Cipher, Core.Log.ForkToContinue(Core.Log.Head), Length);
        var end = await _tail.AppendAsync([.. blocks.Select((block, i) => cipher?.EncryptToArray(length + i, fork, block.Span) ?? block)]).ConfigureAwait(false);
        return (_head = Grow(_head, _start.Length + end).ToHead(0, [])).Length;
    }

    /// <summary>Cuts the branch, even to below the point where it left the core. The core is not changed.</summary>
    public async Task TruncateAsync(long length)
    {
        using var turn = await TakeTurnAsync().ConfigureAwait(false);
        var head = HeadAt(length);
        if (length >= _start.Length)
            await _tail.TruncateAsync(length - _start.Length).ConfigureAwait(false);
        else
            await RestartAsync(head).ConfigureAwait(false);
        _head = head;
    }

    /// <summary>Reads a block of the branch, or one that it shares with the core.</summary>
    public async Task<ReadOnlyMemory<byte>> GetAsync(long index, ReadOptions? options = null, CancellationToken cancellationToken = default)
    {
        using var content = new CompactWriter();
        CoreSession snapshot;
        using (await TakeTurnAsync(cancellationToken).ConfigureAwait(false))
        {
            ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(index, Length);
            if (index >= _start.Length)
            {
                var block = await _tail.GetAsync(index - _start.Length, cancellationToken).ConfigureAwait(false);
                _session.Cipher?.DecryptInto(index, block.Span, content);
                return _session.Cipher is null ? block : content.ToArray();
            }

            snapshot = _session.Sibling((_start, _fork));
        }

        await using (snapshot.ConfigureAwait(false))
            await new CoreReader(snapshot).ReadAsync(index, content, options, cancellationToken).ConfigureAwait(false);
        return content.ToArray();
    }

    /// <summary>The tree hash that the core will have at this length.</summary>
    public Bytes32 TreeHash() => _head.Hash();

    /// <summary>Signs the branch as it stands, as one of the core's signers.</summary>
    public PartialSignature Sign(KeyPair signer)
    {
        ArgumentNullException.ThrowIfNull(signer);
        var (identity, head) = (Core.Log.Identity, _head with { Fork = Core.Log.ForkToContinue(Core.Log.Head) });
        var declared = identity.Manifest?.Signers.FirstOrDefault(other => other.PublicKey == signer.PublicKey);
        return new(signer.PublicKey, head.Length, signer.Sign(identity.Signable(head, declared)));
    }

    /// <summary>Appends the branch's new blocks to the core in one write, which holds them all in memory.</summary>
    /// <param name="signatures">
    /// A quorum's signatures, where this store's key pair is not enough. If the manifest allows patches they may be for
    /// different lengths, and the longest that a quorum covers is committed.
    /// </param>
    /// <returns>False if the core has moved away from the branch, in which case nothing has changed.</returns>
    public Task<bool> TryCommitAsync(IReadOnlyList<PartialSignature>? signatures = null) => CommitAsync([this], signatures);

    /// <summary>Closes the branch and deletes it from the store.</summary>
    public async Task DeleteAsync()
    {
        using (await TakeTurnAsync().ConfigureAwait(false))
        {
            if (_entry is not null)
                await BranchDirectory.DeleteAsync(Core, _entry).ConfigureAwait(false);
        }

        await DisposeAsync().ConfigureAwait(false);
    }

    /// <summary>Closes the branch. Only a named one can be opened again.</summary>
    public async ValueTask DisposeAsync()
    {
        using var turn = await _turns.TakeAsync(CancellationToken.None).ConfigureAwait(false);
        await _tail.DisposeAsync().ConfigureAwait(false);
        await _session.DisposeAsync().ConfigureAwait(false);
        if (Interlocked.Exchange(ref _entry, null) is { } entry)
            ReleaseName(Core, entry.Name);
    }

    private static void ReleaseName(SharedCore core, string name)
    {
        lock (core.Gate)
            core.OpenBranches.Remove(name);
    }

    private static async Task<bool> CommitAsync(List<CoreBranch> branches, IReadOnlyList<PartialSignature>? signatures)
    {
        var (turns, proposals) = (new List<IDisposable>(), new List<Proposal>());
        try
        {
            foreach (var branch in branches)
            {
                turns.Add(await branch.TakeTurnAsync().ConfigureAwait(false));
                proposals.Add(await branch.ProposeAsync(signatures).ConfigureAwait(false));
            }

            var forks = branches.ConvertAll(branch => branch.Core.LatestFork);
            if (!await Atom.CommitAsync(proposals).ConfigureAwait(false))
                return false;

            for (var i = 0; i < branches.Count; i++)
            {
                branches[i]._fork = forks[i];
                if (proposals[i].Length == branches[i].Length)
                    await branches[i].RestartAsync(branches[i]._head).ConfigureAwait(false);
            }

            return true;
        }
        finally
        {
            turns.ForEach(turn => turn.Dispose());
        }
    }

    private async Task<Proposal> ProposeAsync(IReadOnlyList<PartialSignature>? signatures)
    {
        new CoreWriter(_session).RequireWritable(signatures is not null);
        var quorum = Core.Log.Identity.Manifest?.Quorum ?? 1;
        var signedLengths = signatures?.Where(part => part.Length <= Length).OrderByDescending(part => part.Length).DistinctBy(part => part.Signer).Select(part => part.Length);
        var length = signedLengths?.Skip(quorum - 1).FirstOrDefault(Length) ?? Length;
        var blocks = new List<ReadOnlyMemory<byte>>();
        for (var index = _start.Length; index < length; index++)
            blocks.Add(await _tail.GetAsync(index - _start.Length).ConfigureAwait(false));
        return new(Core, _start, Grow(_start, Length).NewNodes, blocks, signatures);
    }

    // The own blocks go first: after a crash between the two writes, the branch is shorter but whole.
    private async Task RestartAsync(TreeHead start)
    {
        await _tail.TruncateAsync(0).ConfigureAwait(false);
        _head = _start;
        if (_entry is not null)
            await BranchDirectory.SaveAsync(Core, _entry with { Roots = start.Roots }).ConfigureAwait(false);
        _start = _head = start;
    }

    private TreeHead HeadAt(long length)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(length, _start.Length + _tail.Length);
        if (length >= _start.Length)
            return Grow(_start, length).ToHead(0, []);

        lock (Core.Gate)
        {
            return length <= _fork.SurvivingLength
                ? Core.Log.HeadAt(length)
                : throw new HolepunchException(HolepunchErrors.SnapshotNotAvailable, "The core's writer has truncated the history that this branch grew from.");
        }
    }

    private TreeBuilder Grow(TreeHead from, long length)
    {
        var (builder, tail) = (new TreeBuilder(from), _tail.State.Core);
        lock (tail.Gate)
        {
            while (builder.Length < length && tail.Log.Tree.TryGet(2 * (builder.Length - _start.Length), out var leaf))
                builder.AddLeaf(leaf);
        }

        return builder;
    }

    private async ValueTask<IDisposable> TakeTurnAsync(CancellationToken cancellationToken = default)
    {
        _session.ThrowIfClosed();
        return await _turns.TakeAsync(cancellationToken).ConfigureAwait(false);
    }
}
