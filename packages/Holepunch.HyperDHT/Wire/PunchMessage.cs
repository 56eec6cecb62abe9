using Holepunch.Encodings;

namespace Holepunch.Dht;

/// <summary>One end's turn in negotiating a hole punch.</summary>
internal sealed record PunchMessage : IWireMessage<PunchMessage>
{
    public PeerError Error { get; init; }

    public NatKind Nat { get; init; }

    public long Round { get; init; }

    public bool IsConnected { get; init; }

    public bool IsPunching { get; init; }

    /// <summary>The public addresses of the sender's punching socket; only a host behind a random NAT.</summary>
    public NodeAddress[] Addresses { get; init; } = [];

    /// <summary>The receiver's address, toward which the sender has already opened its NAT.</summary>
    public NodeAddress? OpenedToward { get; init; }

    /// <summary>Echoing this proves that the receiver is at the host that it claims.</summary>
    public Bytes32? Token { get; init; }

    public Bytes32? EchoedToken { get; init; }

    /// <summary>Kinds beyond the known ones are harder still, and so count as random.</summary>
    public static NatKind ReadNat(ref CompactReader reader) => (NatKind)Math.Min(reader.ReadNumber(), (int)NatKind.Random);

    public static PunchMessage Read(ref CompactReader reader)
    {
        var flags = reader.ReadFlags();
        return new()
        {
            IsConnected = flags[0],
            IsPunching = flags[1],
            Error = (PeerError)reader.ReadNumber(int.MaxValue),
            Nat = ReadNat(ref reader),
            Round = reader.ReadNumber(),
            Addresses = flags[2] ? reader.ReadAddresses() : [],
            OpenedToward = flags[3] ? reader.ReadAddress() : null,
            Token = flags[4] ? reader.ReadBytes32() : null,
            EchoedToken = flags[5] ? reader.ReadBytes32() : null,
        };
    }

    public void Write(CompactWriter writer)
    {
        writer.WriteFlags(IsConnected, IsPunching, Addresses.Length > 0, OpenedToward.HasValue, Token.HasValue, EchoedToken.HasValue);
        writer.WriteNumber((int)Error);
        writer.WriteNumber((int)Nat);
        writer.WriteNumber(Round);
        if (Addresses.Length > 0)
            writer.WriteAddresses(Addresses);
        writer.WriteAddress(OpenedToward);
        writer.WriteBytes32(Token);
        writer.WriteBytes32(EchoedToken);
    }
}
