namespace Holepunch.Cores;

/// <summary>Where the state machines send what they have to say to one peer. Never blocks or calls back.</summary>
internal interface IPeerLink
{
    PublicKey RemotePublicKey { get; }

    bool Uploads => true;

    void Send<TMessage>(in TMessage message)
        where TMessage : IMessage;

    /// <param name="misbehaved">Whether to refuse the peer for the rest of its connection.</param>
    void Close(bool misbehaved);
}

/// <summary>What one core knows about one peer. Owned by the core's lock.</summary>
internal sealed class Peer(IPeerLink link)
{
    // 4 MiB, for 33 million blocks beyond the peer's unbroken prefix.
    private const int MaxClaimedPages = 4096;
    private const int MaxWantedSegments = 512;

    private readonly HashSet<long> _wantedSegments = [];
    private long _lastRequestId;

    public IPeerLink Link => link;

    /// <summary>Whether it has shown that it knows the core's key. Until then it is told nothing.</summary>
    public bool IsTrusted { get; set; }

    /// <summary>Its last sync message.</summary>
    public SyncMessage? State { get; set; }

    public BlockSet Has { get; } = new(MaxClaimedPages);

    public SyncMessage? LastSyncSent { get; set; }

    /// <summary>Our version when it came. It hears nothing until that is published, or it would take an older one for the latest.</summary>
    public (long Fork, long Length) AwaitedVersion { get; set; }

    public long AnnouncedPrefix { get; set; }

    public RequestWindow Window { get; } = new();

    /// <summary>Its unanswered request for a length, or for a hash during a reorganisation.</summary>
    public HeadRequest? HeadRequest { get; set; }

    /// <summary>Whether it failed to prove its length, so that asking again must wait for news.</summary>
    public bool DeclinedUpgrade { get; set; }

    public Reorg? Reorg { get; set; }

    /// <summary>The request for its side of a possible conflict; 0 until it has sent a bad proof.</summary>
    public long ChallengeId { get; set; }

    public bool WasChallenged { get; set; }

    /// <summary>Whether it has sent a bad proof, after which it is asked for nothing else.</summary>
    public bool IsSuspect => ChallengeId != 0;

    public long NextRequestId() => ++_lastRequestId;

    /// <summary>Asks which of some blocks it has, once for each segment. Peers volunteer only their prefix.</summary>
    public void AskAbout(long start, long end)
    {
        start = Math.Max(start, Has.Prefix);
        for (var segment = start / WantMessage.Segment; start < end && segment * WantMessage.Segment < end && _wantedSegments.Count < MaxWantedSegments; segment++)
        {
            if (_wantedSegments.Add(segment))
                link.Send(new WantMessage(segment * WantMessage.Segment, WantMessage.Segment));
        }
    }
}
