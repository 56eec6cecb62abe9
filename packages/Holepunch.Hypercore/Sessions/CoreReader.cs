using System.Buffers;
using Holepunch.Encodings;

namespace Holepunch.Cores;

/// <summary>Reads blocks and byte positions through a session, fetching what is missing.</summary>
internal sealed class CoreReader(CoreSession session)
{
    private SharedCore Core => session.Core;

    public ValueTask ReadAsync(long index, IBufferWriter<byte> destination, ReadOptions? options, CancellationToken cancellationToken)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(index);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(index, Storage.ICoreStorage.BlockLimit);
        session.ThrowIfClosed();
        return FetchAndReadAsync(index, destination, options, cancellationToken);
    }

    public TreeHead HeadAt(long? length)
    {
        if (length is null || length == session.Head.Length)
            return session.Head;

        lock (Core.Gate)
        {
            RequireInHistory(length.Value - 1);
            return Core.Log.HeadAt(length.Value);
        }
    }

    /// <summary>The offset of a block: the sizes of the subtrees to its left, which its own proof brings.</summary>
    public async ValueTask<long> ByteOffsetAsync(long index, ReadOptions? options, CancellationToken cancellationToken)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(index);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(index, session.Head.Length);
        while (true)
        {
            lock (Core.Gate)
            {
                RequireInHistory(index - 1);
                if (Core.Log.Tree.RootsAt(index) is { } before)
                    return before.Sum(node => node.Size) - index * session.Padding;
                RequireUnfetched(index - 1);
            }

            await FetchAsync(index - 1, options, cancellationToken).ConfigureAwait(false);
        }
    }

    /// <summary>
    /// Narrows in on a byte by fetching the block where it would be if blocks were equally large. A seek request would
    /// save those blocks, but the sizes in its answer cannot all be verified.
    /// </summary>
    public async ValueTask<(long Index, long Offset)> SeekAsync(long byteOffset, ReadOptions? options, CancellationToken cancellationToken)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(byteOffset);
        while (true)
        {
            session.ThrowIfClosed();
            long guess;
            lock (Core.Gate)
            {
                var head = session.Head;
                RequireInHistory(head.Length - 1);
                if (Core.Log.Tree.Locate(head.Roots, byteOffset, session.Padding) is not var (node, offset))
                {
                    ArgumentOutOfRangeException.ThrowIfGreaterThan(byteOffset, head.ByteLength - head.Length * session.Padding);
                    return (head.Length, 0);
                }

                if (FlatTree.Depth(node) == 0)
                    return (node / 2, offset);

                Core.Log.Tree.TryGet(node, out var subtree);
                var blocks = 1L << FlatTree.Depth(node);
                guess = FlatTree.FirstBlock(node) + (long)Math.Clamp((double)offset / Math.Max(1, subtree.Size - blocks * session.Padding) * blocks, 0, blocks - 1);
                RequireUnfetched(guess);
            }

            await FetchAsync(guess, options, cancellationToken).ConfigureAwait(false);
        }
    }

    private async ValueTask FetchAndReadAsync(long index, IBufferWriter<byte> destination, ReadOptions? options, CancellationToken cancellationToken)
    {
        while (true)
        {
            try
            {
                if (TryRead(index, destination))
                    return;
            }
            catch (HolepunchException error) when (StoredBlocks.IsDamage(error))
            {
                // Another reader may have had it replaced already. If it then fails again, the damage is not the block's own.
                if (!await Core.ReplaceIfDamagedAsync(index).ConfigureAwait(false) && TryRead(index, destination))
                    return;
            }

            await FetchAsync(index, options, cancellationToken).ConfigureAwait(false);
        }
    }

    private bool TryRead(long index, IBufferWriter<byte> destination)
    {
        RequireInHistory(index);
        if (!IsStored(index))
            return false;

        // A snapshot hands out a block only after seeing that no truncation replaced it during the read.
        using var held = session.Snapshot is null && session.Cipher is null ? null : new CompactWriter();
        if (!Core.Log.Storage.TryReadBlock(index, held ?? destination))
        {
            // Either a clear overtook the read, or the block is lost. Under the lock nothing can overtake.
            lock (Core.Gate)
            {
                if (!Core.Log.Blocks.Contains(index))
                    return false;
                if (!Core.Log.Storage.TryReadBlock(index, held ?? destination))
                    throw new HolepunchException(HolepunchErrors.StorageCorrupt, $"Block {index} of core {Core.Key} has gone from its store.");
            }
        }

        RequireInHistory(index);
        if (session.Cipher is { } cipher)
            cipher.DecryptInto(index, held!.Written, destination);
        else if (held is not null)
            destination.Write(held.Written);
        return true;
    }

    private bool IsStored(long index)
    {
        lock (Core.Gate)
        {
            Core.Marks?.Add(index, index + 1);
            return Core.Log.Blocks.Contains(index);
        }
    }

    private async Task FetchAsync(long index, ReadOptions? options, CancellationToken cancellationToken)
    {
        options ??= session.Options.ReadOptions;
        if (options.LocalOnly)
            throw DamageOf(index) ?? new(HolepunchErrors.BlockNotAvailable, $"Block {index} of core {Core.Key} is not stored here, and the read is local-only.");
        if (await session.FetchAsync(index, index + 1, isUrgent: true, options.Timeout, cancellationToken).ConfigureAwait(false))
            return;

        RequireInHistory(index);
        throw DamageOf(index) ?? new(HolepunchErrors.RequestTimeout, $"No peer sent block {index} of core {Core.Key} within {options.Timeout.TotalSeconds:0.###} s. Check that a peer which has it is online.");
    }

    /// <summary>The deeper reason why a block is missing, if it was set aside.</summary>
    private HolepunchException? DamageOf(long index)
    {
        using var scratch = new CompactWriter();
        try
        {
            Core.Log.Storage.TryReadBlock(index, scratch);
            return null;
        }
        catch (HolepunchException error) when (StoredBlocks.IsDamage(error))
        {
            return new(error.Code, $"Block {index} of core {Core.Key} is damaged here, and no peer has replaced it. Read it while a peer that has it is online, or restore a backup.", error);
        }
    }

    /// <summary>A stored block brought its path with it. Fetching it for nodes that are lost would never end.</summary>
    private void RequireUnfetched(long index)
    {
        if (Core.Log.Blocks.Contains(index))
            throw new HolepunchException(HolepunchErrors.StorageCorrupt, $"The tree of core {Core.Key} is damaged above block {index}. Verify the store to mend it.");
    }

    private void RequireInHistory(long index)
    {
        if (index >= session.Horizon)
            throw new HolepunchException(HolepunchErrors.SnapshotNotAvailable, $"Block {index} is beyond this snapshot of core {Core.Key}, or its writer has truncated it since.");
    }
}
