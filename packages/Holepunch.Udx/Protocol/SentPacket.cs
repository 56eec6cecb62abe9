namespace Holepunch.Networking;

internal enum PacketFate : byte
{
    InFlight,
    Lost,
    Delivered,
}

/// <summary>What is remembered of a numbered packet. One with no payload is the end of the stream.</summary>
internal struct SentPacket
{
    /// <summary>Where its payload starts in the stream.</summary>
    public long Position;

    public int Length;
    public PacketFate Fate;
    public int Transmissions;

    /// <summary>Whether its latest transmission could be fragmented.</summary>
    public bool AllowedFragments;

    /// <summary>The place of its latest transmission among all of the stream's, which timestamps are too coarse to give.</summary>
    public long Order;

    /// <summary>The state of the path at its latest transmission.</summary>
    public SendSnapshot Sent;

    /// <summary>Once delivered: every packet from this one up to that number is delivered too.</summary>
    public long DeliveredUntil;

    /// <summary>What it weighs against the windows.</summary>
    public readonly int Size => Length + PacketHeader.Size;
}
