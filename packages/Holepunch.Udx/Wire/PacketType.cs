namespace Holepunch.Networking;

/// <summary>What a packet carries. A packet with no bit set is a plain acknowledgement.</summary>
[Flags]
internal enum PacketType : byte
{
    Ack = 0,
    Data = 1,
    End = 2,
    SelectiveAck = 4,
    Message = 8,
    Destroy = 16,
    Heartbeat = 32,
}
