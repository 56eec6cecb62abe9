namespace Holepunch.Dht;

/// <summary>
/// The client's side of negotiating a punch, in two rounds. The first trades what each knows of its NAT, and is often
/// enough by itself. The second proves both addresses and starts both punchers. Owned by the loop.
/// </summary>
internal sealed class PunchInitiator(DhtNode node, PeerLink link, ServerAnswer answer, NodeAddress server, PunchOffer offer)
{
    private const int MaxProbes = 2;
    private const int MaxPostponements = 4;

    private static readonly TimeSpan ProbeRetry = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan Postponement = TimeSpan.FromSeconds(10);

    private readonly PunchCipher _cipher = new(answer.Session);
    private readonly Bytes32 _token = Bytes32.Random();
    private readonly NodeAddress _via = answer.Reply.From;

    // Each end trusts only a relay of its own choosing to say where the other is.
    private readonly ServerRoute _serversRoute = offer.Routes.FirstOrDefault(route => route.Relay == answer.Reply.From, offer.Routes[0]);
    private Puncher _puncher = null!;
    private NodeAddress _server = server;
    private Exchange? _exchange;
    private Alarm? _wait;
    private int _round;
    private int _probes;
    private int _postponements;

    /// <summary>An attempt on the LAN that runs alongside, and may yet succeed where punching cannot.</summary>
    public Exchange? LanPing { get; init; }

    public void Start()
    {
        link.Settled += () =>
        {
            _wait?.Cancel();
            if (_exchange is not null)
                node.Rpc.Requests.Cancel(_exchange);
        };

        if (link.StartPuncher(isInitiator: true) is not { } puncher)
        {
            Fail(DhtFailures.PunchFailed("this machine has no socket to spare"));
            return;
        }

        _puncher = puncher;
        Probe();
    }

    private void Probe()
    {
        _puncher.OpenToward(_server);
        Send(_serversRoute, new() { OpenedToward = _server }, (remote, seenAs) =>
        {
            if (_serversRoute.Relay == _via)
                _server = seenAs;
            if ((remote.Nat == NatKind.Unknown || remote.Token is null) && ++_probes < MaxProbes)
                _wait = node.Loop.After(ProbeRetry, Probe);
            else
                _puncher.Probe.WhenFinished(() => Propose(remote));
        });
    }

    private void Propose(PunchMessage probed)
    {
        var ours = _puncher.Probe.Nat;
        if (ours == NatKind.Unknown || probed.Nat == NatKind.Unknown)
        {
            Abort(DhtFailures.ProbeTimeout());
        }
        else if (ours == NatKind.Random && probed.Nat == NatKind.Random)
        {
            Abort(DhtFailures.DoubleRandomNats());
        }
        else if (!_puncher.TryTakeTurn(probed.Nat))
        {
            Postpone();
        }
        else
        {
            _puncher.OpenToward(_server);
            Send(new(_via, _server), new() { IsPunching = true, Token = _token, EchoedToken = probed.Token }, Punch);
        }
    }

    private void Punch(PunchMessage remote, NodeAddress seenAs)
    {
        if (!remote.IsPunching)
            Fail(DhtFailures.PunchFailed("the peer did not join in"));
        else if (!_puncher.Start(remote, _server, isVerified: remote.EchoedToken == _token))
            Fail(DhtFailures.PunchFailed("the peer could not prove its address"));
    }

    private void Postpone()
    {
        _puncher.GiveBackTurn();
        if (link.HasRelay && _postponements++ < MaxPostponements)
            _wait = node.Loop.After(Postponement * (1 + node.Loop.Random.NextDouble()), Probe);
        else
            Abort(DhtFailures.PunchFailed("one end has just punched through a random NAT and must rest; try again in half a minute"));
    }

    private void Send(ServerRoute route, PunchMessage message, Action<PunchMessage, NodeAddress> answered) =>
        _exchange = node.Rpc.Requests.Send(new(Compose(route, message), route.Relay, reply =>
        {
            if (WireFormat.Decode<PunchEnvelope>(reply?.Value) is not { Leg: Leg.Reply } envelope || _cipher.Open(envelope.Payload) is not { } remote)
                Fail(DhtFailures.PunchFailed("the peer stopped answering"));
            else if (remote.Error == PeerError.TryLater)
                Postpone();
            else if (remote.Error != PeerError.None)
                Fail(DhtFailures.PunchFailed("the peer gave up"));
            else
                answered(remote, envelope.Peer is { } seenAs && route.Relay.CanReferTo(seenAs) ? seenAs : _server);
        })
        { Socket = _puncher.Socket });

    private Request Compose(ServerRoute route, PunchMessage message)
    {
        var payload = _cipher.Seal(message with { Round = _round++, Nat = _puncher.Probe.Nat, Addresses = _puncher.Probe.Addresses });
        return new(Command.PeerHolepunch, answer.Session.RemotePublicKey.ToTarget(), new PunchEnvelope(Leg.FromClient, offer.Session, payload, route.Server).Encode());
    }

    // Telling the server frees its sockets sooner, but also ends its wait for us, so it comes only when all else has failed.
    private void Abort(Exception reason) => AfterLan(() =>
    {
        _puncher.Socket.Send((Compose(_serversRoute, new() { Error = PeerError.Aborted }) with { To = _serversRoute.Relay }).Encode(), _serversRoute.Relay);
        link.GiveUpDirect(reason);
    });

    private void Fail(Exception reason) => AfterLan(() => link.GiveUpDirect(reason));

    private void AfterLan(Action giveUp)
    {
        if (LanPing is { IsEnded: false })
            _wait = node.Loop.After(ProbeRetry, () => AfterLan(giveUp));
        else
            giveUp();
    }
}
