namespace Holepunch.Storage;

/// <summary>Changes to one core that take effect together: deletions first, then the rest in order. For one thread at a time.</summary>
public sealed class WriteBatch
{
    private readonly List<(long, ReadOnlyMemory<byte>)> _blocks = [];
    private readonly List<(long, long)> _deletedBlocks = [];
    private readonly List<(RecordKind, long)> _deletedRecords = [];
    private readonly List<(RecordKind, long, byte[]?)> _records = [];
    private readonly List<(string, byte[]?)> _userData = [];

    /// <summary>The blocks to store.</summary>
    public IReadOnlyList<(long Index, ReadOnlyMemory<byte> Value)> Blocks => _blocks;

    /// <summary>The ranges of blocks to delete, each up to but excluding its end.</summary>
    public IReadOnlyList<(long Start, long End)> DeletedBlocks => _deletedBlocks;

    /// <summary>The kinds of record to delete, each from an index onward.</summary>
    public IReadOnlyList<(RecordKind Kind, long Start)> DeletedRecords => _deletedRecords;

    /// <summary>The records to store, or to delete where the value is null.</summary>
    public IReadOnlyList<(RecordKind Kind, long Index, byte[]? Value)> Records => _records;

    /// <summary>The named values to store, or to delete where the value is null.</summary>
    public IReadOnlyList<(string Name, byte[]? Value)> UserData => _userData;

    /// <summary>Stores a block.</summary>
    public void PutBlock(long index, ReadOnlyMemory<byte> value) => _blocks.Add((Below(ICoreStorage.BlockLimit, index), value));

    /// <summary>Deletes the blocks from <paramref name="start"/> up to but excluding <paramref name="end"/>.</summary>
    public void DeleteBlocks(long start, long end) => _deletedBlocks.Add((Below(end + 1, start), Below(ICoreStorage.BlockLimit + 1, end)));

    /// <summary>Deletes the records of a kind from <paramref name="start"/> onward.</summary>
    public void DeleteRecords(RecordKind kind, long start) => _deletedRecords.Add((kind, Below(ICoreStorage.RecordLimit, start)));

    /// <summary>Stores a record, or deletes it if <paramref name="value"/> is null.</summary>
    public void SetRecord(RecordKind kind, long index, byte[]? value) => _records.Add((kind, Below(ICoreStorage.RecordLimit, index), value));

    /// <summary>Stores a named value, or deletes it if <paramref name="value"/> is null.</summary>
    public void SetUserData(string name, byte[]? value) => _userData.Add((name ?? throw new ArgumentNullException(nameof(name)), value));

    internal static WriteBatch ForUserData(string name, byte[]? value)
    {
        var batch = new WriteBatch();
        batch.SetUserData(name, value);
        return batch;
    }

    private static long Below(long limit, long index)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(index);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(index, limit);
        return index;
    }
}
