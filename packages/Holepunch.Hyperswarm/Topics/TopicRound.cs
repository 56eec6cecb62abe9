namespace Holepunch.Swarming;

/// <summary>One topic's work in the DHT. Its worker runs one round at a time, so an unannounce never overtakes an announce.</summary>
internal sealed class TopicRound(HyperDht dht, KeyPair keyPair, SwarmListener listener, PeerSet peers, Topic topic)
{
    /// <summary>Half of the time for which nodes keep an announcement.</summary>
    public static readonly TimeSpan AnnounceInterval = TimeSpan.FromMinutes(10);

    private long? _announcedAt;
    private bool _mayBeAnnounced;

    public Topic Topic => topic;

    public bool HasPeers => peers.IsConnectedOn(topic);

    public TimeSpan UntilAnnounceIsDue => _announcedAt is { } then ? AnnounceInterval - dht.TimeProvider.GetElapsedTime(then) : AnnounceInterval;

    /// <param name="client">Whether to look up.</param>
    /// <param name="server">Whether to be announced.</param>
    /// <param name="isForced">Whether to announce, and to dial what is found, without waiting for the usual time.</param>
    /// <param name="cancellationToken">Ends the round.</param>
    public async Task RunAsync(bool client, bool server, bool isForced, CancellationToken cancellationToken)
    {
        if (!client)
            peers.ForgetTopic(topic);

        var lookup = client ? LookUpAsync(isForced, cancellationToken) : Task.CompletedTask;
        var announces = server && (isForced || _announcedAt is null || UntilAnnounceIsDue < AnnounceInterval / 4);
        await Task.WhenAll(lookup, announces ? AnnounceAsync(cancellationToken) : server ? Task.CompletedTask : UnannounceAsync(cancellationToken)).ConfigureAwait(false);

        // Two peers that join together could each look before the other has announced. One of them announces last, and then looks again.
        if (client && announces && isForced)
            await LookUpAsync(isForced: false, cancellationToken).ConfigureAwait(false);
    }

    private async Task LookUpAsync(bool isForced, CancellationToken cancellationToken)
    {
        var found = 0;
        await foreach (var peer in dht.LookupAsync(topic, cancellationToken).ConfigureAwait(false))
        {
            peers.OnFound(peer, topic, isForced);
            found++;
        }

        peers.Logger.LookedUp(topic, found);
    }

    private async Task AnnounceAsync(CancellationToken cancellationToken)
    {
        _announcedAt = null;
        var server = await listener.StartAsync().WaitAsync(cancellationToken).ConfigureAwait(false);
        _mayBeAnnounced = true;
        await dht.AnnounceAsync(topic, keyPair, server.Relays, cancellationToken).ConfigureAwait(false);
        _announcedAt = dht.TimeProvider.GetTimestamp();
        peers.Logger.Announced(topic);
    }

    private async Task UnannounceAsync(CancellationToken cancellationToken)
    {
        _announcedAt = null;
        if (_mayBeAnnounced)
            await dht.UnannounceAsync(topic, keyPair, cancellationToken).ConfigureAwait(false);
        _mayBeAnnounced = false;
    }
}
