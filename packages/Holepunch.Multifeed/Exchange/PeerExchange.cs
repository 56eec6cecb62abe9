using System.Collections.Concurrent;
using System.Security.Cryptography;
using System.Threading.Channels;

namespace Holepunch.Multifeeds;

/// <summary>
/// One channel with one peer. A feed is downloaded from the peer once we want it, and uploaded once the peer wants it. Policies
/// run in two loops of their own, so a slow one does not hold up the stream until the peer is many messages ahead.
/// </summary>
internal sealed class PeerExchange(FeedSet set, Group group, SecretStream stream, IReadOnlyList<ReplicationPolicy> policies, Action<Exception> report) : IChannelHandler
{
    private const int MaxQueuedMessages = 16;

    private readonly TaskCompletionSource<ProtomuxChannel?> _admitted = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskCompletionSource _closed = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Channel<FeedOffer[]> _received = Channel.CreateBounded<FeedOffer[]>(MaxQueuedMessages);
    private readonly ConcurrentDictionary<CoreKey, Hypercore> _offered = new();
    private readonly HashSet<CoreKey> _wanted = [];
    private ProtomuxChannel? _channel;
    private bool _hasMetLimit;

    /// <summary>Opens the channel, unless it is open, and serves it until either side leaves. Failures are reported, not thrown.</summary>
    public async Task RunAsync(CancellationToken cancellationToken)
    {
        using var ending = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        ProtomuxChannel? channel = null;
        await GuardAsync(async () =>
        {
            channel = Protomux.From(stream).Open(new(Messages.Protocol) { Id = group.Topic.Span.ToArray(), Handshake = group.Proof(stream, stream.IsInitiator).Span.ToArray() }, this);
            // Yielding keeps policies out of the caller's lock.
            if (channel is null || await _admitted.Task.WaitAsync(ending.Token).ConfigureAwait(ConfigureAwaitOptions.ForceYielding) is null)
                return;

            Task[] loops = [GuardAsync(() => OfferAsync(channel, ending.Token)), GuardAsync(() => TakeAsync(channel, ending.Token))];
            await Task.WhenAny([.. loops, _closed.Task]).ConfigureAwait(false);
            await ending.CancelAsync().ConfigureAwait(false);
            await Task.WhenAll(loops).ConfigureAwait(false);
        }).ConfigureAwait(false);
        _received.Writer.TryComplete();
        channel?.Close();

        async Task GuardAsync(Func<Task> work)
        {
            try
            {
                await work().ConfigureAwait(false);
            }
            catch (Exception error)
            {
                if (!ending.IsCancellationRequested)
                    report(error);
            }
        }
    }

    public void OnOpen(ProtomuxChannel channel, ReadOnlySpan<byte> handshake)
    {
        if (CryptographicOperations.FixedTimeEquals(handshake, group.Proof(stream, !stream.IsInitiator).Span))
            _channel = channel;
        else
            report(new HolepunchException(MultifeedErrors.NotAMember, "The peer did not prove that it has the group key, so no feeds are exchanged with it."));
        _admitted.TrySetResult(_channel);
    }

    public async ValueTask OnMessageAsync(ProtomuxChannel channel, int type, ReadOnlyMemory<byte> payload)
    {
        if (_channel is not { IsClosed: false })
            return;

        try
        {
            if (type == Messages.Have)
                await _received.Writer.WriteAsync(Messages.ReadHave(payload.Span)).ConfigureAwait(false);
            else if (type == Messages.Want)
                Upload(Messages.ReadWant(payload.Span));
        }
        catch (HolepunchException error)
        {
            report(error);
            _channel.Close();
        }
        catch (Exception error) when (error is ChannelClosedException or ObjectDisposedException)
        {
            // The exchange or the set ended while this message was on its way.
        }
    }

    public void OnClosed(ChannelCloseReason reason)
    {
        _admitted.TrySetResult(null);
        _closed.SetResult();
    }

    private void Upload(CoreKey[] keys)
    {
        foreach (var key in keys)
        {
            if (_offered.TryRemove(key, out var feed))
                feed.Replicate(stream);
        }
    }

    private async Task OfferAsync(ProtomuxChannel channel, CancellationToken cancellationToken)
    {
        await foreach (var feeds in set.FollowAsync(cancellationToken).ConfigureAwait(false))
        {
            var offers = await NarrowAsync([.. feeds.Select(feed => new FeedOffer(feed.Key))], (policy, rest) => policy.HaveAsync(stream.RemotePublicKey, rest, cancellationToken)).ConfigureAwait(false);
            foreach (var offer in offers)
                _offered[offer.Key] = set.Find(offer.Key)!.Core;
            foreach (var part in offers.Chunk(Messages.MaxFeeds))
            {
                await channel.WaitToSendAsync(cancellationToken).ConfigureAwait(false);
                channel.Send(Messages.Have, Messages.WriteHave(part));
            }
        }
    }

    private async Task TakeAsync(ProtomuxChannel channel, CancellationToken cancellationToken)
    {
        await foreach (var received in _received.Reader.ReadAllAsync(cancellationToken).ConfigureAwait(false))
        {
            FeedOffer[] fresh = [.. received.Where(offer => !_wanted.Contains(offer.Key))];
            var chosen = await NarrowAsync(fresh, (policy, rest) => policy.WantAsync(stream.RemotePublicKey, rest, cancellationToken)).ConfigureAwait(false);
            var feeds = await set.AdmitAsync([.. chosen.Select(offer => offer.Key)], cancellationToken).ConfigureAwait(false);
            feeds.ForEach(feed => feed.Core.ReplicateWithoutUploading(stream));
            _wanted.UnionWith(feeds.Select(feed => feed.Key));
            if (feeds.Count > 0)
                channel.Send(Messages.Want, Messages.WriteWant([.. feeds.Select(feed => feed.Key)]));

            if (feeds.Count < chosen.Length && !_hasMetLimit)
            {
                _hasMetLimit = true;
                report(new HolepunchException(MultifeedErrors.TooManyFeeds, $"The set has reached its limit of {set.MaxFeeds} feeds, so further ones from this peer are ignored. Raise MaxFeeds, or choose feeds with a policy."));
            }
        }
    }

    /// <summary>Passes offers through the policies, none of which can add to what it was given.</summary>
    private async Task<FeedOffer[]> NarrowAsync(FeedOffer[] offers, Func<ReplicationPolicy, FeedOffer[], ValueTask<IEnumerable<FeedOffer>>> ask)
    {
        offers = [.. offers.DistinctBy(offer => offer.Key)];
        foreach (var policy in policies.TakeWhile(_ => offers.Length > 0))
        {
            var given = offers.Select(offer => offer.Key).ToHashSet();
            offers = [.. (await ask(policy, offers).ConfigureAwait(false)).Where(offer => given.Remove(offer.Key))];
        }

        return offers;
    }
}
