using Holepunch.Events;

namespace Holepunch.Bees2;

/// <summary>A head that can move. The main view also keeps the write locks of idle batches. Its gate guards both.</summary>
internal sealed class TreeView
{
    private const int MaxBacklog = 1024;

    private readonly Lock _gate = new();
    private readonly HashSet<IDisposable> _idleTurns = [];
    private readonly IDisposable? _following;
    private readonly bool _follows;
    private TreeVersion _version;
    private (long Fork, long Length) _seenTip;
    private (long Fork, long Length)? _ownTip;
    private volatile bool _allowsWrites;
    private volatile bool _isClosed;

    /// <summary>The main view, which starts at the end of its core.</summary>
    public TreeView(Forest forest)
    {
        (Forest, _allowsWrites, _follows) = (forest, !forest.Options.ReadOnly, forest.Options.AutoUpdate);
        _seenTip = Tip();
        _version = VersionAt(_seenTip);
        _following = _follows ? forest.Core.Updated.Subscribe(_ => Follow()) : null;
    }

    public TreeView(Forest forest, TreeVersion version, bool allowsWrites) => (Forest, _version, _allowsWrites) = (forest, version, allowsWrites);

    public Forest Forest { get; }

    public Notifier<Hyperbee2Head> Updated { get; } = new(maxBacklog: MaxBacklog);

    public TreeVersion Version => Follow();

    public bool IsWritable => _allowsWrites && !Forest.Options.ReadOnly && Forest.Core.IsWritable;

    public void ThrowIfClosed() => ObjectDisposedException.ThrowIf(_isClosed || Forest.Main._isClosed, typeof(Hyperbee2));

    public void RequireWritable()
    {
        ThrowIfClosed();
        if (!IsWritable)
            throw new HolepunchException(HolepunchErrors.SessionNotWritable, $"The Hyperbee2 {Forest.Core.Key} is read-only here: writing needs its key pair, and a view that was made writable.");
    }

    public TreeVersion Resolve(Hyperbee2Head head)
    {
        ThrowIfClosed();
        ArgumentOutOfRangeException.ThrowIfNegative(head.Length);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(head.Length, Storage.ICoreStorage.BlockLimit);
        return Forest.CoreOf(head.Key).At(head.Length);
    }

    public void Move(TreeVersion version, bool? allowsWrites = null)
    {
        lock (_gate)
        {
            Follow();
            _allowsWrites = allowsWrites ?? _allowsWrites;
            Set(version);
        }
    }

    /// <summary>Announces an append by this tree or one of its views, which moves only the head that its batch says.</summary>
    public void ExpectOwnTip((long Fork, long Length)? tip)
    {
        lock (_gate)
        {
            Follow();
            _ownTip = tip;
        }
    }

    /// <summary>A reader of the current version. Someone else's tree is not taken for empty before a peer has told its length.</summary>
    public ValueTask<NodeReader> ReaderAsync(ReadOptions options, CancellationToken cancellationToken)
    {
        ThrowIfClosed();
        cancellationToken.ThrowIfCancellationRequested();
        var version = Version;
        return _follows && version.Length == 0 && Forest.Core is { Length: 0, KeyPair: null }
            ? FirstReaderAsync(options, cancellationToken)
            : new(new NodeReader(Forest, version, options, cancellationToken));
    }

    /// <summary>Keeps a batch's lock until it flushes, so that closing can release it.</summary>
    public void Park(IDisposable turn)
    {
        lock (_gate)
        {
            if (!_isClosed && _idleTurns.Add(turn))
                return;
        }

        turn.Dispose();
        ThrowIfClosed();
    }

    /// <summary>False if closing has released the lock.</summary>
    public bool Unpark(IDisposable turn)
    {
        lock (_gate)
            return _idleTurns.Remove(turn);
    }

    public ValueTask CloseAsync()
    {
        lock (_gate)
        {
            _isClosed = true;
            foreach (var turn in _idleTurns)
                turn.Dispose();
            _idleTurns.Clear();
        }

        _following?.Dispose();
        Updated.Complete();
        return this == Forest.Main ? Forest.CloseAsync() : default;
    }

    private async ValueTask<NodeReader> FirstReaderAsync(ReadOptions options, CancellationToken cancellationToken)
    {
        var core = Forest.Core;
        if (options.LocalOnly)
            throw new HolepunchException(HolepunchErrors.BlockNotAvailable, $"Nothing of the Hyperbee2 {core.Key} is stored here, and the read is local-only.");

        using var patience = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        patience.CancelAfter(options.Timeout);
        try
        {
            await core.WaitForPeerAsync(patience.Token).ConfigureAwait(false);
            await core.UpdateAsync(patience.Token).ConfigureAwait(false);
        }
        catch (OperationCanceledException) when (!cancellationToken.IsCancellationRequested)
        {
            throw new HolepunchException(HolepunchErrors.RequestTimeout, $"No peer told the length of the Hyperbee2 {core.Key} in time. Check that a peer which has it is online.");
        }

        return new(Forest, Version, options, cancellationToken);
    }

    // Reads ask too, so that none lags behind the core while its event is on the way.
    private TreeVersion Follow()
    {
        lock (_gate)
        {
            if (_follows && Tip() is var tip && tip != _seenTip)
            {
                _seenTip = tip;
                if (tip != _ownTip)
                    Set(VersionAt(tip));
            }

            return _version;
        }
    }

    private void Set(TreeVersion version)
    {
        if (version != _version)
            Updated.Publish((_version = version).Head);
    }

    private TreeVersion VersionAt((long Fork, long Length) tip) => new(Forest.Local, tip.Length, tip.Length > 0 ? tip.Fork : null);

    private (long Fork, long Length) Tip()
    {
        while (true)
        {
            var tip = (Forest.Core.Fork, Forest.Core.Length);
            if (tip.Fork == Forest.Core.Fork)
                return tip;
        }
    }
}
