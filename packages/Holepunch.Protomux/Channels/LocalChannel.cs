namespace Holepunch;

/// <summary>This side's half of a channel. The <see cref="ChannelTable"/> owns its state.</summary>
internal sealed class LocalChannel
{
    private volatile bool _isClosed;

    public LocalChannel(ChannelTable table, SendQueue queue, int number, ChannelKey[] keys, IChannelHandler handler)
    {
        Number = number;
        Keys = keys;
        Handler = handler;
        Handle = new(table, queue, this);
    }

    /// <summary>What this side calls the channel on the wire.</summary>
    public int Number { get; }

    /// <summary>The protocol and each alias, with the id.</summary>
    public ChannelKey[] Keys { get; }

    public IChannelHandler Handler { get; }

    public ProtomuxChannel Handle { get; }

    /// <summary>The peer's half, or null while the peer has not answered.</summary>
    public RemoteChannel? Remote { get; set; }

    public TaskCompletionSource? ClosedSignal { get; set; }

    public bool IsClosed { get => _isClosed; set => _isClosed = value; }
}
