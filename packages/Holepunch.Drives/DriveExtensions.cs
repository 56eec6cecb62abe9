namespace Holepunch;

/// <summary>Files as typed values, such as text or JSON.</summary>
public static class DriveExtensions
{
    /// <summary>Writes a value as a whole file.</summary>
    public static Task<DriveEntry> PutAsync<T>(this Drive drive, string path, T value, ValueEncoding<T> encoding, EntryOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(drive);
        ArgumentNullException.ThrowIfNull(encoding);
        return drive.PutAsync(path, encoding.Encode(value), options, cancellationToken);
    }

    /// <summary>Reads a whole file as a value. Null if there is nothing at the path, or a link.</summary>
    public static async Task<T?> GetAsync<T>(this Drive drive, string path, ValueEncoding<T> encoding, CancellationToken cancellationToken = default)
        where T : class
    {
        ArgumentNullException.ThrowIfNull(drive);
        ArgumentNullException.ThrowIfNull(encoding);
        return await drive.GetAsync(path, cancellationToken).ConfigureAwait(false) is { } content ? encoding.Decode(content) : null;
    }
}
