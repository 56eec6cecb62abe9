using System.Reactive.Linq;
using System.Reactive.Threading.Tasks;

namespace Holepunch.Nodes;

/// <summary>Keeps a core in its topic, looking again and again while it has no peer.</summary>
internal sealed class PeerSearch : IAsyncDisposable
{
    private static readonly TimeSpan FirstPause = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(15);

    // How long slower peers get to show a newer version, once the first has answered.
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(2);

    private readonly HolepunchNode _node;
    private readonly Hypercore _core;
    private readonly PeerDiscovery _discovery;
    private readonly CancellationTokenSource _stopping;
    private readonly IDisposable _dialFailures;
    private readonly Task _searching;
    private volatile HolepunchException? _lastLookupFailure;
    private volatile HolepunchException? _lastDialFailure;

    public PeerSearch(HolepunchNode node, Hypercore core, bool announce)
    {
        (_node, _core) = (node, core);
        _stopping = CancellationTokenSource.CreateLinkedTokenSource(node.Closing);
        _dialFailures = node.Swarm.DialFailed.Subscribe(failure => _lastDialFailure = failure.Error);
        _discovery = node.Swarm.Join(core.DiscoveryKey, client: true, server: announce);
        _searching = SearchAsync(_stopping.Token);
    }

    private TimeProvider Time => _node.Swarm.Dht.TimeProvider;

    /// <summary>Waits until the core has the peers' latest length, or one that includes <paramref name="version"/>.</summary>
    public async Task CatchUpAsync(DriveVersion? version, TimeSpan timeout, CancellationToken cancellationToken)
    {
        if (version is not null && Has(version))
            return;

        using var deadline = new CancellationTokenSource(timeout, Time);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken, deadline.Token);
        try
        {
            using var hopeless = _node.Swarm.DialFailed.Subscribe(failure => GiveUpIfHopeless(failure, deadline, timeout));
            await _core.WaitForPeerAsync(either.Token).ConfigureAwait(false);
            await _core.WaitForLengthAsync(1, either.Token).ConfigureAwait(false);
        }
        catch (OperationCanceledException) when (!cancellationToken.IsCancellationRequested)
        {
            throw NobodyFound(timeout);
        }

        await _node.Swarm.FlushAsync(_stopping.Token).WaitAsync(Grace, Time, cancellationToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        // The node hears of connections on another thread, which may not have got to the latest yet.
        foreach (var peer in _node.Swarm.Connections)
            _node.Store.Replicate(peer.Stream);
        await _core.UpdateAsync(cancellationToken).ConfigureAwait(false);
        if (version is not null && !await ArrivesAsync(version, cancellationToken).ConfigureAwait(false))
            throw new HolepunchException(NodeErrors.VersionNotAvailable, $"The link names version {version.Fork}.{version.Length}, but its peers are at {_core.Fork}.{_core.Length}. Leave the version out to get theirs.");
    }

    public async ValueTask DisposeAsync()
    {
        _dialFailures.Dispose();
        await _stopping.CancelAsync().ConfigureAwait(false);
        await _searching.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await _discovery.DisposeAsync().ConfigureAwait(false);
        _stopping.Dispose();
    }

    // No retry gets through two random NATs, so the wait ends early unless some other peer may still connect.
    private void GiveUpIfHopeless(DialFailure failure, CancellationTokenSource deadline, TimeSpan timeout)
    {
        if (failure.Error.Code != DhtErrors.DoubleRandomizedNats || _node.UsesLan || _node.Swarm.Status is not { Connected: 0, Connecting: <= 1 } || timeout == Timeout.InfiniteTimeSpan)
            return;

        _lastDialFailure = failure.Error;
        deadline.Cancel();
    }

    /// <summary>A link may travel faster than the news of its version.</summary>
    private async Task<bool> ArrivesAsync(DriveVersion version, CancellationToken cancellationToken)
    {
        if (Has(version))
            return true;

        using var grace = new CancellationTokenSource(Grace, Time);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken, grace.Token);
        if (_core.Fork <= version.Fork)
            await ((Task)_core.Updated.Merge(Observable.Return(0L)).FirstOrDefaultAsync(_ => Has(version)).ToTask(either.Token)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        cancellationToken.ThrowIfCancellationRequested();
        return Has(version);
    }

    private bool Has(DriveVersion version) => _core.Fork == version.Fork && _core.Length >= Math.Max(1, version.Length);

    private HolepunchException NobodyFound(TimeSpan timeout)
    {
        var within = $"within {timeout.TotalSeconds:0.###} s";
        return _core.Peers.Count > 0 ? new(NodeErrors.NoPeers, $"Peers of this link answered, but none had any of its data {within}. Ask its owner to share it.")
            : _lastLookupFailure is { } lookup ? new(lookup.Code, lookup.Message, lookup)
            : _lastDialFailure is { Code: DhtErrors.DoubleRandomizedNats } nats ? new(nats.Code, nats.Message, nats)
            : _lastDialFailure is { } dial ? new(NodeErrors.NoPeers, $"A peer of this link is announced, but no connection came about {within}. {dial.Message}", dial)
            : new(NodeErrors.NoPeers, $"Nobody who shares this link was found {within}. Check that the link is complete, and that its owner is sharing it on the same network.");
    }

    private async Task SearchAsync(CancellationToken cancellationToken)
    {
        for (var pause = FirstPause; ; pause = _core.Peers.Count > 0 ? FirstPause : TimeSpan.FromTicks(Math.Min(LongestPause.Ticks, pause.Ticks * 3 / 2)))
        {
            await Task.Delay(pause, Time, cancellationToken).ConfigureAwait(false);
            try
            {
                if (_core.Peers.Count == 0)
                    await _discovery.RefreshAsync(cancellationToken: cancellationToken).ConfigureAwait(false);
                _lastLookupFailure = null;
            }
            catch (HolepunchException error)
            {
                _lastLookupFailure = error;
            }
        }
    }
}
