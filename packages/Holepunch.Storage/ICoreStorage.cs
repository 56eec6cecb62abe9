using System.Buffers;

namespace Holepunch.Storage;

/// <summary>One core's blocks, records and user data. Storage keeps these bytes without interpreting them.</summary>
public interface ICoreStorage
{
    /// <summary>Block indexes are below this.</summary>
    const long BlockLimit = 1L << 40;

    /// <summary>Record indexes are below this.</summary>
    const long RecordLimit = 1L << 37;

    /// <summary>Appends a block to <paramref name="destination"/>, or returns false if it is not stored.</summary>
    bool TryReadBlock(long index, IBufferWriter<byte> destination);

    /// <summary>Reads a record, or null.</summary>
    byte[]? ReadRecord(RecordKind kind, long index);

    /// <summary>Reads all records of a kind, in order.</summary>
    IReadOnlyList<KeyValuePair<long, byte[]>> ListRecords(RecordKind kind);

    /// <summary>Reads a named value, or null.</summary>
    byte[]? ReadUserData(string name);

    /// <summary>Reads the named values whose names start with <paramref name="prefix"/>, in no particular order.</summary>
    IReadOnlyList<KeyValuePair<string, byte[]>> ListUserData(string prefix);

    /// <summary>Applies all of a batch or none of it. The batch and its buffers must stay unchanged until the task ends.</summary>
    Task WriteAsync(WriteBatch batch);

    /// <summary>The bytes in its blocks and records. This takes time in proportion to their number.</summary>
    long MeasureSize();

    /// <summary>Deletes the whole core and gives back its space. This object must not be used afterwards.</summary>
    Task DeleteAsync();
}
