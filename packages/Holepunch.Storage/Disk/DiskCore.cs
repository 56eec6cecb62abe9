using System.Buffers;
using System.Text;

namespace Holepunch.Storage;

/// <summary>Reads one core's rows and data files, and checks them against their checksums.</summary>
internal sealed class DiskCore(DiskStorage store, long id, Topic discoveryKey, long? dataEnd) : ICoreStorage
{
    /// <summary>The store's settings are the user data of this id, which no core has.</summary>
    public const long SettingsId = 0;

    /// <summary>Row ids put the core above a 40-bit index, which leaves this many cores.</summary>
    public const long IdLimit = 1L << 23;

    /// <summary>The position of a block that is kept in its row.</summary>
    public const long InRow = -1;

    // EIO
    private const int UnreadableSector = 5;

    public long Id => id;

    public Topic DiscoveryKey => discoveryKey;

    /// <summary>Where the data files end according to the database; null before the first write. Owned by the commit thread.</summary>
    public long? CommittedEnd { get; set; } = dataEnd;

    /// <summary>Where the next large block goes. Owned by the commit thread.</summary>
    public long ReservedEnd { get; set; } = dataEnd ?? 0;

    public bool IsDeleted { get; set; }

    public long BlockId(long index) => id * ICoreStorage.BlockLimit + index;

    public long RecordId(RecordKind kind, long index) => BlockId((long)kind * ICoreStorage.RecordLimit + index);

    public bool TryReadBlock(long index, IBufferWriter<byte> destination)
    {
        if (index is < 0 or >= ICoreStorage.BlockLimit)
            return false;

        // Compaction may move a block between the reading of its row and of its file. Damage shows at the same place twice.
        for (long? failedAt = null; ;)
        {
            long checksum, position;
            Span<byte> block;
            lock (store.Database.Gate)
            {
                using var row = store.Database["SELECT checksum, size, position, value FROM blocks WHERE id = ?"].With(BlockId(index)).Query();
                if (!row.Next())
                    return false;

                (checksum, var size, position) = (row.Number(0), (int)row.Number(1), row.Number(2));
                if (position == failedAt || size is < 0 or > DataFile.Size || position < InRow || (position == InRow && row.Bytes(3).Length != size))
                    throw Damaged($"Block {index}");
                block = destination.GetSpan(size)[..size];
                if (position == InRow)
                    row.Bytes(3).CopyTo(block);
            }

            if ((position == InRow || TryReadFile(position, block)) && Checksum.Of(BlockId(index), block) == checksum)
            {
                destination.Advance(block.Length);
                return true;
            }

            failedAt = position;
        }
    }

    public byte[]? ReadRecord(RecordKind kind, long index)
    {
        if (index is < 0 or >= ICoreStorage.RecordLimit)
            return null;

        lock (store.Database.Gate)
        {
            using var row = store.Database["SELECT id, checksum, value FROM records WHERE id = ?"].With(RecordId(kind, index)).Query();
            return row.Next() ? CheckedRecord(kind, row) : null;
        }
    }

    public IReadOnlyList<KeyValuePair<long, byte[]>> ListRecords(RecordKind kind)
    {
        var first = RecordId(kind, 0);
        var records = new List<KeyValuePair<long, byte[]>>();
        lock (store.Database.Gate)
        {
            using var rows = store.Database["SELECT id, checksum, value FROM records WHERE id >= ? AND id < ? ORDER BY id"].With(first).With(first + ICoreStorage.RecordLimit).Query();
            while (rows.Next())
                records.Add(new(rows.Number(0) - first, CheckedRecord(kind, rows)));
        }

        return records;
    }

    public byte[]? ReadUserData(string name)
    {
        var key = Encoding.UTF8.GetBytes(name);
        lock (store.Database.Gate)
        {
            using var row = store.Database["SELECT value FROM user_data WHERE core = ? AND name = ?"].With(id).With(key).Query();
            return row.Next() ? row.Bytes(0).ToArray() : null;
        }
    }

    public IReadOnlyList<KeyValuePair<string, byte[]>> ListUserData(string prefix)
    {
        var first = Encoding.UTF8.GetBytes(prefix);
        var values = new List<KeyValuePair<string, byte[]>>();
        lock (store.Database.Gate)
        {
            // No UTF-8 text contains 0xff, so it sorts after every continuation of the prefix.
            using var rows = store.Database["SELECT name, value FROM user_data WHERE core = ? AND name >= ? AND name < ?"].With(id).With(first).With([.. first, 0xff]).Query();
            while (rows.Next())
                values.Add(new(Encoding.UTF8.GetString(rows.Bytes(0)), rows.Bytes(1).ToArray()));
        }

        return values;
    }

    public long MeasureSize()
    {
        lock (store.Database.Gate)
        {
            using var row = store.Database["SELECT (SELECT coalesce(sum(size), 0) FROM blocks WHERE id BETWEEN ?1 AND ?2) + (SELECT coalesce(sum(length(value)), 0) FROM records WHERE id BETWEEN ?1 AND ?2)"]
                .With(BlockId(0)).With(BlockId(ICoreStorage.BlockLimit - 1)).Query();
            return row.Next() ? row.Number(0) : 0;
        }
    }

    public Task WriteAsync(WriteBatch batch) => store.Commits.WriteAsync(new CoreWrite(this, batch));

    public Task DeleteAsync() => store.Commits.RunAsync(() => store.Reserve.MakeRoomFor(() => new SpaceReclaimer(store).Delete(this)));

    private bool TryReadFile(long position, Span<byte> block)
    {
        try
        {
            return store.Files.TryRead(id, position, block);
        }
        catch (IOException error) when (error is FileNotFoundException or DirectoryNotFoundException || (error.HResult == UnreadableSector && !OperatingSystem.IsWindows()))
        {
            return false;
        }
    }

    private byte[] CheckedRecord(RecordKind kind, Statement.Rows row) =>
        Checksum.Of(row.Number(0), row.Bytes(2)) == row.Number(1) ? row.Bytes(2).ToArray() : throw Damaged($"A {kind} record");

    private HolepunchException Damaged(string what) =>
        new(HolepunchErrors.StorageCorrupt, $"{what} of the core with discovery key {discoveryKey} is damaged in the store {store.Path}. Verify the store, or restore it from a backup.");
}
