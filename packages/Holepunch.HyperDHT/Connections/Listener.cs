using Holepunch.Cryptography;
using Holepunch.Networking;

namespace Holepunch.Dht;

/// <summary>Answers the handshakes for one key. Owned by the loop.</summary>
internal sealed class Listener
{
    private const int MaxHandshakes = 512;

    private static readonly TimeSpan HandshakeLifetime = TimeSpan.FromMinutes(2);

    private readonly DhtNode _node;
    private readonly KeyPair _keyPair;
    private readonly Action<PeerLink> _accepted;
    private readonly Action _closed;

    // A handshake arrives once per relay and repeat, and all its copies must lead to one connection.
    private readonly ExpiringCache<Bytes32, IncomingConnection> _handshakes;
    private readonly Dictionary<long, IncomingConnection> _sessions = [];
    private Alarm? _expiry;
    private long _nextSession;
    private bool _isClosed;

    public Listener(DhtNode node, DhtServerOptions options, Action<PeerLink> accepted, Action closed)
    {
        (_node, Options, _accepted, _closed) = (node, options, accepted, closed);
        _keyPair = options.KeyPair ?? node.KeyPair;
        Presence = new(node, _keyPair);
        _handshakes = new(node.Loop, MaxHandshakes, HandshakeLifetime, (_, connection) =>
        {
            _sessions.Remove(connection.Session);
            connection.Forget();
        });
    }

    public PublicKey PublicKey => _keyPair.PublicKey;

    public DhtServerOptions Options { get; }

    public Presence Presence { get; }

    /// <summary>Returns null for a handshake that gets no answer, so that a refused client learns nothing.</summary>
    public IncomingConnection? OnHandshake(byte[] message, Inquiry inquiry, NodeAddress? relayedFrom)
    {
        var fingerprint = Blake2b.Hash(message);
        if (_handshakes.TryGet(fingerprint, out var known))
            return known;

        var noise = new NoiseHandshake(NoisePattern.IK, isInitiator: false, _keyPair, prologue: Purposes.Of(Command.PeerHandshake).Span);
        if (Read(noise, message) is not { StreamId: not null } payload)
        {
            _node.Sockets.CountDropped();
            return null;
        }

        if (Presence.IsWithdrawn || !Allows(noise.RemotePublicKey!.Value))
            return null;

        var connection = new IncomingConnection(_node, this, _nextSession++, new(noise, payload, relayedFrom ?? inquiry.From, inquiry.Socket, relayedFrom is null));
        _sessions.Add(connection.Session, connection);
        _handshakes.Set(fingerprint, connection);
        _expiry ??= _node.Loop.After(HandshakeLifetime, Expire);
        return connection;
    }

    public void OnPunchMessage(Inquiry inquiry, PunchEnvelope envelope) => _sessions.GetValueOrDefault(envelope.Session)?.OnPunchMessage(inquiry, envelope);

    public void Deliver(PeerLink link) => _accepted(link);

    /// <summary>Stops listening. Connections that were delivered stay open.</summary>
    public void Close(Action withdrawn)
    {
        if (_isClosed)
        {
            withdrawn();
            return;
        }

        _isClosed = true;
        _node.Router.Remove(this);
        foreach (var link in _sessions.Values.Select(connection => connection.Link).OfType<PeerLink>().Where(link => !link.IsOpen).ToArray())
            link.End(DhtFailures.ConnectionFailed("the server closed"));
        _closed();
        Presence.Withdraw(withdrawn);
    }

    private static HandshakePayload? Read(NoiseHandshake noise, byte[] message)
    {
        try
        {
            return WireFormat.Decode<HandshakePayload>(noise.ReadMessage(message));
        }
        catch (HolepunchException)
        {
            return null;
        }
    }

    private void Expire()
    {
        _handshakes.Expire();
        _expiry = _handshakes.Count > 0 ? _node.Loop.After(HandshakeLifetime, Expire) : null;
    }

    private bool Allows(PublicKey client)
    {
        try
        {
            return Options.AllowPeer?.Invoke(client) ?? true;
        }
        catch (Exception error)
        {
            // A firewall that fails must fail shut.
            _node.Loop.Logger.CallbackFailed("firewall", error);
            return false;
        }
    }
}
