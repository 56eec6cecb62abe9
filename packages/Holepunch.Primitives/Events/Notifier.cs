using System.Collections.Immutable;

namespace Holepunch.Events;

/// <summary>
/// The source behind every event. Each subscriber is called in order on the thread pool, so one that blocks
/// or throws delays neither the publisher nor other subscribers. What a subscriber throws is discarded.
/// </summary>
/// <typeparam name="T">The event.</typeparam>
/// <param name="latestOnly">For states: a subscriber that falls behind skips to the newest value.</param>
/// <param name="maxBacklog">For events that peers can cause at will: a subscriber this far behind loses the oldest.</param>
public sealed class Notifier<T>(bool latestOnly = false, int maxBacklog = int.MaxValue) : IObservable<T>
{
    private readonly Lock _gate = new();
    private readonly int _maxBacklog = latestOnly ? 1 : maxBacklog;
    private ImmutableArray<Subscription> _subscriptions = [];
    private bool _completed;

    /// <summary>Whether anyone listens, so that a costly event need not be built.</summary>
    public bool HasSubscribers => !_subscriptions.IsEmpty;

    /// <inheritdoc/>
    public IDisposable Subscribe(IObserver<T> observer)
    {
        ArgumentNullException.ThrowIfNull(observer);
        var subscription = new Subscription(this, observer);
        lock (_gate)
        {
            if (_completed)
                subscription.Wake();
            else
                _subscriptions = _subscriptions.Add(subscription);
        }

        return subscription;
    }

    /// <summary>Queues a value for every subscriber. Never runs a subscriber, so it is safe under a lock.</summary>
    public void Publish(T value)
    {
        if (!HasSubscribers)
            return;

        lock (_gate)
        {
            foreach (var subscription in _subscriptions)
                subscription.Enqueue(value);
        }
    }

    /// <summary>Ends the sequence after the values already published.</summary>
    public void Complete()
    {
        lock (_gate)
        {
            _completed = true;
            foreach (var subscription in _subscriptions)
                subscription.Wake();
            _subscriptions = [];
        }
    }

    /// <summary>One subscriber's queue, guarded by the source's lock.</summary>
    private sealed class Subscription(Notifier<T> source, IObserver<T> observer) : IDisposable, IThreadPoolWorkItem
    {
        private readonly Queue<T> _pending = new();
        private bool _running;
        private bool _ended;

        public void Enqueue(T value)
        {
            if (_pending.Count >= source._maxBacklog)
                _pending.Dequeue();
            _pending.Enqueue(value);
            Wake();
        }

        public void Wake()
        {
            if (!_running)
                ThreadPool.UnsafeQueueUserWorkItem(this, preferLocal: false);
            _running = true;
        }

        public void Execute()
        {
            while (true)
            {
                bool hasValue;
                T? value;
                lock (source._gate)
                {
                    hasValue = _pending.TryDequeue(out value);
                    if (_ended || (!hasValue && !source._completed))
                    {
                        _running = false;
                        return;
                    }

                    _ended = !hasValue;
                }

                try
                {
                    if (hasValue)
                        observer.OnNext(value!);
                    else
                        observer.OnCompleted();
                }
                catch (Exception)
                {
                    // Escaping from a pool thread would end the process, and with it every connection.
                }
            }
        }

        public void Dispose()
        {
            lock (source._gate)
            {
                _ended = true;
                _pending.Clear();
                source._subscriptions = source._subscriptions.Remove(this);
            }
        }
    }
}
