using Holepunch.Events;
using Microsoft.Extensions.Logging;

namespace Holepunch.Swarming;

/// <summary>
/// Keeps one connection to each peer that is wanted: dials, accepts, and redials with backoff. Its lock guards every
/// <see cref="KnownPeer"/>, and is never held while calling the DHT, the firewall or the topics.
/// </summary>
internal sealed class PeerSet
{
    private const int MaxKnownPeers = 4096;
    private const int MaxFreshDials = 32;
    private const int MaxDials = 128;

    // A dial that takes longer is probably to a stale announcement, and gives up its turn.
    private static readonly TimeSpan FreshDial = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan StableConnection = TimeSpan.FromSeconds(15);

    private readonly Lock _gate = new();
    private readonly Dictionary<PublicKey, KnownPeer> _peers = [];
    private readonly HashSet<PublicKey> _banned = [];
    private readonly HyperDht _dht;
    private readonly KeyPair _keyPair;
    private readonly HyperswarmOptions _options;
    private readonly long _startedAt;
    private readonly ITimer _timer;
    private TaskCompletionSource? _flushed;
    private SwarmStatus _status;
    private bool _isSuspended;
    private bool _isClosed;

    public PeerSet(HyperDht dht, KeyPair keyPair, HyperswarmOptions options)
    {
        (_dht, _keyPair, _options) = (dht, keyPair, options);
        Logger = dht.LoggerFactory.CreateLogger(SwarmLog.Category);
        _startedAt = dht.TimeProvider.GetTimestamp();
        _timer = dht.TimeProvider.CreateTimer(_ => Change(() => { }), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
    }

    /// <summary>A connection ended, with a peer that was found under these topics.</summary>
    public event Action<IEnumerable<Topic>>? PeerLost;

    public ILogger Logger { get; }

    public Notifier<SwarmPeer> Connected { get; } = new();

    public Notifier<DialFailure> DialFailed { get; } = new();

    public Notifier<SwarmStatus> StatusChanged { get; } = new(latestOnly: true);

    public SwarmStatus Status => Read(() => _status);

    public SwarmPeer[] Connections => Read(() => _peers.Values.Select(peer => peer.Connection).OfType<SwarmPeer>().ToArray());

    private TimeSpan Now => _dht.TimeProvider.GetElapsedTime(_startedAt);

    private int FreePlaces => _options.MaxPeers - _peers.Values.Count(peer => peer is { Connection: not null, IsDirect: false });

    public bool IsSuspended => Read(() => _isSuspended);

    public bool IsConnectedTo(PublicKey key) => Read(() => _peers.GetValueOrDefault(key)?.Connection is not null);

    public bool MayConnect(PublicKey key) => PassesFirewall(key) && Read(() => HasRoomFor(key));

    public bool IsConnectedOn(Topic topic) => Read(() => _peers.Values.Any(peer => peer.Connection is not null && peer.Topics.Contains(topic)));

    /// <summary>Completes when every newly found peer has had its attempt, or there is no room for it.</summary>
    public Task WhenFlushed() => Read(() => _peers.Values.Any(peer => peer.IsAwaited)
        ? (_flushed ??= new(TaskCreationOptions.RunContinuationsAsynchronously)).Task
        : Task.CompletedTask);

    public void OnFound(AnnouncedPeer found, Topic topic, bool isForced)
    {
        if (!PassesFirewall(found.PublicKey))
            return;

        Change(() =>
        {
            var isKnown = _peers.TryGetValue(found.PublicKey, out var peer) && peer.IsWanted;
            if (peer is null && _peers.Count >= MaxKnownPeers)
                return;

            peer = Know(found.PublicKey);
            if (!peer.Topics.Contains(topic))
                peer.Topics = peer.Topics.Add(topic);

            // Other relays than before mean that the peer has announced anew, so earlier failures say nothing about it.
            if (!isKnown || isForced || !peer.Relays.ToHashSet().SetEquals(found.Relays))
                Hurry(peer, isKnown);
            peer.Relays = found.Relays;
        });
    }

    public void ForgetTopic(Topic topic) => Change(() =>
    {
        foreach (var peer in _peers.Values)
            peer.Topics = peer.Topics.Remove(topic);
    });

    public void SetDirect(PublicKey key, bool isDirect)
    {
        if (key == _keyPair.PublicKey)
            return;

        Change(() =>
        {
            var peer = Know(key);
            peer.IsDirect = isDirect;
            if (isDirect)
                Hurry(peer, resetsBackoff: true);
        });
    }

    public void SetBanned(PublicKey key, bool isBanned) => Change(() => _ = isBanned ? _banned.Add(key) : _banned.Remove(key));

    /// <summary>While suspended, nobody is dialled or accepted. The caller ends the connections.</summary>
    public void SetSuspended(bool isSuspended) => Change(() =>
    {
        _isSuspended = isSuspended;
        foreach (var peer in _peers.Values)
            Hurry(peer, resetsBackoff: true);
    });

    /// <summary>Judges a handshake. Refusing one of two dials that cross means that no duplicate connection ever opens.</summary>
    public bool Admit(PublicKey key)
    {
        var admitted = false;
        if (PassesFirewall(key))
        {
            Change(() =>
            {
                var peer = _peers.GetValueOrDefault(key);
                var crossesOurDial = peer?.Dial is not null && Now - peer.DialledAt < Duplicates.RightOfWay && Duplicates.HasRightOfWay(_keyPair.PublicKey, key);
                admitted = !crossesOurDial && HasRoomFor(key);
                if (admitted && (peer is not null || _peers.Count < MaxKnownPeers))
                    Know(key).NextDialAt = Now + Duplicates.RightOfWay;
            });
        }

        return admitted;
    }

    /// <summary>Takes a connection that has opened, in either direction.</summary>
    public void Adopt(SecretStream stream)
    {
        var adopted = false;
        Change(() => adopted = TryAdopt(stream));
        if (adopted)
            _ = WatchAsync(stream);
        else
            stream.Abort(Duplicates.Error());
    }

    /// <summary>Stops dialling and accepting, and returns the connections for the caller to end.</summary>
    public SwarmPeer[] Close()
    {
        lock (_gate)
        {
            var connections = Connections;
            foreach (var peer in _peers.Values)
                _ = peer.Dial?.CancelAsync();
            _peers.Clear();
            Settle();
            _isClosed = true;
            _timer.Dispose();
            Connected.Complete();
            DialFailed.Complete();
            StatusChanged.Complete();
            return connections;
        }
    }

    private static void Hurry(KnownPeer peer, bool resetsBackoff)
    {
        if (resetsBackoff)
            peer.ResetBackoff();
        peer.IsAwaited = peer.Connection is null;
    }

    private T Read<T>(Func<T> read)
    {
        lock (_gate)
            return read();
    }

    private void Change(Action change)
    {
        lock (_gate)
        {
            if (_isClosed)
                return;
            change();
            Settle();
        }
    }

    private KnownPeer Know(PublicKey key) => _peers.TryGetValue(key, out var peer) ? peer : _peers[key] = new(key);

    private bool IsBarred(PublicKey key) => _isSuspended || _banned.Contains(key);

    private bool HasRoomFor(PublicKey key) => !IsBarred(key) && (_peers.GetValueOrDefault(key) is { IsDirect: true } or { Connection: not null } || FreePlaces > 0);

    private bool PassesFirewall(PublicKey key)
    {
        try
        {
            return key != _keyPair.PublicKey && (_options.AllowPeer?.Invoke(key) ?? true);
        }
        catch (Exception error)
        {
            // A firewall that fails must fail shut.
            Logger.FirewallFailed(key, error);
            return false;
        }
    }

    private bool TryAdopt(SecretStream stream)
    {
        if (!HasRoomFor(stream.RemotePublicKey))
            return false;

        var peer = Know(stream.RemotePublicKey);
        if (peer.Connection is { } older)
        {
            if (!Duplicates.Replaces(stream, older.Stream, Now - peer.ConnectedAt))
                return false;
            older.Stream.Abort(Duplicates.Error());
        }

        StopDialling(peer);
        (peer.Connection, peer.ConnectedAt, peer.IsProven, peer.IsAwaited) = (new(peer, stream), Now, true, false);
        Connected.Publish(peer.Connection);
        return true;
    }

    private static void StopDialling(KnownPeer peer)
    {
        _ = peer.Dial?.CancelAsync();
        peer.Dial = null;
    }

    // A peer that answered is kept however often it hangs up: forgotten, it would be found again with a fresh backoff.
    private void RetryLater(KnownPeer peer, bool hasAnswered)
    {
        peer.IsAwaited = false;
        if (!peer.BackOff(Now) && !hasAnswered)
            _peers.Remove(peer.Key);
    }

    /// <summary>Brings the dials, the timer, the status and any flush into line with the peers, after every change.</summary>
    private void Settle()
    {
        var (now, free) = (Now, FreePlaces);
        foreach (var peer in _peers.Values)
        {
            var isWanted = peer.IsWanted && !IsBarred(peer.Key);
            peer.IsAwaited &= isWanted && (peer.IsDirect || free > 0);
            if (!isWanted)
                StopDialling(peer);
            if (!peer.IsWanted && peer.IsIdle && (peer.NextDialAt <= now || peer.IsProven))
                _peers.Remove(peer.Key);
        }

        StartDials(now, free);
        var wakeAt = _peers.Values.Where(peer => peer.Connection is null)
            .Select(peer => (TimeSpan?)(peer.Dial is null ? peer.NextDialAt : peer.DialledAt + FreshDial))
            .Where(time => time > now)
            .Min();
        _timer.Change(wakeAt - now + TimeSpan.FromMilliseconds(1) ?? Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);

        var status = new SwarmStatus(_peers.Values.Count(peer => peer.Connection is not null), _peers.Values.Count(peer => peer.Dial is not null));
        SwarmMetrics.CountPeers(status.Connected - _status.Connected);
        if (status != _status)
            StatusChanged.Publish(_status = status);
        if (_flushed is not null && !_peers.Values.Any(peer => peer.IsAwaited))
        {
            _flushed.SetResult();
            _flushed = null;
        }
    }

    private void StartDials(TimeSpan now, int free)
    {
        var dials = _peers.Values.Count(peer => peer.Dial is not null);
        var fresh = _peers.Values.Count(peer => peer.Dial is not null && now - peer.DialledAt < FreshDial);
        var due = _peers.Values.Where(peer => peer.IsIdle && peer.IsWanted && peer.NextDialAt <= now && !IsBarred(peer.Key));
        foreach (var peer in due.OrderByDescending(peer => (peer.IsDirect, peer.IsPrioritized, peer.IsProven)).ThenBy(peer => peer.NextDialAt))
        {
            if (dials++ >= MaxDials || fresh++ >= (peer.IsDirect ? MaxFreshDials : Math.Min(MaxFreshDials, free)))
                return;

            var (dial, relays) = (new CancellationTokenSource(), peer.Relays);
            (peer.Dial, peer.DialledAt) = (dial, now);
            _ = Task.Run(() => DialAsync(peer, dial, new() { KeyPair = _keyPair, Relays = relays, RelayThrough = _options.RelayThrough }));
        }
    }

    private async Task DialAsync(KnownPeer peer, CancellationTokenSource dial, DhtConnectOptions options)
    {
        var hasAnswered = false;
        try
        {
            // The firewall may have changed its mind since the peer was found.
            if (PassesFirewall(peer.Key))
                Adopt(await _dht.ConnectAsync(peer.Key, options, dial.Token).ConfigureAwait(false));
        }
        catch (HolepunchException error)
        {
            // A peer that hangs up at once may reset the stream before its first bytes are read.
            hasAnswered = error.Code == Networking.UdxErrors.ConnectionReset;
            Logger.DialFailed(peer.Key, error);
            DialFailed.Publish(new(peer.Key, error));
        }
        catch (Exception error) when (error is OperationCanceledException or ObjectDisposedException)
        {
            // The peer connected to us first, or is no longer wanted, or the node is closing.
        }

        Change(() =>
        {
            if (peer.Dial != dial)
                return;
            peer.Dial = null;
            RetryLater(peer, hasAnswered);
        });
    }

    private async Task WatchAsync(SecretStream stream)
    {
        Logger.PeerConnected(stream.RemotePublicKey);
        var reason = await stream.Completion.ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        Logger.PeerLeft(stream.RemotePublicKey, reason?.Message ?? "It was closed.");
        IEnumerable<Topic> topics = [];
        Change(() =>
        {
            if (_peers.GetValueOrDefault(stream.RemotePublicKey) is not { } peer || peer.Connection?.Stream != stream)
                return;

            (peer.Connection, topics) = (null, peer.Topics);
            if (Now - peer.ConnectedAt >= StableConnection)
                peer.ResetBackoff();
            RetryLater(peer, hasAnswered: true);
        });
        PeerLost?.Invoke(topics);
    }
}
