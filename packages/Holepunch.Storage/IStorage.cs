namespace Holepunch.Storage;

/// <summary>
/// Where cores are kept. Reads are synchronous and see every write that has completed.
/// Writes take effect in the order of their calls, and a completed write survives the death of the process.
/// </summary>
public interface IStorage : IAsyncDisposable
{
    /// <summary>Whether anything was ever written to a core.</summary>
    bool Contains(Topic discoveryKey);

    /// <summary>The discovery keys of all stored cores.</summary>
    IReadOnlyList<Topic> ListCores();

    /// <summary>Returns a core's part of the store, as the same object for as long as anyone holds it. The core comes into being with its first write.</summary>
    ICoreStorage OpenCore(Topic discoveryKey);

    /// <summary>Reads a value that belongs to the store as a whole.</summary>
    byte[]? ReadSetting(string name);

    /// <summary>Reads the settings whose names start with <paramref name="prefix"/>, in no particular order.</summary>
    IReadOnlyList<KeyValuePair<string, byte[]>> ListSettings(string prefix);

    /// <summary>Writes, or with null deletes, a value that belongs to the store as a whole.</summary>
    Task WriteSettingAsync(string name, byte[]? value);

    /// <summary>Applies batches to several of this store's cores, all or none.</summary>
    Task WriteAsync(IReadOnlyList<(ICoreStorage Core, WriteBatch Batch)> batches);

    /// <summary>Completes once all earlier writes would also survive a power cut.</summary>
    Task FlushAsync();

    /// <summary>Flushes, and then holds back later writes until <see cref="ResumeWrites"/> or disposal. Reads go on.</summary>
    Task SuspendWritesAsync();

    /// <summary>Lets held writes proceed.</summary>
    void ResumeWrites();

    /// <summary>Gives back the space of deleted blocks. The store stays usable meanwhile.</summary>
    Task CompactAsync(CancellationToken cancellationToken = default);
}
