namespace Holepunch;

/// <summary>The values of <see cref="HolepunchException.Code"/> that several packages share.</summary>
public static class HolepunchErrors
{
    /// <summary>Bytes from a peer or from storage do not follow their format.</summary>
    public const string DecodingError = "DECODING_ERROR";

    /// <summary>No answer came in time.</summary>
    public const string RequestTimeout = "REQUEST_TIMEOUT";

    /// <summary>A local-only read met a block that is not stored.</summary>
    public const string BlockNotAvailable = "BLOCK_NOT_AVAILABLE";

    /// <summary>The writer has truncated the history that a snapshot reads, or the snapshot never had that block.</summary>
    public const string SnapshotNotAvailable = "SNAPSHOT_NOT_AVAILABLE";

    /// <summary>A write needs a secret key that is not here.</summary>
    public const string SessionNotWritable = "SESSION_NOT_WRITABLE";

    /// <summary>The object was disposed while the operation waited.</summary>
    public const string SessionClosed = "SESSION_CLOSED";

    /// <summary>A proof or signature does not cover the data that came with it.</summary>
    public const string InvalidProof = "INVALID_PROOF";

    /// <summary>A writer has signed two different histories in one fork.</summary>
    public const string CoreConflict = "CORE_CONFLICT";

    /// <summary>Storage refused a write, for example because the disk is full. The write changed nothing.</summary>
    public const string WriteFailed = "WRITE_FAILED";

    /// <summary>The core is not in this store.</summary>
    public const string StorageEmpty = "STORAGE_EMPTY";

    /// <summary>The folder holds something other than what was asked for: another key, another format or a newer version.</summary>
    public const string StorageConflict = "STORAGE_CONFLICT";

    /// <summary>The store is open elsewhere.</summary>
    public const string StorageLocked = "STORAGE_LOCKED";

    /// <summary>Stored bytes are damaged or unreadable.</summary>
    public const string StorageCorrupt = "STORAGE_CORRUPT";
}
