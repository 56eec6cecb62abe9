using Holepunch.Storage;
using Microsoft.Extensions.Logging;

namespace Holepunch.Stores;

/// <summary>
/// Brings a store's cores and streams together. It keeps a passive session on each core that is in use here or by a
/// peer, and lets go of it soon after neither is true. Its lock guards all of its state.
/// </summary>
internal sealed class CoreExchange(IStorage storage, TimeProvider time, ILoggerFactory loggers) : IAsyncDisposable
{
    private static readonly TimeSpan SweepInterval = TimeSpan.FromSeconds(5);

    private readonly Lock _gate = new();
    private readonly Dictionary<Topic, Holding> _cores = [];
    private readonly Dictionary<SecretStream, IDisposable> _streams = [];
    private readonly HashSet<Task> _releasing = [];
    private readonly CancellationTokenSource _closing = new();
    private ITimer? _sweeper;
    private int _peerSearches;

    public CoreGroups Groups { get; } = new(storage);

    public Events.Notifier<CoreKey> Opened { get; } = new();

    public Events.Notifier<CoreKey> Closed { get; } = new();

    /// <summary>Opens a session for a caller, and offers its core on every stream.</summary>
    public async Task<Hypercore> OpenAsync(HypercoreOptions options, CancellationToken cancellationToken)
    {
        var session = await Hypercore.OpenAsync(storage, options with { TimeProvider = time, LoggerFactory = loggers }, cancellationToken).ConfigureAwait(false);
        try
        {
            var holding = await HoldAsync(session.DiscoveryKey, holding =>
            {
                holding.Users++;
                if (!options.Passive && holding.ActiveUsers++ == 0)
                {
                    foreach (var stream in _streams.Keys)
                        session.Replicate(stream);
                }
            }).ConfigureAwait(false);
            _ = session.Completion.ContinueWith(_ => Leave(holding, options.Passive), CancellationToken.None, TaskContinuationOptions.None, TaskScheduler.Default);
            return session;
        }
        catch
        {
            await session.DisposeAsync().ConfigureAwait(false);
            throw;
        }
    }

    public void Add(SecretStream stream)
    {
        lock (_gate)
        {
            ObjectDisposedException.ThrowIf(_closing.IsCancellationRequested, typeof(Corestore));
            if (_streams.ContainsKey(stream))
                return;

            _streams[stream] = Protomux.From(stream).Pair(Hypercore.Protocol, id => ServeAsync(stream, id));
            // Cores that are open only for other peers are not offered: their discovery keys are not this peer's business.
            ForEachCore(holding => holding.ActiveUsers > 0, holding => holding.Session.Replicate(stream));
            stream.Completion.ContinueWith(_ => Remove(stream), _closing.Token, TaskContinuationOptions.None, TaskScheduler.Default);
        }
    }

    public IDisposable FindingPeers()
    {
        lock (_gate)
        {
            if (_peerSearches++ == 0)
                ForEachCore(_ => true, holding => holding.PeerSearch = holding.Session.FindingPeers());
        }

        return System.Reactive.Disposables.Disposable.Create(() =>
        {
            lock (_gate)
            {
                if (--_peerSearches == 0)
                    ForEachCore(_ => true, holding => holding.PeerSearch?.Dispose());
            }
        });
    }

    public async Task SetGroupAsync(Hypercore core, Topic group)
    {
        await Groups.AssignAsync(core.Key, group).ConfigureAwait(false);
        await HoldAsync(core.DiscoveryKey, holding => holding.IsWatched = holding.IsWatched || Groups.TryWatch(holding.Session)).ConfigureAwait(false);
    }

    public async ValueTask DisposeAsync()
    {
        Task[] releasing;
        lock (_gate)
        {
            _closing.Cancel();
            _sweeper?.Dispose();
            foreach (var pairing in _streams.Values)
                pairing.Dispose();
            _streams.Clear();
            _cores.Values.ToList().ForEach(Release);
            releasing = [.. _releasing];
        }

        await Task.WhenAll(releasing).ConfigureAwait(false);
        Opened.Complete();
        Closed.Complete();
        Groups.Updated.Complete();
    }

    private async ValueTask ServeAsync(SecretStream stream, ReadOnlyMemory<byte> id)
    {
        try
        {
            if (id.Length == Bytes32.Size && new Topic(id.Span) is var discoveryKey && storage.Contains(discoveryKey))
                await HoldAsync(discoveryKey, holding => holding.Session.Replicate(stream)).ConfigureAwait(false);
        }
        catch (Exception error) when (error is ObjectDisposedException or HolepunchException)
        {
            // A closing store or a damaged core declines this channel, and leaves the stream to others.
        }
    }

    private async Task<Holding> HoldAsync(Topic discoveryKey, Action<Holding> use)
    {
        var spare = await Hypercore.OpenAsync(storage, new() { DiscoveryKey = discoveryKey, Passive = true, TimeProvider = time, LoggerFactory = loggers }).ConfigureAwait(false);
        try
        {
            lock (_gate)
            {
                ObjectDisposedException.ThrowIf(_closing.IsCancellationRequested, typeof(Corestore));
                // A purge closes the held session, and what is opened after it is a new core.
                if (_cores.TryGetValue(discoveryKey, out var holding) && holding.Session.Completion.IsCompleted)
                    Release(holding);
                if (!_cores.TryGetValue(discoveryKey, out holding))
                {
                    (holding, spare) = (_cores[discoveryKey] = new(spare), null);
                    _sweeper ??= time.CreateTimer(_ => Sweep(), null, SweepInterval, SweepInterval);
                    holding.PeerSearch = _peerSearches > 0 ? holding.Session.FindingPeers() : null;
                    holding.IsWatched = Groups.TryWatch(holding.Session);
                    Opened.Publish(holding.Session.Key);
                }

                holding.WasIdle = false;
                use(holding);
                return holding;
            }
        }
        finally
        {
            if (spare is not null)
                await spare.DisposeAsync().ConfigureAwait(false);
        }
    }

    private void ForEachCore(Func<Holding, bool> filter, Action<Holding> act)
    {
        foreach (var holding in _cores.Values.Where(filter))
        {
            try
            {
                act(holding);
            }
            catch (ObjectDisposedException)
            {
                // It was purged, and the next sweep forgets it.
            }
        }
    }

    private void Leave(Holding holding, bool wasPassive)
    {
        lock (_gate)
        {
            holding.Users--;
            holding.ActiveUsers -= wasPassive ? 0 : 1;
        }
    }

    private void Remove(SecretStream stream)
    {
        lock (_gate)
        {
            if (_streams.Remove(stream, out var pairing))
                pairing.Dispose();
        }
    }

    // A core goes on its second idle sweep, so that a channel which is still opening is not cut off.
    private void Sweep()
    {
        lock (_gate)
        {
            _releasing.RemoveWhere(task => task.IsCompleted);
            foreach (var holding in _cores.Values)
            {
                var isIdle = holding is { Users: 0, Session.Peers.Count: 0 };
                if (isIdle && holding.WasIdle)
                    Release(holding);
                holding.WasIdle = isIdle;
            }
        }
    }

    private void Release(Holding holding)
    {
        _cores.Remove(holding.Session.DiscoveryKey);
        holding.PeerSearch?.Dispose();
        _releasing.Add(holding.Session.DisposeAsync().AsTask());
        Closed.Publish(holding.Session.Key);
    }

    private sealed class Holding(Hypercore session)
    {
        public Hypercore Session => session;

        public int Users { get; set; }

        public int ActiveUsers { get; set; }

        public IDisposable? PeerSearch { get; set; }

        public bool IsWatched { get; set; }

        public bool WasIdle { get; set; }
    }
}
