using Holepunch.Encodings;

namespace Holepunch;

/// <summary>
/// Owns the state of every channel of a stream, under one lock, and never calls user code while holding it.
/// Each side numbers its own halves from 1. A number is used again only once the peer has answered its opening,
/// with an opening of its own or a rejection, because until then the peer may still refer to it.
/// </summary>
internal sealed class ChannelTable(SendQueue queue, CallbackQueue callbacks)
{
    private readonly Lock _lock = new();
    private readonly List<LocalChannel?> _local = [null];
    private readonly List<RemoteChannel?> _remote = [null];
    private readonly Stack<int> _freeNumbers = [];
    private readonly Dictionary<ChannelKey, LocalChannel> _open = [];
    private readonly WaitingLines<LocalChannel> _unanswered = new();
    private readonly WaitingLines<RemoteChannel> _unclaimed = new();
    private readonly Backlog _backlog = new();
    private bool _hasEnded;

    public bool IsOpen(ChannelKey key)
    {
        lock (_lock)
            return _open.ContainsKey(key);
    }

    public ProtomuxChannel? Open(ProtomuxChannelOptions options, IChannelHandler handler)
    {
        var key = new ChannelKey(options.Protocol, options.Id.Span);
        ChannelKey[] keys = [key, .. options.Aliases.Select(alias => key with { Protocol = alias })];
        using var description = new CompactWriter();
        description.WriteString(options.Protocol);
        description.WriteBuffer(options.Id.Span);
        description.WriteFixed(options.Handshake.Span);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(description.Length, ProtomuxChannel.MaxPayloadSize, nameof(options));

        lock (_lock)
        {
            if (_hasEnded || keys.Any(_open.ContainsKey))
                return null;

            var local = new LocalChannel(this, queue, TakeNumber(), keys, handler);
            _local[local.Number] = local;
            SendControl(ControlType.Open, local.Number, description.Written);

            var remote = keys.Select(_unclaimed.First).FirstOrDefault(waiting => waiting is not null);
            foreach (var name in keys)
            {
                _open[name] = local;
                if (remote is null)
                    _unanswered.Add(name, local);
            }

            if (remote is not null)
            {
                _unclaimed.Remove(remote.Key, remote);
                Join(local, remote);
            }

            return local.Handle;
        }
    }

    public bool Send(LocalChannel local, in OutgoingMessage message)
    {
        // Under the lock, or the message could go out with a number that another channel has taken over.
        lock (_lock)
            return !local.IsClosed && queue.Add(local.Number, message);
    }

    public void Close(LocalChannel local, ChannelCloseReason reason)
    {
        lock (_lock)
        {
            if (local.IsClosed)
                return;

            local.IsClosed = true;
            local.ClosedSignal?.SetResult();
            foreach (var key in local.Keys)
                _open.Remove(key);
            if (reason == ChannelCloseReason.ClosedLocally)
                SendControl(ControlType.Close, local.Number);
            if (local.Remote is { } remote)
            {
                Forget(remote);
                FreeNumber(local);
            }

            callbacks.Post(() =>
            {
                local.Handler.OnClosed(reason);
                return default;
            });
        }
    }

    public Task WhenClosed(LocalChannel local)
    {
        lock (_lock)
            return local.IsClosed ? Task.CompletedTask : (local.ClosedSignal ??= new(TaskCreationOptions.RunContinuationsAsynchronously)).Task;
    }

    public Task WhenBacklogHasRoom()
    {
        lock (_lock)
            return _backlog.WhenRoom();
    }

    /// <summary>Finds a message's channel. Without one, the message is held if the channel may yet open, and dropped if it has closed.</summary>
    public LocalChannel? Route(int number, int type, ReadOnlySpan<byte> payload)
    {
        lock (_lock)
        {
            var remote = Find(_remote, number);
            if (remote is { Local: null, IsAbandoned: false })
                _backlog.Hold(remote, type, payload);
            return remote?.Local;
        }
    }

    /// <summary>Records the peer's half, and returns it if no half of ours was waiting for it.</summary>
    public RemoteChannel? OnRemoteOpen(int number, ChannelKey key, ReadOnlySpan<byte> handshake)
    {
        lock (_lock)
        {
            if (number == 0)
            {
                SendControl(ControlType.Reject, 0);
                return null;
            }

            ReserveRemoteNumber(number);
            var local = _unanswered.First(key);
            if (local is not null)
                MarkAnswered(local);

            if (local is { IsClosed: true })
            {
                // A JavaScript peer overlooks a close that arrives while it is still pairing, so it is told again.
                SendControl(ControlType.Close, local.Number);
                FreeNumber(local);
                return null;
            }

            var remote = _remote[number] = new(number, key);
            _backlog.Begin(remote, handshake);
            if (local is not null)
            {
                Join(local, remote);
                return null;
            }

            // The peer closed and opened again. Our one answer must go to the half that is alive.
            if (_unclaimed.First(key) is { IsAbandoned: true } abandoned)
                Reject(abandoned);
            _unclaimed.Add(key, remote);
            return remote;
        }
    }

    public void OnRemoteReject(int number)
    {
        lock (_lock)
        {
            if (Find(_local, number) is not { } local)
                return;

            Close(local, ChannelCloseReason.Rejected);
            if (local.Remote is null)
            {
                MarkAnswered(local);
                FreeNumber(local);
            }
        }
    }

    public void OnRemoteClose(int number)
    {
        lock (_lock)
        {
            var remote = Find(_remote, number);
            if (remote is null)
                return;

            // What the peer sent before closing is still delivered, if a handler turns up.
            remote.IsAbandoned = true;
            if (remote is { Local: { } local, Held: null })
                Close(local, ChannelCloseReason.ClosedRemotely);
            else if (remote.Local is not null)
                Forget(remote);
        }
    }

    public bool IsUnclaimed(RemoteChannel remote)
    {
        lock (_lock)
            return !_hasEnded && remote is { Local: null, Held: not null };
    }

    /// <summary>Ends a half's pairing. It counts toward the backlog until now even if it was rejected earlier, which bounds the pairings under way.</summary>
    public void RejectIfUnclaimed(RemoteChannel remote)
    {
        lock (_lock)
        {
            if (!IsUnclaimed(remote))
                return;

            Reject(remote);
            _backlog.Release(remote);
        }
    }

    /// <summary>Closes every channel, after the deliveries that are already posted, and refuses new ones.</summary>
    public void End()
    {
        lock (_lock)
        {
            _hasEnded = true;
            _unclaimed.Clear();
            LocalChannel[] remaining = [.. _local.OfType<LocalChannel>()];
            callbacks.Post(() =>
            {
                foreach (var local in remaining)
                    Close(local, ChannelCloseReason.StreamEnded);
                return default;
            });
        }
    }

    private static T? Find<T>(List<T?> halves, int number)
        where T : class => number < halves.Count ? halves[number] : null;

    private int TakeNumber()
    {
        if (_freeNumbers.TryPop(out var number))
            return number;
        if (_local.Count > Protomux.MaxChannels)
            throw ProtomuxErrors.TooMany();

        _local.Add(null);
        return _local.Count - 1;
    }

    private void FreeNumber(LocalChannel local)
    {
        _local[local.Number] = null;
        _freeNumbers.Push(local.Number);
    }

    private void ReserveRemoteNumber(int number)
    {
        if (number > _remote.Count || Find(_remote, number) is not null)
            throw CompactReader.Malformed($"the peer opened channel {number}, which is in use or out of sequence");
        if (number > Protomux.MaxChannels)
            throw ProtomuxErrors.TooMany();
        if (number == _remote.Count)
            _remote.Add(null);
    }

    private void Reject(RemoteChannel remote)
    {
        if (!_unclaimed.Remove(remote.Key, remote))
            return;

        Forget(remote);
        SendControl(ControlType.Reject, remote.Number);
    }

    private void Forget(RemoteChannel remote)
    {
        if (_remote[remote.Number] == remote)
            _remote[remote.Number] = null;
    }

    private void MarkAnswered(LocalChannel local)
    {
        foreach (var key in local.Keys)
            _unanswered.Remove(key, local);
    }

    private void Join(LocalChannel local, RemoteChannel remote)
    {
        (local.Remote, remote.Local) = (remote, local);

        // Our answer lets the peer use the number of a half that it has closed again.
        if (remote.IsAbandoned)
            Forget(remote);
        callbacks.Post(() => DeliverHeldAsync(local, remote));
    }

    private async ValueTask DeliverHeldAsync(LocalChannel local, RemoteChannel remote)
    {
        List<(int Type, byte[] Payload)> held;
        lock (_lock)
            held = _backlog.Release(remote);

        for (var i = 0; i < held.Count && !local.IsClosed && !callbacks.HasFailed; i++)
        {
            if (i == 0)
                local.Handler.OnOpen(local.Handle, held[i].Payload);
            else
                await local.Handler.OnMessageAsync(local.Handle, held[i].Type, held[i].Payload).ConfigureAwait(false);
        }

        if (remote.IsAbandoned)
            Close(local, ChannelCloseReason.ClosedRemotely);
    }

    private void SendControl(ControlType type, int number, ReadOnlySpan<byte> rest = default)
    {
        Span<byte> encoded = stackalloc byte[Compact.MaxNumberSize];
        queue.Add(0, new((int)type, encoded[..Compact.Write(encoded, number)], rest));
    }
}
