namespace Holepunch.Dht;

/// <summary>
/// Knocks on the peer's NAT until a datagram gets through. The server echoes every knock, and the client connects on the
/// first that it hears. Where one NAT is random, that side opens many sockets and the other guesses ports, and by the
/// birthday paradox they meet after a few hundred guesses. Owned by the loop.
/// </summary>
internal sealed class Puncher
{
    // Enough hops to leave our own NAT, too few to reach the peer's, which might hold an uninvited packet against us.
    private const int OpeningTtl = 5;
    private const int BirthdaySockets = 256;
    private const int EagerSteps = 750;
    private const int LowestGuess = 1024;
    private const int MaxAddresses = 4;
    private const int MaxEchoes = 64;

    private static readonly TimeSpan ConsistentStep = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan ConsistentTimeout = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan RandomStep = TimeSpan.FromMilliseconds(20);
    private static readonly TimeSpan RandomTimeout = TimeSpan.FromSeconds(36);

    private readonly DhtNode _node;
    private readonly Action<DhtSocket, NodeAddress>? _connect;
    private readonly Action _timedOut;
    private readonly List<DhtSocket> _sockets = [];
    private Alarm? _nextStep;
    private bool _holdsTurn;
    private int _echoes;

    /// <param name="node">The node.</param>
    /// <param name="socket">A fresh socket, which the puncher now owns.</param>
    /// <param name="connect">The client's reaction to a knock; null for a server.</param>
    /// <param name="timedOut">Called when punching has come to nothing.</param>
    public Puncher(DhtNode node, DhtSocket socket, Action<DhtSocket, NodeAddress>? connect, Action timedOut)
    {
        (_node, Socket, _connect, _timedOut) = (node, socket, connect, timedOut);
        Adopt(socket);
        Probe = new(node.Rpc, socket);
        Probe.Start();
    }

    public DhtSocket Socket { get; }

    public NatProbe Probe { get; }

    public bool IsPunching { get; private set; }

    private static ReadOnlySpan<byte> KnockDatagram => [0];

    /// <summary>Makes our NAT expect the peer, without reaching the peer's.</summary>
    public void OpenToward(NodeAddress address) => Socket.Send(KnockDatagram, address, OpeningTtl);

    public void Knock(NodeAddress address) => Socket.Send(KnockDatagram, address);

    /// <summary>Whether this node may punch toward such a NAT now.</summary>
    public bool TryTakeTurn(NatKind remote) =>
        (remote != NatKind.Random && Probe.Nat != NatKind.Random) || _holdsTurn || (_holdsTurn = _node.RandomPunches.TryEnter());

    public void GiveBackTurn()
    {
        if (_holdsTurn)
            _node.RandomPunches.Leave(IsPunching);
        _holdsTurn = false;
    }

    /// <summary>Returns false if these NATs cannot be punched.</summary>
    /// <param name="remote">What the peer says about its NAT.</param>
    /// <param name="seenAs">Where the node in between sees the peer.</param>
    /// <param name="isVerified">Whether the peer proved that it is there. Otherwise it could aim our knocks at a victim.</param>
    public bool Start(PunchMessage remote, NodeAddress seenAs, bool isVerified)
    {
        NodeAddress[] claimed = [.. remote.Addresses.Where(address => seenAs.IsLoopback || !address.IsLoopback).Take(MaxAddresses)];
        NodeAddress[] verified = [.. claimed.Where(address => isVerified && address.Host == seenAs.Host)];
        IsPunching = true;
        switch (Probe.Nat, remote.Nat)
        {
            case (NatKind.Consistent, NatKind.Consistent or NatKind.Open) when claimed.Length > 0:
                Repeat(ConsistentStep, ConsistentTimeout, step => KnockOnKnownPorts(step, step % 4 == 0 ? claimed : verified));
                return true;
            case (NatKind.Consistent, NatKind.Random) when verified.Length > 0:
                GuessPorts(verified[0].Host);
                return true;
            case (NatKind.Random, NatKind.Consistent or NatKind.Open) when verified.Length > 0:
                OfferManyPorts(verified[0]);
                return true;
            default:
                return IsPunching = false;
        }
    }

    /// <summary>Hands over the socket that a path was found on. Returns false if it is not one of ours.</summary>
    public bool Release(DhtSocket socket) => _sockets.Remove(socket);

    public void Close()
    {
        _nextStep?.Cancel();
        Probe.Stop();
        GiveBackTurn();
        _sockets.ForEach(_node.Sockets.Close);
        _sockets.Clear();
    }

    private void Adopt(DhtSocket socket)
    {
        _sockets.Add(socket);
        socket.Knocked = from =>
        {
            if (_connect is not null)
                _connect(socket, from);
            else if (_echoes++ < MaxEchoes)
                socket.Send(KnockDatagram, from);
        };
    }

    // The server starts before its answer has reached the client, so at first it only opens its own side.
    private void KnockOnKnownPorts(int step, NodeAddress[] addresses)
    {
        foreach (var address in addresses)
            Socket.Send(KnockDatagram, address, step == 0 && _connect is null ? OpeningTtl : 0);
    }

    // Each guess is a mapping in our router. Nearly all punches succeed during the eager steps, so later ones go at half the pace.
    private void GuessPorts(uint host) => Repeat(RandomStep, RandomTimeout, step =>
    {
        for (var guesses = step < EagerSteps ? 2 : 1; guesses > 0; guesses--)
            Knock(new(host, (ushort)_node.Loop.Random.Next(LowestGuess, ushort.MaxValue + 1)));
    });

    private void OfferManyPorts(NodeAddress peer)
    {
        while (_sockets.Count < BirthdaySockets && _node.Sockets.TryOpen() is { } socket)
            Adopt(socket);
        foreach (var socket in _sockets)
            socket.Send(KnockDatagram, peer, OpeningTtl);

        // Going round the sockets keeps their mappings alive, and later rounds also catch guesses that came too early.
        Repeat(RandomStep, RandomTimeout, step => _sockets[step % _sockets.Count].Send(KnockDatagram, peer, step < _sockets.Count ? OpeningTtl : 0));
    }

    private void Repeat(TimeSpan interval, TimeSpan timeout, Action<int> act, int step = 0)
    {
        act(step);
        _nextStep = _node.Loop.After(interval, interval * step < timeout ? () => Repeat(interval, timeout, act, step + 1) : _timedOut);
    }
}
