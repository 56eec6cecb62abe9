using System.Buffers;
using Holepunch.Drives;

namespace Holepunch.Folders;

/// <summary>A mirror's writes to disk. Each replaces only what the mirror's listing showed.</summary>
internal sealed class FolderWriter(FolderEditor editor) : IDriveWriter
{
    private byte[]? _buffer = ArrayPool<byte>.Shared.Rent(256 * 1024);

    public async ValueTask<DriveEntry> PutAsync(DriveEntry entry, Stream? content, DriveEntry? replaced, CancellationToken cancellationToken)
    {
        if (entry.LinkTarget is not null)
            return await editor.LinkAsync(entry, Expectation.Only(replaced)).ConfigureAwait(false);
        if (content is null)
            return await editor.FinishAsync(SetAttributes(entry, replaced), entry).ConfigureAwait(false);

        using var file = new PendingFile(editor, entry, Expectation.Only(replaced));
        for (var read = _buffer!.Length; read == _buffer.Length;)
        {
            read = await content.ReadAtLeastAsync(_buffer, _buffer.Length, throwOnEndOfStream: false, cancellationToken).ConfigureAwait(false);
            await file.WriteAsync(_buffer.AsMemory(0, read), cancellationToken).ConfigureAwait(false);
        }

        return await file.CommitAsync(cancellationToken).ConfigureAwait(false);
    }

    public async ValueTask DeleteAsync(DriveEntry entry, CancellationToken cancellationToken) =>
        await editor.DeleteAsync(entry.Path, Expectation.Only(entry)).ConfigureAwait(false);

    public ValueTask FlushAsync() => default;

    public ValueTask DisposeAsync()
    {
        if (Interlocked.Exchange(ref _buffer, null) is { } buffer)
            ArrayPool<byte>.Shared.Return(buffer);
        return default;
    }

    private DriveEntry SetAttributes(DriveEntry entry, DriveEntry? replaced)
    {
        var (layout, place) = (editor.Layout, editor.Layout.Locate(entry.Path));
        try
        {
            if (!layout.IsReachable(place) || layout.Stat(place.OnDisk) is not { Kind: FileKind.File } status)
                throw new DriveEntryException(entry.Path, DriveErrors.Conflict, "It is no longer a file inside the folder, so it was left as it is.");

            editor.Require(place, status, Expectation.Only(replaced));
            if (!OperatingSystem.IsWindows() && layout.HasModes && entry.IsExecutable != replaced?.IsExecutable)
                File.SetUnixFileMode(place.OnDisk, PendingFile.WithExecutable(status.Mode, entry.IsExecutable));
            if (entry.ModifiedAt is { } time)
                File.SetLastWriteTimeUtc(place.OnDisk, time.UtcDateTime);
            return layout.Describe(entry.Path, layout.Stat(place.OnDisk), place.OnDisk) ?? throw new FileNotFoundException();
        }
        catch (Exception error) when (DiskErrors.IsFromDisk(error))
        {
            throw DiskErrors.Unwritable(entry.Path, error);
        }
    }
}
