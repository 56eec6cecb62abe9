using System.Text;

namespace Holepunch.Storage;

/// <summary>One batch on its way to disk: its large blocks into data files, then its rows. Owned by the commit thread.</summary>
internal sealed class CoreWrite(DiskCore core, WriteBatch batch)
{
    private const int LargeBlock = 1024;

    // A data file costs a sync, which only this many bytes repay.
    private const int WorthASync = 32 * 1024;

    // The disk takes one run while the next is being copied.
    private const int LongestRun = 256 * 1024;

    // One statement for many rows keeps its place in the table between them.
    private const int RowsAtOnce = 32;
    private const string PutBlock = "INSERT OR REPLACE INTO blocks VALUES (?, ?, ?, ?, ?)";
    private static readonly string PutBlocks = PutBlock + string.Concat(Enumerable.Repeat(", (?, ?, ?, ?, ?)", RowsAtOnce - 1));

    private long[]? _positions;
    private int[] _checksums = [];
    private long _dataEnd;

    public long BlockBytes { get; } = batch.Blocks.Sum(static block => (long)block.Value.Length);

    /// <summary>Whether it clears blocks, or is the setting that comes before a purge.</summary>
    public bool IsUpkeep => batch.Blocks.Count == 0 && (batch.DeletedBlocks.Count > 0 || core.Id == DiskCore.SettingsId);

    /// <summary>Whether it has no more than one small append does, and needs no wait for the disk.</summary>
    public bool IsTiny => batch is { Blocks.Count: <= 1, Records.Count: <= 8, DeletedBlocks.Count: 0, DeletedRecords.Count: 0, UserData.Count: 0 } && BlockBytes < WorthASync;

    public static void Commit(List<CoreWrite> writes, Database database, DataFiles files, bool durable)
    {
        try
        {
            writes.ForEach(write => write.WriteFiles(files));
            files.Flush();
            database.Transact(durable, () => writes.ForEach(write => write.WriteRows(database)));
            writes.ForEach(write => write.Confirm());
        }
        catch
        {
            writes.ForEach(write => write.Abandon());
            throw;
        }
    }

    private void WriteFiles(DataFiles files)
    {
        ObjectDisposedException.ThrowIf(core.IsDeleted, core);
        if (BlockBytes >= WorthASync && batch.Blocks.Sum(static block => block.Value.Length >= LargeBlock ? block.Value.Length : 0L) >= WorthASync)
        {
            _positions = new long[batch.Blocks.Count];
            var run = new List<ReadOnlyMemory<byte>>();
            var runStart = core.ReservedEnd;
            for (var i = 0; i < _positions.Length; i++)
            {
                var value = batch.Blocks[i].Value;
                var position = _positions[i] = value.Length >= LargeBlock ? DataFile.Place(core.ReservedEnd, value.Length) : DiskCore.InRow;
                if (position == DiskCore.InRow)
                    continue;

                if (DataFile.IsStart(position) || position - runStart >= LongestRun)
                {
                    WriteRun(files, runStart, run);
                    runStart = position;
                }

                run.Add(value);
                core.ReservedEnd = position + value.Length;
            }

            WriteRun(files, runStart, run);
        }

        _dataEnd = core.ReservedEnd;

        // Now, while the disk is at work and readers are not locked out.
        _checksums = new int[batch.Blocks.Count];
        for (var i = 0; i < _checksums.Length; i++)
            _checksums[i] = Checksum.Of(core.BlockId(batch.Blocks[i].Index), batch.Blocks[i].Value.Span);
    }

    private void WriteRows(Database database)
    {
        if (core.Id != DiskCore.SettingsId && core.CommittedEnd != _dataEnd)
            database["INSERT INTO cores VALUES (?1, ?2, ?3) ON CONFLICT (id) DO UPDATE SET data_end = ?3"].With(core.Id).With(core.DiscoveryKey.Span).With(_dataEnd).Run();

        foreach (var (start, end) in batch.DeletedBlocks)
            database["DELETE FROM blocks WHERE id BETWEEN ? AND ?"].With(core.BlockId(start)).With(core.BlockId(end - 1)).Run();
        foreach (var (kind, start) in batch.DeletedRecords)
            database["DELETE FROM records WHERE id BETWEEN ? AND ?"].With(core.RecordId(kind, start)).With(core.RecordId(kind, ICoreStorage.RecordLimit - 1)).Run();

        for (int first = 0, count; first < batch.Blocks.Count; first += count)
        {
            count = batch.Blocks.Count - first >= RowsAtOnce ? RowsAtOnce : 1;
            var put = database[count == 1 ? PutBlock : PutBlocks];
            for (var i = first; i < first + count; i++)
            {
                var (index, value) = batch.Blocks[i];
                var (id, position) = (core.BlockId(index), _positions?[i] ?? DiskCore.InRow);
                put.With(id).With(_checksums[i]).With(value.Length).With(position).With(position == DiskCore.InRow ? value.Span : []);
            }

            put.Run();
        }

        foreach (var (kind, index, value) in batch.Records)
        {
            var id = core.RecordId(kind, index);
            if (value is null)
                database["DELETE FROM records WHERE id = ?"].With(id).Run();
            else
                database["INSERT OR REPLACE INTO records VALUES (?, ?, ?)"].With(id).With(Checksum.Of(id, value)).With(value).Run();
        }

        foreach (var (name, value) in batch.UserData)
        {
            if (value is null)
                database["DELETE FROM user_data WHERE core = ? AND name = ?"].With(core.Id).With(Encoding.UTF8.GetBytes(name)).Run();
            else
                database["INSERT OR REPLACE INTO user_data VALUES (?, ?, ?)"].With(core.Id).With(Encoding.UTF8.GetBytes(name)).With(value).Run();
        }
    }

    private void Confirm() => core.CommittedEnd = _dataEnd;

    /// <summary>Gives back the file space, so that retries on a full disk do not claim more and more.</summary>
    private void Abandon() => core.ReservedEnd = core.CommittedEnd ?? 0;

    private void WriteRun(DataFiles files, long position, List<ReadOnlyMemory<byte>> run)
    {
        if (run.Count > 0)
            files.Write(core.Id, position, run);
        run.Clear();
    }
}
