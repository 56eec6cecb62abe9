using System.Net;
using Holepunch.Networking;

namespace Holepunch.Dht;

/// <summary>
/// One end of a connection: its UDX stream, and the path that the stream takes. The first direct path to turn up wins,
/// whether it was punched, found on the LAN or chosen by the peer; a relay carries the stream until then. Owned by the loop.
/// </summary>
internal sealed class PeerLink
{
    // An empty message with its length and tag. The stream's read loop only decrypts, so it may take one on the socket's thread.
    private const int KeepAliveSize = 3 + Cryptography.MessageEncryptor.Overhead;

    private static readonly TimeSpan FirstBytesTimeout = TimeSpan.FromSeconds(10);

    // What was sent on a path before we left it may still need acknowledging there.
    private static readonly TimeSpan RelayLinger = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan SocketLinger = TimeSpan.FromSeconds(3);

    private readonly DhtNode _node;
    private readonly Action<PeerLink> _opened;
    private readonly Action<Exception> _failed;
    private (NoiseSession Session, uint StreamId)? _remote;
    private (DhtSocket Socket, NodeAddress From)? _earlyPath;
    private Puncher? _puncher;
    private DhtSocket? _punchedSocket;
    private RelayClient? _relay;
    private Exception? _directFailure;
    private Exception? _relayFailure;
    private Alarm? _deadline;
    private volatile bool _isDirect;
    private bool _isEnded;

    /// <param name="node">The node.</param>
    /// <param name="opened">Called once the peer's first bytes have proved the path.</param>
    /// <param name="failed">Called if the link ends before that.</param>
    public PeerLink(DhtNode node, Action<PeerLink> opened, Action<Exception> failed)
    {
        (_node, _opened, _failed) = (node, opened, failed);
        var keepAlive = node.Options.KeepAliveInterval;

        // The heartbeat takes over when this side has ended its messages, and with them its keep-alives.
        Udx = node.Udx.CreateStream(new() { Firewall = OnForeignPacket, KeepAlive = keepAlive > TimeSpan.Zero ? 2 * keepAlive : null, InlineReadSize = KeepAliveSize });
        node.Links.Add(this);
        node.Loop.When(Udx.Completion, () => End(Udx.Completion.Exception?.InnerException ?? DhtFailures.ConnectionFailed("it closed the connection")));
    }

    /// <summary>There is no more point in looking for a direct path.</summary>
    public event Action? Settled;

    public event Action? Ended;

    public UdxStream Udx { get; }

    public SecretStream? Stream { get; private set; }

    public bool IsOpen { get; private set; }

    public bool IsSettled => _isDirect || _isEnded || _directFailure is not null;

    public bool HasRelay => _relay is not null;

    /// <summary>The handshake is done, so the link may connect.</summary>
    public void Secure(NoiseSession session, uint remoteStreamId)
    {
        _remote = (session, remoteStreamId);
        if (_earlyPath is var (socket, from))
            UseDirect(socket, from);
    }

    /// <summary>Returns null when the system has no socket to spare.</summary>
    public Puncher? StartPuncher(bool isInitiator) => _puncher = _node.Sockets.TryOpen() is { } socket
        ? new Puncher(_node, socket, isInitiator ? UseDirect : null, () => GiveUpDirect(DhtFailures.PunchFailed("no packet got through")))
        : null;

    public void UseDirect(DhtSocket socket, NodeAddress to)
    {
        if (_isDirect || _isEnded || !to.IsUnicast || _remote is not { StreamId: var remoteId })
            return;

        _isDirect = true;
        if (_puncher?.Release(socket) == true)
        {
            _punchedSocket = socket;
            _node.Loop.Logger.Punched(to);
            DhtMetrics.CountPunch(succeeded: true);
        }

        StopLooking();

        if (Stream is null)
        {
            Connect(socket.Udx, remoteId, to.ToEndPoint());
            DropRelay();
            return;
        }

        _ = Udx.ChangeRemoteAsync(socket.Udx, remoteId, to.ToEndPoint());
        Udx.SendMessage([]); // Shows the peer the new path even if the application is quiet.
        _node.Loop.After(RelayLinger, DropRelay);
    }

    public void UseRelay(RelayOffer offer, bool isOurOffer)
    {
        if (IsSettled)
            return;

        _relay = new(_node, offer, isOurOffer, Udx.Id, Connect, error =>
        {
            (_relay, _relayFailure) = (null, error);
            if (!_isDirect && (Stream is not null || _directFailure is not null))
                End(error);
        });
        _relay.Start();
    }

    /// <summary>Ends the link, unless a relay carries it or still might.</summary>
    public void GiveUpDirect(Exception reason)
    {
        if (IsSettled)
            return;

        _directFailure = reason;
        _node.Loop.Logger.NoDirectPath(_remote?.Session.RemotePublicKey, reason);
        if (_puncher is not null)
            DhtMetrics.CountPunch(succeeded: false);
        StopLooking();
        if (_relay is null)
            End(_relayFailure ?? reason);
    }

    public void End(Exception reason)
    {
        if (_isEnded)
            return;

        _isEnded = true;
        _node.Links.Remove(this);
        _deadline?.Cancel();
        Udx.Abort(reason);
        StopLooking();
        DropRelay();
        Ended?.Invoke();
        if (_punchedSocket is { } socket)
            _node.Loop.After(SocketLinger, () => _node.Sockets.Close(socket));
        if (IsOpen)
            return;

        Stream?.Abort(reason);
        _failed(reason);
    }

    private void StopLooking()
    {
        _puncher?.Close();
        _puncher = null;
        var settled = Settled;
        Settled = null;
        settled?.Invoke();
    }

    private void DropRelay()
    {
        _relay?.Close();
        _relay = null;
    }

    private void Connect(UdxSocket socket, uint remoteId, IPEndPoint to)
    {
        Udx.Connect(socket, remoteId, to);
        var options = new SecretStreamOptions { KeepAliveInterval = _node.Options.KeepAliveInterval, TimeProvider = _node.Loop.Time, LoggerFactory = _node.Options.LoggerFactory };
        Stream = SecretStream.FromSession(new WatchedPipe(Udx, () => _node.Loop.Post(OnFirstBytes)), _remote!.Value.Session, options);
        _deadline = _node.Loop.After(FirstBytesTimeout, () => End(DhtFailures.ConnectionFailed($"it shook hands, but then nothing came from {to}")));
    }

    private void OnFirstBytes()
    {
        if (_isEnded)
            return;

        IsOpen = true;
        _deadline?.Cancel();
        _node.Loop.Logger.Connected(Stream!.RemotePublicKey, Udx.RemoteEndPoint, isRelayed: !_isDirect);
        _opened(this);
    }

    // Runs on a socket's thread. Only the peer has been told the stream's id, so where its packets come from is a path.
    private UdxVerdict OnForeignPacket(UdxStream stream, UdxSocket socket, IPEndPoint remote)
    {
        if (!_isDirect)
        {
            var from = NodeAddress.From(remote);
            _node.Loop.Post(() => OnPeerChosePath(socket, from));
        }

        return UdxVerdict.Accept;
    }

    private void OnPeerChosePath(UdxSocket udx, NodeAddress from)
    {
        if (_relay?.IsPath(udx, from) == true || _node.Sockets.Find(udx) is not { } socket)
            return;

        _earlyPath = (socket, from);
        UseDirect(socket, from);
    }
}
