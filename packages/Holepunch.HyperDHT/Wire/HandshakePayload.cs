using Holepunch.Encodings;

namespace Holepunch.Dht;

/// <summary>Why a peer gives up on a connection.</summary>
internal enum PeerError
{
    None,
    Aborted,
    VersionMismatch,
    TryLater,
}

/// <summary>A node that holds a route to a server, and the server's address as that node sees it.</summary>
internal readonly record struct ServerRoute(NodeAddress Relay, NodeAddress Server);

/// <summary>How to negotiate a hole punch with a server.</summary>
internal sealed record PunchOffer(long Session, ServerRoute[] Routes);

/// <summary>A blind relay to meet at, and the token by which it pairs the two ends.</summary>
internal sealed record RelayOffer(PublicKey Relay, Bytes32 Token);

/// <summary>What each end tells the other inside the Noise handshake.</summary>
internal sealed record HandshakePayload : IWireMessage<HandshakePayload>
{
    private const int CurrentVersion = 1;
    private const int Ipv6AddressSize = 18;

    /// <summary>False for a later version, of which nothing else can be read.</summary>
    public bool IsUnderstood { get; private init; } = true;

    public PeerError Error { get; init; }

    public NatKind Nat { get; init; }

    public PunchOffer? Punch { get; init; }

    /// <summary>The sender's public address if it is open, then its addresses on local networks.</summary>
    public NodeAddress[] Addresses { get; init; } = [];

    /// <summary>The id of the sender's UDX stream.</summary>
    public uint? StreamId { get; init; }

    public RelayOffer? RelayThrough { get; init; }

    /// <summary>Where to send the next handshake to this server.</summary>
    public NodeAddress[] Relays { get; init; } = [];

    public static HandshakePayload Read(ref CompactReader reader)
    {
        if (reader.ReadNumber() != CurrentVersion)
            return new() { IsUnderstood = false };

        var flags = reader.ReadFlags();
        var error = (PeerError)reader.ReadNumber(int.MaxValue);
        var nat = PunchMessage.ReadNat(ref reader);
        var punch = flags[0] ? ReadPunchOffer(ref reader) : null;
        var addresses = flags[1] ? reader.ReadAddresses() : [];
        if (flags[2])
            reader.ReadFixed(reader.ReadCount(Ipv6AddressSize) * Ipv6AddressSize);
        uint? streamId = flags[3] ? ReadStreamId(ref reader) : null;
        if (flags[4])
            reader.ReadNumber();

        return new()
        {
            Error = error,
            Nat = nat,
            Punch = punch,
            Addresses = addresses,
            StreamId = streamId,
            RelayThrough = flags[5] ? ReadRelayOffer(ref reader) : null,
            Relays = flags[6] ? reader.ReadAddresses() : [],
        };
    }

    public void Write(CompactWriter writer)
    {
        writer.WriteNumber(CurrentVersion);
        writer.WriteFlags(Punch is not null, Addresses.Length > 0, false, StreamId.HasValue, true, RelayThrough is not null, Relays.Length > 0);
        writer.WriteNumber((int)Error);
        writer.WriteNumber((int)Nat);
        if (Punch is not null)
            WritePunchOffer(writer, Punch);
        if (Addresses.Length > 0)
            writer.WriteAddresses(Addresses);
        if (StreamId is { } streamId)
        {
            WriteSectionStart(writer);
            writer.WriteNumber(streamId);
            writer.WriteNumber(0); // The first sequence number.
        }

        writer.WriteNumber(CurrentVersion); // Of the secret stream.
        if (RelayThrough is not null)
        {
            WriteSectionStart(writer);
            writer.WriteBytes32(RelayThrough.Relay.Bytes);
            writer.WriteBytes32(RelayThrough.Token);
        }

        if (Relays.Length > 0)
            writer.WriteAddresses(Relays);
    }

    private static PunchOffer ReadPunchOffer(ref CompactReader reader)
    {
        var session = reader.ReadNumber();
        var routes = new ServerRoute[reader.ReadCount(2 * NodeAddress.Size)];
        for (var i = 0; i < routes.Length; i++)
            routes[i] = new(reader.ReadAddress(), reader.ReadAddress());
        return new(session, routes);
    }

    private static void WritePunchOffer(CompactWriter writer, PunchOffer offer)
    {
        writer.WriteNumber(offer.Session);
        writer.WriteNumber(offer.Routes.Length);
        foreach (var route in offer.Routes)
        {
            writer.WriteAddress(route.Relay);
            writer.WriteAddress(route.Server);
        }
    }

    private static uint ReadStreamId(ref CompactReader reader)
    {
        SkipSectionStart(ref reader);
        var id = reader.ReadNumber();
        reader.ReadNumber();
        return id <= uint.MaxValue ? (uint)id : throw CompactReader.Malformed("a stream id has more than 32 bits");
    }

    private static RelayOffer ReadRelayOffer(ref CompactReader reader)
    {
        SkipSectionStart(ref reader);
        return new(new(reader.ReadBytes32()), reader.ReadBytes32());
    }

    // A section starts with its version and optional features, of which we offer none.
    private static void WriteSectionStart(CompactWriter writer) => writer.WriteFixed([CurrentVersion, 0]);

    private static void SkipSectionStart(ref CompactReader reader)
    {
        reader.ReadNumber();
        reader.ReadNumber();
    }
}
