using System.Runtime.InteropServices;

namespace Holepunch.Dht;

/// <summary>The peers that have announced topics to this node. Owned by the loop.</summary>
internal sealed class AnnouncementStore
{
    // One busy topic must not push out all the others.
    private const int MaxPerTopic = 256;

    public const int Capacity = 65_536;
    public static readonly TimeSpan Lifetime = TimeSpan.FromMinutes(20);

    private readonly NodeLoop _loop;
    private readonly Dictionary<Bytes32, List<PeerRecord>> _topics = [];
    private readonly ExpiringCache<(Bytes32 Topic, PublicKey Peer), PeerRecord> _announcements;
    private readonly ExpiringCache<Bytes32, long> _bumps;

    public AnnouncementStore(NodeLoop loop)
    {
        _loop = loop;
        _announcements = new(loop, Capacity, Lifetime, (key, peer) => Unlist(key.Topic, peer));
        _bumps = new(loop, Capacity, Lifetime);
    }

    public void Add(Bytes32 topic, PeerRecord peer, long bump)
    {
        _announcements.Set((topic, peer.PublicKey), peer);
        var peers = CollectionsMarshal.GetValueRefOrAddDefault(_topics, topic, out _) ??= [];
        peers.Add(peer);
        if (peers.Count > MaxPerTopic)
            Remove(topic, peers[0].PublicKey);

        if (bump > BumpOf(topic) && bump <= _loop.Time.GetUtcNow().AddMinutes(1).ToUnixTimeMilliseconds())
            _bumps.Set(topic, bump);
    }

    public void Remove(Bytes32 topic, PublicKey peer) => _announcements.Remove((topic, peer));

    public long BumpOf(Bytes32 topic) => _bumps.TryGet(topic, out var bump) ? bump : 0;

    /// <summary>As many of a topic's peers as fit one answer, picked at random so that all get found.</summary>
    public List<PeerRecord> Sample(Bytes32 topic)
    {
        _announcements.Expire();
        List<PeerRecord> peers = [.. _topics.GetValueOrDefault(topic) ?? []];
        _loop.Random.Shuffle(CollectionsMarshal.AsSpan(peers));
        CollectionsMarshal.SetCount(peers, Math.Min(peers.Count, LookupResult.MaxPeers));
        return peers;
    }

    private void Unlist(Bytes32 topic, PeerRecord peer)
    {
        var peers = _topics[topic];
        peers.Remove(peer);
        if (peers.Count == 0)
            _topics.Remove(topic);
    }
}
