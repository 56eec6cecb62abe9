using System.Buffers;

namespace Holepunch.Storage;

/// <summary>Gives the space of deleted blocks and cores back to the file system. Each step runs on the commit thread.</summary>
internal sealed class SpaceReclaimer(DiskStorage store)
{
    private const int StepBytes = 8 << 20;

    private Database Database => store.Database;

    public void Delete(DiskCore core)
    {
        // Durable, since no row may outlive the files. A crash before they go leaves strays that compaction finds.
        Database.Transact(durable: true, () =>
        {
            var (first, last) = (core.BlockId(0), core.BlockId(ICoreStorage.BlockLimit - 1));
            Database["DELETE FROM blocks WHERE id BETWEEN ? AND ?"].With(first).With(last).Run();
            Database["DELETE FROM records WHERE id BETWEEN ? AND ?"].With(first).With(last).Run();
            Database["DELETE FROM user_data WHERE core = ?"].With(core.Id).Run();
            Database["DELETE FROM cores WHERE id = ?"].With(core.Id).Run();
        });
        store.Forget(core);
        foreach (var file in store.Files.List().Where(file => file.Core == core.Id))
            store.Files.Delete(file);
        Shrink();
    }

    public async Task CompactAsync(CancellationToken cancellationToken)
    {
        // The emptiest first, which on a full disk makes the room that moving the others needs.
        foreach (var file in await Task.Run(() => store.Files.List().OrderBy(file => store.CoreWithId(file.Core) is { } core ? LiveBytes(core, file) : 0).ToList(), cancellationToken).ConfigureAwait(false))
        {
            // Steps are short so that other writes get their turn between them.
            for (var (next, done) = (0L, false); !done;)
            {
                cancellationToken.ThrowIfCancellationRequested();
                await store.Commits.RunAsync(() => done = Compact(file, ref next)).ConfigureAwait(false);
            }
        }

        await store.Commits.RunAsync(() => store.Reserve.MakeRoomFor(Shrink)).ConfigureAwait(false);
    }

    private void Shrink()
    {
        Database.Shrink();
        store.Reserve.DropIfStoreIsSmall();
    }

    /// <summary>Moves some live blocks out of a wasteful file, from block <paramref name="next"/> on; returns whether it is dealt with.</summary>
    private bool Compact(DataFile file, ref long next)
    {
        if (store.CoreWithId(file.Core) is not { } core)
        {
            store.Files.Delete(file);
            return true;
        }

        if (next == 0 && LiveBytes(core, file) >= store.Files.SizeOf(file) * 0.9)
            return true;

        var batch = new WriteBatch();
        foreach (var index in LiveBlocks(core, file, next))
        {
            var block = new ArrayBufferWriter<byte>();
            try
            {
                core.TryReadBlock(index, block);
            }
            catch (HolepunchException error) when (error.Code == HolepunchErrors.StorageCorrupt)
            {
                // Moving a damaged block would give it a good checksum, so its file stays until it is replaced or cleared.
                return true;
            }

            batch.PutBlock(index, block.WrittenMemory);
            next = index + 1;
        }

        var isEmpty = batch.Blocks.Count == 0;
        store.Reserve.MakeRoomFor(() =>
        {
            core.ReservedEnd = Math.Max(core.ReservedEnd, file.End);
            CoreWrite.Commit([new(core, batch)], Database, store.Files, durable: isEmpty);
        });
        if (isEmpty)
            store.Files.Delete(file);
        return isEmpty;
    }

    private long LiveBytes(DiskCore core, DataFile file)
    {
        lock (Database.Gate)
        {
            using var row = Database["SELECT coalesce(sum(size), 0) FROM blocks WHERE id BETWEEN ? AND ? AND position >= ? AND position < ?"]
                .With(core.BlockId(0)).With(core.BlockId(ICoreStorage.BlockLimit - 1)).With(file.Start).With(file.End).Query();
            return row.Next() ? row.Number(0) : 0;
        }
    }

    private List<long> LiveBlocks(DiskCore core, DataFile file, long from)
    {
        var indexes = new List<long>();
        lock (Database.Gate)
        {
            using var rows = Database["SELECT id, size FROM blocks WHERE id BETWEEN ? AND ? AND position >= ? AND position < ? ORDER BY id"]
                .With(core.BlockId(from)).With(core.BlockId(ICoreStorage.BlockLimit - 1)).With(file.Start).With(file.End).Query();
            for (long bytes = 0; bytes < StepBytes && rows.Next(); bytes += rows.Number(1))
                indexes.Add(rows.Number(0) - core.BlockId(0));
        }

        return indexes;
    }
}
