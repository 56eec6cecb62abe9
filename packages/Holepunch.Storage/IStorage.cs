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

    /// <summary>Returns a core's part of the store. The core comes into being with its first write.</summary>
    ICoreStorage OpenCore(Topic discoveryKey);

    /// <summary>Reads a value that belongs to the store as a whole.</summary>
    byte[]? ReadSetting(string name);

    /// <summary>Writes a value that belongs to the store as a whole.</summary>
    Task WriteSettingAsync(string name, byte[] value);

    /// <summary>Completes once all earlier writes would also survive a power cut.</summary>
    Task FlushAsync();
}
