using Holepunch.Networking;

namespace Holepunch.Dht;

/// <summary>A server's side of one handshake, from its answer until the client is connected or has gone. Owned by the loop.</summary>
internal sealed class IncomingConnection
{
    private static readonly TimeSpan ClientTimeout = TimeSpan.FromSeconds(10);

    private readonly PunchResponder? _punching;

    /// <param name="node">The node.</param>
    /// <param name="listener">The server.</param>
    /// <param name="session">The number by which punch messages will name this connection.</param>
    /// <param name="hello">The client's half of the handshake.</param>
    public IncomingConnection(DhtNode node, Listener listener, long session, ClientHello hello)
    {
        Session = session;
        Link = new(node, listener.Deliver, _ => { });
        var options = listener.Options;
        var isClientReachable = hello.IsDirect || hello.Payload.Nat == NatKind.Open;
        var mustPunch = !isClientReachable && node.Reachability.OpenAddress is null;
        var greeting = node.Greeting(Link, options.UseLan, mustPunch ? options.RelayThrough : null) with
        {
            Punch = node.Reachability.OpenAddress is null ? new(session, listener.Presence.Routes) : null,
            Relays = listener.Presence.Relays,
        };

        Answer = hello.Noise.WriteMessage(greeting.Encode());
        Link.Secure(hello.Noise.Session, hello.Payload.StreamId.GetValueOrDefault());
        if (isClientReachable)
        {
            Link.UseDirect(hello.IsDirect ? hello.Socket : node.Rpc.MainSocket, hello.Client);
            return;
        }

        if (mustPunch && (greeting.RelayThrough ?? hello.Payload.RelayThrough) is { } relay)
            Link.UseRelay(relay, isOurOffer: greeting.RelayThrough is not null);
        if (mustPunch && Link.StartPuncher(isInitiator: false) is { } puncher)
            _punching = new(node, Link, puncher, new(hello.Noise.Session), listener.Presence);

        // A client that is relayed may be waiting for its turn to punch.
        Link.Settled += node.Loop.After(ClientTimeout, () =>
        {
            if (_punching is not { IsPunching: true } && !Link.HasRelay)
                Forget();
        }).Cancel;
    }

    public long Session { get; }

    public PeerLink Link { get; }

    /// <summary>Our half of the handshake, the same for every copy of the client's.</summary>
    public byte[] Answer { get; }

    public DhtSocket? PunchSocket => Link.IsSettled ? null : _punching?.Socket;

    public void OnPunchMessage(Inquiry inquiry, PunchEnvelope envelope) => _punching?.OnMessage(inquiry, envelope);

    /// <summary>Frees all that the handshake holds, short of a connection that has opened.</summary>
    public void Forget()
    {
        var reason = DhtErrors.ConnectionFailed("it did not follow up its handshake");
        if (Link.IsOpen)
            Link.GiveUpDirect(reason);
        else
            Link.End(reason);
    }
}

/// <summary>A client's half of a handshake, and how it reached us.</summary>
internal sealed record ClientHello(NoiseHandshake Noise, HandshakePayload Payload, NodeAddress Client, DhtSocket Socket, bool IsDirect);
