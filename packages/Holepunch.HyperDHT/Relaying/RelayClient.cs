using System.Net;
using Holepunch.Networking;

namespace Holepunch.Dht;

/// <summary>Asks a blind relay to carry one stream, for as long as our own connection to the relay lasts. Owned by the loop.</summary>
/// <param name="node">The node.</param>
/// <param name="offer">Where to meet.</param>
/// <param name="isOurOffer">The end that made the offer pairs as the initiator.</param>
/// <param name="streamId">Our stream.</param>
/// <param name="paired">Gets the socket, stream id and address to connect to.</param>
/// <param name="failed">Called when the relay cannot be reached, or is lost.</param>
internal sealed class RelayClient(DhtNode node, RelayOffer offer, bool isOurOffer, uint streamId, Action<UdxSocket, uint, IPEndPoint> paired, Action<Exception> failed)
    : IChannelHandler
{
    private static readonly TimeSpan PairingTimeout = TimeSpan.FromSeconds(15);

    private PeerLink? _link;
    private Alarm? _deadline;
    private bool _isPaired;
    private bool _isClosed;

    public void Start()
    {
        _deadline = node.Loop.After(PairingTimeout, () => Fail("the peer did not come to it"));
        var connection = new OutgoingConnection(node, offer.Relay, new(), OnConnected, error => Fail($"it cannot be reached ({error.Message})")) { FollowsRelayOffers = false };
        _link = connection.Link;
        connection.Start();
    }

    public bool IsPath(UdxSocket socket, NodeAddress from) => _link?.Udx is { RemoteEndPoint: { } relay } udx && udx.Socket == socket && NodeAddress.From(relay) == from;

    public void Close()
    {
        _isClosed = true;
        _deadline?.Cancel();

        // A reset would surface as an error in a JavaScript relay.
        if (_link is { IsOpen: true, Stream: { } stream })
            _ = stream.DisposeAsync().AsTask();
        else
            _link?.End(DhtFailures.RelayFailed("it is no longer needed"));
    }

    void IChannelHandler.OnOpen(ProtomuxChannel channel, ReadOnlySpan<byte> handshake)
    {
    }

    ValueTask IChannelHandler.OnMessageAsync(ProtomuxChannel channel, int type, ReadOnlyMemory<byte> payload)
    {
        if (type == PairMessage.Type && WireFormat.Decode<PairMessage>(payload.Span) is { } message && message.Token == offer.Token)
            node.Loop.Post(() => OnPaired(message.StreamId));
        return default;
    }

    void IChannelHandler.OnClosed(ChannelCloseReason reason) => node.Loop.Post(() => Fail("it closed the connection"));

    private void OnConnected(PeerLink link)
    {
        var channel = Protomux.From(link.Stream!).Open(new(PairMessage.Protocol) { Id = link.Stream!.PublicKey.Span.ToArray() }, this);
        if (channel?.Send(PairMessage.Type, new PairMessage(isOurOffer, offer.Token, streamId).Encode()) != true)
            Fail("it closed the connection");
    }

    private void OnPaired(uint relayStreamId)
    {
        if (_isClosed || _isPaired || _link?.Udx is not { Socket: { } socket, RemoteEndPoint: { } relay })
            return;

        _isPaired = true;
        _deadline?.Cancel();
        paired(socket, relayStreamId, relay);
    }

    private void Fail(string reason)
    {
        if (_isClosed)
            return;

        Close();
        failed(DhtFailures.RelayFailed(reason));
    }
}
