namespace Holepunch.Drives;

/// <summary>Brings both cores of a drive to its peers' lengths, so that a restored writer continues its history.</summary>
internal static class CatchingUp
{
    public static async Task CatchUpAsync(this EntryReader reader, CancellationToken cancellationToken)
    {
        var tree = reader.Cores.Core;
        await tree.WaitForPeerAsync(cancellationToken).ConfigureAwait(false);
        await tree.UpdateAsync(cancellationToken).ConfigureAwait(false);
        var content = (await reader.BlobsAsync(cancellationToken).ConfigureAwait(false)).Core;
        await WaitForPeerAsync(content, reader.Options.Timeout, cancellationToken).ConfigureAwait(false);
        await content.UpdateAsync(cancellationToken).ConfigureAwait(false);

        await foreach (var entry in reader.ListAsync(PathKeys.Beneath(DrivePath.Root), new(), cancellationToken).ConfigureAwait(false))
        {
            if (entry.Blob is { BlockLength: > 0 } blob && blob.BlockEnd > content.Length)
                throw new HolepunchException(HolepunchErrors.BlockNotAvailable, $"The peers of the drive {tree.Key} list {DrivePath.Printable(entry.Path)} but do not know of its content. Catch up from a peer that has the whole drive.");
        }
    }

    private static async Task WaitForPeerAsync(Hypercore content, TimeSpan timeout, CancellationToken cancellationToken)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        limit.CancelAfter(timeout);
        try
        {
            await content.WaitForPeerAsync(limit.Token).ConfigureAwait(false);
        }
        catch (OperationCanceledException) when (!cancellationToken.IsCancellationRequested)
        {
            throw new HolepunchException(HolepunchErrors.RequestTimeout, $"The drive's peers do not have its content, the core {content.Key}. Catch up from a peer that has the whole drive.");
        }
    }
}
