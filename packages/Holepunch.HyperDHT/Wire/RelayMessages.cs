using Holepunch.Encodings;

namespace Holepunch.Dht;

/// <summary>Asks a blind relay for the peer with the same token; the relay answers in kind, with the id of its own stream.</summary>
internal sealed record PairMessage(bool IsInitiator, Bytes32 Token, uint StreamId) : IWireMessage<PairMessage>
{
    public const string Protocol = "blind-relay";
    public const int Type = 0;

    public static PairMessage Read(ref CompactReader reader)
    {
        var (isInitiator, token, id) = (reader.ReadFlags()[0], reader.ReadBytes32(), reader.ReadNumber());
        return id <= uint.MaxValue ? new(isInitiator, token, (uint)id) : throw CompactReader.Malformed("a stream id has more than 32 bits");
    }

    public void Write(CompactWriter writer)
    {
        writer.WriteFlags(IsInitiator);
        writer.WriteBytes32(Token);
        writer.WriteNumber(StreamId);
        writer.WriteNumber(0); // The first sequence number.
    }
}

/// <summary>Takes back a <see cref="PairMessage"/>.</summary>
internal sealed record UnpairMessage(Bytes32 Token) : IWireMessage<UnpairMessage>
{
    public const int Type = 1;

    public static UnpairMessage Read(ref CompactReader reader)
    {
        reader.ReadFlags();
        return new(reader.ReadBytes32());
    }

    public void Write(CompactWriter writer)
    {
        writer.WriteFlags();
        writer.WriteBytes32(Token);
    }
}
