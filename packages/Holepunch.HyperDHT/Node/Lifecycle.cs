namespace Holepunch.Dht;

/// <summary>
/// Suspends, resumes and stops a node, one step at a time. It leaves the network politely, but never waits long for
/// a network that is not listening. Callable from any thread.
/// </summary>
internal sealed class Lifecycle(DhtNode node, Operations operations)
{
    // What a secret stream sends ahead of its messages: a length, its id and its cipher's header.
    private const int StreamHeaderSize = 3 + 32 + 24;

    private static readonly TimeSpan Limit = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan DeliveryCheck = TimeSpan.FromMilliseconds(10);

    private readonly TaskCompletionSource _aborted = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Lock _gate = new();
    private Task _lastStep = Task.CompletedTask;
    private bool _isStopping;
    private bool _isSuspended;

    public Task SuspendAsync() => Enqueue(async () =>
    {
        if (_isSuspended)
            return;

        _isSuspended = true;
        await LeaveAsync(DhtFailures.Suspended, (listener, withdrawn) => listener.Presence.Withdraw(withdrawn)).ConfigureAwait(false);
        await OnLoopAsync(() => Task.WhenAll(node.Sockets.Unbind(node.Rpc.ServerSocket), node.Sockets.Unbind(node.Rpc.ClientSocket))).ConfigureAwait(false);
    });

    public Task ResumeAsync() => Enqueue(async () =>
    {
        if (!_isSuspended)
            return;

        await OnLoopAsync(() =>
        {
            node.Sockets.Rebind(node.Rpc.ServerSocket, mustKeepPort: node.Options.Port != 0 || node.Options.PublicAddress is not null);
            node.Sockets.Rebind(node.Rpc.ClientSocket, mustKeepPort: false);
            _isSuspended = false;
            operations.Open();
            foreach (var listener in node.Router.Listeners)
                listener.Presence.Reinstate();
            return Task.WhenAny(Signal(node.Membership.Resume), _aborted.Task);
        }).ConfigureAwait(false);
    });

    public Task StopAsync(bool isAborted)
    {
        if (isAborted)
            _aborted.TrySetResult();

        lock (_gate)
        {
            if (!_isStopping)
                _ = Enqueue(CloseAsync);
            _isStopping = true;
            return _lastStep;
        }
    }

    public Task CloseAsync(Listener listener) => BoundedAsync(Signal(withdrawn => node.Loop.Post(() => listener.Close(withdrawn))));

    private static Task Signal(Action<Action> start)
    {
        var done = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        start(done.SetResult);
        return done.Task;
    }

    private Task Enqueue(Func<Task> step)
    {
        lock (_gate)
        {
            ObjectDisposedException.ThrowIf(_isStopping, typeof(HyperDht));
            return _lastStep = RunAfterAsync(_lastStep);
        }

        async Task RunAfterAsync(Task previous)
        {
            await previous.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ForceYielding);
            await step().ConfigureAwait(false);
        }
    }

    private async Task CloseAsync()
    {
        await LeaveAsync(() => new ObjectDisposedException(nameof(HyperDht)), (listener, withdrawn) => listener.Close(withdrawn)).ConfigureAwait(false);
        await node.Loop.PostAsync(() =>
        {
            node.Sockets.StopReceiving();
            node.Loop.Dispose();
        }).ConfigureAwait(false);
        await node.Udx.DisposeAsync().ConfigureAwait(false);
    }

    private async Task LeaveAsync(Func<Exception> reason, Action<Listener, Action> withdraw)
    {
        await OnLoopAsync(() =>
        {
            operations.Close(reason);
            node.Membership.Suspend();
            var withdrawals = node.Router.Listeners.ToArray().Select(listener => Signal(withdrawn => withdraw(listener, withdrawn))).ToArray();
            return node.Rpc.ServerSocket.IsUnbound ? Task.CompletedTask : BoundedAsync(Task.WhenAll([.. withdrawals, .. node.Links.ToArray().Select(DrainAsync)]));
        }).ConfigureAwait(false);

        await node.Loop.PostAsync(() =>
        {
            foreach (var link in node.Links.ToArray())
                link.End(reason());
        }).ConfigureAwait(false);
    }

    private Task OnLoopAsync(Func<Task> start) => node.Loop.CallAsync(start).Unwrap();

    private async Task BoundedAsync(Task leaving) =>
        await ((Task)Task.WhenAny(leaving, _aborted.Task)).WaitAsync(Limit, node.Loop.Time).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

    // A peer that keeps its own side open is not waited for, once it has acknowledged all that we sent.
    private async Task DrainAsync(PeerLink link)
    {
        if (link is not { IsOpen: true, Stream: { } stream })
            return;

        await stream.DisposeAsync().ConfigureAwait(false);
        do
            await link.Udx.Completion.WaitAsync(DeliveryCheck, node.Loop.Time).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        while (!link.Udx.Completion.IsCompleted && link.Udx.Statistics.BytesSent < StreamHeaderSize + stream.BytesSent);
    }
}
