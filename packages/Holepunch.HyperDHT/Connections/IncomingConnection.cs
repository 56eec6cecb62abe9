using Holepunch.Networking;

namespace Holepunch.Dht;

/// <summary>A server's side of one handshake, from its answer until the client is connected or has gone. Owned by the loop.</summary>
internal sealed class IncomingConnection
{
    private static readonly TimeSpan ClientTimeout = TimeSpan.FromSeconds(10);

    private PunchResponder? _punching;

    /// <param name="node">The node.</param>
    /// <param name="listener">The server.</param>
    /// <param name="session">The number by which punch messages will name this connection.</param>
    /// <param name="hello">The client's half of the handshake.</param>
    public IncomingConnection(DhtNode node, Listener listener, long session, ClientHello hello)
    {
        Session = session;
        var link = Link = new(node, listener.Deliver, _ => { });

        // The answer is kept for minutes, and must not keep a closed stream's buffers with it.
        link.Ended += () => (Link, _punching) = (null, null);
        var options = listener.Options;
        var isClientReachable = hello.IsDirect || hello.Payload.Nat == NatKind.Open;
        var mustPunch = !isClientReachable && node.Reachability.OpenAddress is null;
        var greeting = node.Greeting(link, options.UseLan, mustPunch ? options.RelayThrough : null) with
        {
            Punch = node.Reachability.OpenAddress is null ? new(session, listener.Presence.Routes) : null,
            Relays = listener.Presence.Relays,
        };

        Answer = hello.Noise.WriteMessage(greeting.Encode());
        link.Secure(hello.Noise.Session, hello.Payload.StreamId.GetValueOrDefault());
        if (isClientReachable)
        {
            link.UseDirect(hello.IsDirect ? hello.Socket : node.Rpc.MainSocket, hello.Client);
            return;
        }

        if (mustPunch && (greeting.RelayThrough ?? hello.Payload.RelayThrough) is { } relay)
            link.UseRelay(relay, isOurOffer: greeting.RelayThrough is not null);
        if (mustPunch && link.StartPuncher(isInitiator: false) is { } puncher)
            _punching = new(node, link, puncher, new(hello.Noise.Session), listener.Presence);

        // A client that is relayed may be waiting for its turn to punch.
        link.Settled += node.Loop.After(ClientTimeout, () =>
        {
            if (_punching is not { IsPunching: true } && !link.HasRelay)
                Forget();
        }).Cancel;
    }

    public long Session { get; }

    /// <summary>Null once it has ended.</summary>
    public PeerLink? Link { get; private set; }

    /// <summary>Our half of the handshake, the same for every copy of the client's.</summary>
    public byte[] Answer { get; }

    public DhtSocket? PunchSocket => Link is { IsSettled: false } ? _punching?.Socket : null;

    public void OnPunchMessage(Inquiry inquiry, PunchEnvelope envelope) => _punching?.OnMessage(inquiry, envelope);

    /// <summary>Frees all that the handshake holds, short of a connection that has opened.</summary>
    public void Forget()
    {
        var reason = DhtFailures.ConnectionFailed("it did not follow up its handshake");
        if (Link is { IsOpen: true })
            Link.GiveUpDirect(reason);
        else
            Link?.End(reason);
    }
}

/// <summary>A client's half of a handshake, and how it reached us.</summary>
internal sealed record ClientHello(NoiseHandshake Noise, HandshakePayload Payload, NodeAddress Client, DhtSocket Socket, bool IsDirect);
