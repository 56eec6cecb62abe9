namespace Holepunch;

/// <summary>The messages of channel 0, through which the muxers talk to each other.</summary>
internal enum ControlType
{
    /// <summary>A channel number, then messages behind their lengths. A length of 0 is followed by another channel number.</summary>
    Batch,

    /// <summary>The sender's number for a channel, its protocol, its id and the handshake.</summary>
    Open,

    /// <summary>The receiver's number for a channel that the sender will not open.</summary>
    Reject,

    /// <summary>The sender's number for a channel that it has closed.</summary>
    Close,
}
