using Holepunch.MultiMasters;

namespace Holepunch;

/// <summary>Opens a <see cref="MultiMaster{T}"/>.</summary>
public static class MultiMaster
{
    /// <summary>Opens a database whose values are bytes.</summary>
    public static Task<MultiMaster<ReadOnlyMemory<byte>>> OpenAsync(Corestore store, MultiMasterOptions<ReadOnlyMemory<byte>>? options = null, CancellationToken cancellationToken = default) =>
        OpenAsync(store, ValueEncoding.Bytes, options, cancellationToken);

    /// <summary>Opens the database that a store, or a namespace of it, holds for a group key. The caller disposes the store afterwards.</summary>
    /// <exception cref="HolepunchException">The database is open already.</exception>
    public static async Task<MultiMaster<T>> OpenAsync<T>(Corestore store, ValueEncoding<T> encoding, MultiMasterOptions<T>? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(store);
        ArgumentNullException.ThrowIfNull(encoding);
        options ??= new();
        var view = store.Namespace("multi-master");
        Multifeed? feeds = null;
        try
        {
            // The index cannot take an entry back, so a writer cannot either.
            feeds = await Multifeed.OpenAsync(view, options.Feeds with { FeedOptions = options.Feeds.FeedOptions with { AllowForks = false } }, cancellationToken).ConfigureAwait(false);
            var log = await feeds.WriterAsync("log", cancellationToken).ConfigureAwait(false);
            var index = new VersionIndex(new(view, await view.GetAsync($"index/{feeds.Topic}", new() { Passive = true }, cancellationToken).ConfigureAwait(false)));
            await index.LoadAsync(cancellationToken).ConfigureAwait(false);
            return new(view, feeds, log, index, encoding, options);
        }
        catch
        {
            if (feeds is not null)
                await feeds.DisposeAsync().ConfigureAwait(false);
            await view.DisposeAsync().ConfigureAwait(false);
            throw;
        }
    }
}
