namespace Holepunch.Drives;

/// <summary>One file's content on its way into a Hyperdrive. It holds the content core's lock until it ends.</summary>
internal sealed class FileWriteStream(DriveEditor editor, DriveEntry attributes) : DriveWriteStream
{
    private DriveEditor? _editor = editor;

    public override bool CanWrite => _editor is not null;

    private DriveEditor Editor => _editor ?? throw new ObjectDisposedException(nameof(DriveWriteStream));

    public override async ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
    {
        try
        {
            await Editor.Content.WriteAsync(buffer, cancellationToken).ConfigureAwait(false);
        }
        catch
        {
            // An unknown part of the buffer went in, so the content can no longer be right.
            await DisposeAsync().ConfigureAwait(false);
            throw;
        }
    }

    public override async Task<DriveEntry> CommitAsync(CancellationToken cancellationToken = default)
    {
        await using var scope = this.ConfigureAwait(false);
        var entry = await Editor.EndFileAsync(attributes, cancellationToken).ConfigureAwait(false);
        await Editor.FlushAsync().ConfigureAwait(false);
        return entry;
    }

    public override async ValueTask DisposeAsync()
    {
        await ReleaseAsync().ConfigureAwait(false);
        await base.DisposeAsync().ConfigureAwait(false);
    }

    protected override void Dispose(bool disposing)
    {
        // The lock passes on by itself once the appends under way have ended.
        if (disposing)
            _ = ReleaseAsync();
        base.Dispose(disposing);
    }

    private Task ReleaseAsync() => Interlocked.Exchange(ref _editor, null)?.DisposeAsync().AsTask() ?? Task.CompletedTask;
}
