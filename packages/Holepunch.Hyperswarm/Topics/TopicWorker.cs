using System.Diagnostics.CodeAnalysis;
using System.Runtime.ExceptionServices;
using Microsoft.Extensions.Logging;

namespace Holepunch.Swarming;

/// <summary>
/// Decides when a topic is announced and looked up: on request, every ten minutes, and at growing intervals while it
/// has no peer or has just lost one. Callers hold the topic set's lock.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "Its token source is only ever cancelled, and its timer ends when the topic is left.")]
internal sealed class TopicWorker(Lock gate, TimeProvider time, ILogger logger, TopicRound work, Action retired)
{
    private static readonly TimeSpan FirstRetry = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan LongestRetry = TimeSpan.FromMinutes(2);
    private static readonly TimeSpan LongestRetryAfterLoss = TimeSpan.FromSeconds(16);

    private CancellationTokenSource _abandon = new();
    private TaskCompletionSource<Exception?>? _requested;
    private ITimer? _timer;
    private TimeSpan _retry = FirstRetry;
    private bool _isForced;
    private bool _isRunning;
    private bool _missesPeer;

    public Topic Topic => work.Topic;

    public List<PeerDiscovery> Places { get; } = [];

    /// <summary>The latest round that was asked for. It ends with its error, if any, and never faults.</summary>
    public Task<Exception?> Round { get; private set; } = Task.FromResult<Exception?>(null);

    /// <summary>While set, the topic keeps its places but is neither announced nor looked up.</summary>
    public bool IsSuspended { get; set; }

    private bool IsActive => Places.Count > 0 && !IsSuspended;

    public static async Task AwaitAsync(Task<Exception?> round, CancellationToken cancellationToken)
    {
        if (await round.WaitAsync(cancellationToken).ConfigureAwait(false) is { } error)
            ExceptionDispatchInfo.Throw(error);
    }

    public Task<Exception?> Request(bool isForced)
    {
        _timer?.Dispose();
        _isForced |= isForced;
        _requested ??= new(TaskCreationOptions.RunContinuationsAsynchronously);
        if (!_isRunning)
            _ = Task.Run(RunAsync);
        _isRunning = true;
        return Round = _requested.Task;
    }

    /// <summary>Brings the DHT into line after a place was left or the swarm suspended.</summary>
    public Task WindDown()
    {
        if (!IsActive)
        {
            _ = _abandon.CancelAsync();
            _abandon = new();
        }

        return Request(isForced: false);
    }

    /// <summary>The peer may come back under another key, which only a lookup will show.</summary>
    public void OnPeerLost()
    {
        if (!IsActive || (_missesPeer && work.HasPeers))
            return;

        (_missesPeer, _retry) = (true, FirstRetry);
        if (!_isRunning)
            ScheduleNext(hasFailed: false);
    }

    private async Task RunAsync()
    {
        var hasFailed = false;
        while (TakeRequest(hasFailed) is var (done, run))
        {
            Exception? error = null;
            try
            {
                await run().ConfigureAwait(false);
            }
            catch (OperationCanceledException)
            {
                error = IsSuspended ? Suspended() : new ObjectDisposedException(nameof(PeerDiscovery), "The topic was left.");
            }
            catch (Exception failure)
            {
                error = failure;
                if (failure is HolepunchException { Code: not DhtErrors.Suspended })
                    logger.DiscoveryFailed(Topic, failure.Message);
            }

            hasFailed = error is not null;
            done.SetResult(error);
        }
    }

    private (TaskCompletionSource<Exception?> Done, Func<Task> Run)? TakeRequest(bool hasFailed)
    {
        lock (gate)
        {
            if (_requested is not { } done)
            {
                _isRunning = false;
                if (Places.Count == 0)
                    retired();
                else if (IsActive)
                    ScheduleNext(hasFailed);
                return null;
            }

            var (client, server, isForced, token) = (Places.Any(place => place.IsClient), Places.Any(place => place.IsServer), _isForced, _abandon.Token);
            (_requested, _isForced) = (null, false);
            if (isForced)
                _retry = FirstRetry;
            return (done, IsSuspended ? () => PauseAsync(token) : () => work.RunAsync(client, server, isForced, token));
        }
    }

    private async Task PauseAsync(CancellationToken cancellationToken)
    {
        await work.RunAsync(client: false, server: false, isForced: false, cancellationToken).ConfigureAwait(false);
        throw Suspended();
    }

    private static HolepunchException Suspended() => new(DhtErrors.Suspended, "The swarm is suspended. Resume it first.");

    private void ScheduleNext(bool hasFailed)
    {
        _missesPeer &= _retry <= LongestRetryAfterLoss;
        var wait = work.UntilAnnounceIsDue;
        if (hasFailed || (Places.Any(place => place.IsClient) && (_missesPeer || !work.HasPeers)))
        {
            wait = wait < _retry && !hasFailed ? wait : _retry;
            _retry = 2 * _retry < LongestRetry ? 2 * _retry : LongestRetry;
        }

        // The jitter spreads out the rounds of topics that were joined together.
        _timer?.Dispose();
        _timer = time.CreateTimer(_ => OnDue(), null, (wait > FirstRetry ? wait : FirstRetry) * (1 - Random.Shared.NextDouble() / 5), Timeout.InfiniteTimeSpan);
    }

    private void OnDue()
    {
        lock (gate)
        {
            if (IsActive && !_isRunning)
                Request(isForced: false);
        }
    }
}
