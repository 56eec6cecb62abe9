namespace Holepunch.Bees2;

/// <summary>Asks peers for many blocks at once.</summary>
internal static class Downloads
{
    /// <summary>Waits until the blocks of these addresses are stored. A single one is left for its reader to fetch.</summary>
    public static async ValueTask FetchAsync(IEnumerable<Address> addresses, ReadOptions options, CancellationToken cancellationToken)
    {
        if (options.LocalOnly)
            return;

        HashSet<(Hypercore Core, long Seq)>? missing = null;
        foreach (var address in addresses)
        {
            var core = await address.Core.OpenAsync().ConfigureAwait(false);
            if (!core.Has(address.Seq))
                (missing ??= []).Add((core, address.Seq));
        }

        if (missing is not { Count: > 1 })
            return;

        using var patience = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        patience.CancelAfter(options.Timeout);
        var runs = new List<Task>();
        foreach (var (core, start) in missing.Where(block => !missing.Contains((block.Core, block.Seq - 1))))
        {
            var end = start + 1;
            while (missing.Contains((core, end)))
                end++;
            runs.Add(core.DownloadAsync(start, end, patience.Token));
        }

        try
        {
            await Task.WhenAll(runs).ConfigureAwait(false);
        }
        catch (OperationCanceledException) when (!cancellationToken.IsCancellationRequested)
        {
            throw new HolepunchException(HolepunchErrors.RequestTimeout, $"No peer sent the tree's blocks within {options.Timeout.TotalSeconds:0.###} s. Check that a peer which has them is online.");
        }
    }
}
