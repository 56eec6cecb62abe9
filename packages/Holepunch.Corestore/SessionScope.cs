namespace Holepunch.Stores;

/// <summary>The sessions that were opened through one view of a store, or through views made from it.</summary>
internal sealed class SessionScope(SessionScope? parent)
{
    private readonly Lock _gate = new();
    private readonly HashSet<Hypercore> _sessions = [];
    private volatile bool _isClosed;

    public bool IsClosed => _isClosed || parent is { IsClosed: true };

    /// <summary>Adopts a session until it is disposed; returns false if the scope has closed.</summary>
    public bool TryAdd(Hypercore session)
    {
        lock (_gate)
        {
            if (_isClosed || parent?.TryAdd(session) == false)
                return false;
            _sessions.Add(session);
        }

        session.Completion.ContinueWith(_ => Remove(session), CancellationToken.None, TaskContinuationOptions.None, TaskScheduler.Default);
        return true;
    }

    public Task CloseAsync()
    {
        Hypercore[] sessions;
        lock (_gate)
        {
            _isClosed = true;
            sessions = [.. _sessions];
        }

        return Task.WhenAll(sessions.Select(session => session.DisposeAsync().AsTask()));
    }

    private void Remove(Hypercore session)
    {
        lock (_gate)
            _sessions.Remove(session);
    }
}
