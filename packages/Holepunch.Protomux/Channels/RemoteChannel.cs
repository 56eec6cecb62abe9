namespace Holepunch;

/// <summary>The peer's half of a channel. The <see cref="ChannelTable"/> owns its state.</summary>
internal sealed class RemoteChannel(int number, ChannelKey key)
{
    /// <summary>What the peer calls the channel on the wire.</summary>
    public int Number => number;

    public ChannelKey Key => key;

    /// <summary>This side's half, or null while there is none.</summary>
    public LocalChannel? Local { get; set; }

    /// <summary>The handshake and then the messages that came before there was a handler, until they are delivered.</summary>
    public List<(int Type, byte[] Payload)>? Held { get; set; }

    /// <summary>How much the <see cref="Backlog"/> counts for what is held.</summary>
    public long HeldCost { get; set; }

    /// <summary>Whether the peer closed it before this side answered.</summary>
    public bool IsAbandoned { get; set; }
}
