namespace Holepunch.Cli;

/// <summary>Reads a secret key from a file, as a shell or an editor may have saved it.</summary>
internal static class KeyFile
{
    private const int MaxSize = 4096;

    public static Seed Read(string path)
    {
        if (!File.Exists(path) && Seed.TryParse(path.Trim(), out _))
            throw new UsageException("--encryption-key-file takes the name of a file, not the key itself. Save the key in a file.");
        if (!File.Exists(path))
            throw new UsageException($"There is no key file {path}. Make one with: openssl rand -hex 32 > key");

        // The size is not asked for, so that a pipe works too.
        using var file = File.OpenRead(path);
        var bytes = new byte[MaxSize];
        var size = file.ReadAtLeast(bytes, MaxSize, throwOnEndOfStream: false);
        using var text = new StreamReader(new MemoryStream(bytes, 0, size), detectEncodingFromByteOrderMarks: true);
        if (Seed.TryParse(text.ReadToEnd().Trim().Trim('"', '\'', '\u001a').Trim(), out var key))
            return key;

        // Thirty-two bytes of text are half a key or a password, never random bytes.
        return size == Bytes32.Size && bytes.AsSpan(0, size).ContainsAnyExceptInRange((byte)'\t', (byte)'~')
            ? new(bytes.AsSpan(0, size))
            : throw new UsageException($"The key file {path} must hold 64 hex digits or 32 random bytes, and nothing else. Make one with: openssl rand -hex 32 > key");
    }
}
