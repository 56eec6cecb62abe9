using Holepunch.Encodings;

namespace Holepunch.Dht;

/// <summary>A datagram that asks a node something.</summary>
internal sealed record Request(Command Command, Bytes32? Target = null, byte[]? Value = null) : IWireMessage<Request>
{
    public const byte Marker = 0x03;
    public const int RoutingCommand = 1 << 30;

    /// <summary>Pairs a response with its request.</summary>
    public ushort Transaction { get; init; }

    /// <summary>The receiver, as the sender addressed it.</summary>
    public NodeAddress To { get; init; }

    /// <summary>Present when the sender offers itself for routing tables.</summary>
    public Bytes32? SenderId { get; init; }

    /// <summary>From an earlier response: proves that the sender receives at its address.</summary>
    public Bytes32? Token { get; init; }

    public static Request Read(ref CompactReader reader)
    {
        reader.ReadByte();
        var flags = reader.ReadFlags();
        return new(default(Command))
        {
            Transaction = reader.ReadUInt16(),
            To = reader.ReadAddress(),
            SenderId = flags[0] ? reader.ReadBytes32() : null,
            Token = flags[1] ? reader.ReadBytes32() : null,
            Command = (Command)(reader.ReadNumber(RoutingCommand - 1) | (flags[2] ? RoutingCommand : 0)),
            Target = flags[3] ? reader.ReadBytes32() : null,
            Value = flags[4] ? reader.ReadBuffer().ToArray() : null,
        };
    }

    public void Write(CompactWriter writer)
    {
        writer.WriteByte(Marker);
        writer.WriteFlags(SenderId.HasValue, Token.HasValue, Command >= Command.Ping, Target.HasValue, Value is not null);
        writer.WriteUInt16(Transaction);
        writer.WriteAddress(To);
        writer.WriteBytes32(SenderId);
        writer.WriteBytes32(Token);
        writer.WriteNumber((int)Command & ~RoutingCommand);
        writer.WriteBytes32(Target);
        if (Value is not null)
            writer.WriteBuffer(Value);
    }
}
