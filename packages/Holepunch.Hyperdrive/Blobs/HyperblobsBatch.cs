using Holepunch.Blobs;

namespace Holepunch;

/// <summary>
/// Stores many blobs in few appends and bounded memory. Their ids are good once <see cref="FlushAsync"/> has completed.
/// A put that fails ends the batch. For one caller at a time.
/// </summary>
public sealed class HyperblobsBatch : IAsyncDisposable
{
    private BlobAppender? _appender;

    internal HyperblobsBatch(BlobAppender appender) => _appender = appender;

    private BlobAppender Appender => _appender ?? throw new ObjectDisposedException(nameof(HyperblobsBatch), "The batch was flushed or disposed, or one of its puts failed. Start a new one.");

    /// <inheritdoc cref="Hyperblobs.PutAsync(ReadOnlyMemory{byte}, BlobId?, CancellationToken)"/>
    public ValueTask<BlobId> PutAsync(ReadOnlyMemory<byte> content, BlobId? earlier = null, CancellationToken cancellationToken = default) =>
        PutAsync(() => Appender.WriteAsync(content, cancellationToken), earlier, cancellationToken);

    /// <inheritdoc cref="Hyperblobs.PutAsync(ReadOnlyMemory{byte}, BlobId?, CancellationToken)"/>
    public ValueTask<BlobId> PutAsync(Stream content, BlobId? earlier = null, CancellationToken cancellationToken = default) =>
        PutAsync(() => Appender.WriteAsync(content ?? throw new ArgumentNullException(nameof(content)), cancellationToken), earlier, cancellationToken);

    /// <summary>Stores what is still in memory, and ends the batch.</summary>
    public async Task FlushAsync()
    {
        await using var scope = this.ConfigureAwait(false);
        await Appender.DrainAsync().ConfigureAwait(false);
    }

    /// <summary>Lets other writers go on. Without a flush, the ids that the batch gave are not to be used.</summary>
    public ValueTask DisposeAsync() => Interlocked.Exchange(ref _appender, null)?.DisposeAsync() ?? default;

    private async ValueTask<BlobId> PutAsync(Func<ValueTask> write, BlobId? earlier, CancellationToken cancellationToken)
    {
        try
        {
            await Appender.BeginAsync(earlier, cancellationToken).ConfigureAwait(false);
            await write().ConfigureAwait(false);
            return Appender.End(Hyperblobs.ErrorName);
        }
        catch
        {
            await DisposeAsync().ConfigureAwait(false);
            throw;
        }
    }
}
