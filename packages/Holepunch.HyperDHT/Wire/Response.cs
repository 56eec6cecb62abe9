using Holepunch.Encodings;

namespace Holepunch.Dht;

/// <summary>A datagram that answers a <see cref="Request"/>.</summary>
internal sealed record Response : IWireMessage<Response>
{
    public const byte Marker = 0x13;

    public ushort Transaction { get; init; }

    /// <summary>Where the request came from: how a node learns its own public address.</summary>
    public NodeAddress To { get; init; }

    /// <summary>Present when the sender routes and stores for others.</summary>
    public Bytes32? SenderId { get; init; }

    public Bytes32? Token { get; init; }

    public NodeAddress[] CloserNodes { get; init; } = [];

    public RpcError Error { get; init; }

    public byte[]? Value { get; init; }

    public static Response Read(ref CompactReader reader)
    {
        reader.ReadByte();
        var flags = reader.ReadFlags();
        return new()
        {
            Transaction = reader.ReadUInt16(),
            To = reader.ReadAddress(),
            SenderId = flags[0] ? reader.ReadBytes32() : null,
            Token = flags[1] ? reader.ReadBytes32() : null,
            CloserNodes = flags[2] ? reader.ReadAddresses() : [],
            Error = flags[3] ? (RpcError)reader.ReadNumber(int.MaxValue) : RpcError.None,
            Value = flags[4] ? reader.ReadBuffer().ToArray() : null,
        };
    }

    public void Write(CompactWriter writer)
    {
        writer.WriteByte(Marker);
        writer.WriteFlags(SenderId.HasValue, Token.HasValue, CloserNodes.Length > 0, Error != RpcError.None, Value is not null);
        writer.WriteUInt16(Transaction);
        writer.WriteAddress(To);
        writer.WriteBytes32(SenderId);
        writer.WriteBytes32(Token);
        if (CloserNodes.Length > 0)
            writer.WriteAddresses(CloserNodes);
        if (Error != RpcError.None)
            writer.WriteNumber((int)Error);
        if (Value is not null)
            writer.WriteBuffer(Value);
    }
}
