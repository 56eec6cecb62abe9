namespace Holepunch.Dht;

/// <summary>Knows how the network sees this node, and decides whether it routes and stores for others. Owned by the loop.</summary>
internal sealed class Reachability
{
    /// <summary>How long an adaptive node must have kept an open address before others are made to rely on it.</summary>
    public static readonly TimeSpan Probation = TimeSpan.FromMinutes(20);

    private const int SamplesToJudgeNat = 3;

    // Until NAT mappings made by the server socket have expired, a probe would mistake them for an open port.
    private static readonly TimeSpan ProbeQuarantine = TimeSpan.FromMinutes(5);
    private static readonly TimeSpan ProbeInterval = TimeSpan.FromMinutes(30);

    private readonly NodeLoop _loop;
    private readonly RpcNode _rpc;
    private readonly DhtMode _mode;
    private readonly bool _isDeclared;
    private AddressSampler _sampler = new();
    private TimeSpan _nextProbe;
    private TimeSpan _stableSince;

    public Reachability(NodeLoop loop, RpcNode rpc, HyperDhtOptions options)
    {
        (_loop, _rpc, _mode) = (loop, rpc, options.Mode);
        _nextProbe = options.ProbesFirewall ? TimeSpan.Zero : TimeSpan.MaxValue;
        rpc.Replied += OnReply;
        rpc.Gone += witness => _sampler.Forget(witness);
        _isDeclared = options.PublicAddress is not null;
        if (options.PublicAddress is { } declared)
            Open(NodeAddress.From(declared, rpc.ServerSocket.Port));
    }

    /// <summary>The address that peers knew us by is no longer right.</summary>
    public event Action? Moved;

    public event Action? BecamePersistent;

    /// <summary>Where anyone can reach the server socket, if they can.</summary>
    public NodeAddress? OpenAddress { get; private set; }

    public NodeAddress? PublicAddress => OpenAddress ?? _sampler.Address;

    public NatKind Nat => (OpenAddress, _sampler) switch
    {
        (not null, _) => NatKind.Open,
        (_, { Address: null } or { Count: < SamplesToJudgeNat }) => NatKind.Unknown,
        (_, { Address.Port: 0 }) => NatKind.Random,
        _ => NatKind.Consistent,
    };

    public bool WantsProbe => OpenAddress is null && _loop.Now >= _nextProbe;

    public FirewallProbe StartProbe() => new(_rpc, Open);

    public void OnProbed() => _nextProbe = _loop.Now + ProbeInterval;

    /// <summary>A machine that sleeps is no place to keep records.</summary>
    public void OnWokeUp()
    {
        _stableSince = _loop.Now;
        if (_mode == DhtMode.Adaptive)
            _rpc.PersistentAddress = null;
    }

    public void PromoteIfDue()
    {
        var isDue = _mode == DhtMode.Persistent || (_mode == DhtMode.Adaptive && _loop.Now - _stableSince >= Probation);
        if (!isDue || OpenAddress is null || _rpc.PersistentAddress is not null)
            return;

        _rpc.PersistentAddress = OpenAddress;
        BecamePersistent?.Invoke();
    }

    private void Open(NodeAddress address)
    {
        SwitchSocket(address);
        PromoteIfDue();
    }

    private void SwitchSocket(NodeAddress? openAddress)
    {
        OpenAddress = openAddress;
        _rpc.IsOpen = openAddress is not null;
        _rpc.PersistentAddress = null;
        _sampler = new();
        _stableSince = _loop.Now;
        Moved?.Invoke();
    }

    private void OnReply(Reply reply)
    {
        if (_isDeclared || reply.Socket != _rpc.MainSocket)
            return;

        var before = _sampler.Address;
        _sampler.Add(reply.From, reply.SeenAs);
        if (_sampler.Address is not { } now || _sampler.Count < Math.Min(SamplesToJudgeNat, _rpc.Table.Contacts.Count))
            return;

        if (OpenAddress is { } open && now != open)
        {
            _nextProbe = _loop.Now + ProbeQuarantine;
            SwitchSocket(null);
        }
        else if (OpenAddress is null && before is { } old && old.Host != now.Host)
        {
            Moved?.Invoke();
        }
    }
}
