namespace Holepunch.Dht;

/// <summary>Looks up, announces and unannounces topics. Each method returns how to stop what it started. Owned by the loop.</summary>
internal sealed class TopicClient(NodeLoop loop, Searcher searcher)
{
    private const int RememberedTopics = 4096;

    // Knowing who holds an announcement lets it be withdrawn without a query, which keeps shutdown short.
    private readonly ExpiringCache<(Bytes32 Topic, PublicKey Peer), WritePermit[]> _holders = new(loop, RememberedTopics, AnnouncementStore.Lifetime);

    public Action Lookup(Bytes32 topic, Action<PeerRecord> found, Outcome<bool> outcome)
    {
        HashSet<PublicKey> seen = [];
        return searcher.Read(new(Command.Lookup, topic), Quorum.Most, outcome, OnValue, () => outcome.Succeed(true));

        void OnValue(byte[] value)
        {
            foreach (var peer in WireFormat.Decode<LookupResult>(value)?.Peers.Take(LookupResult.MaxPeers) ?? [])
            {
                if (seen.Add(peer.PublicKey))
                    found(peer);
            }
        }
    }

    public Action FindPeer(PublicKey key, Outcome<bool> outcome) => searcher.Read(
        new(Command.FindPeer, key.ToTarget()),
        Quorum.All,
        outcome,
        value =>
        {
            if (WireFormat.Decode<PeerRecord>(value)?.PublicKey == key)
                outcome.Succeed(true);
        },
        () => outcome.Succeed(false));

    public Action Announce(Bytes32 topic, KeyPair keyPair, NodeAddress[] relays, Outcome<bool> outcome) =>
        searcher.Write(new(Command.Lookup, topic), outcome, permit =>
        {
            Remember((topic, keyPair.PublicKey), permit);
            return Announcement.Compose(Command.Announce, topic, keyPair, relays, permit);
        },
        replies =>
        {
            if (searcher.IsAlone || replies.Any(reply => reply.IsOk))
                outcome.Succeed(true);
            else
                outcome.Fail(DhtFailures.NotStored());
        });

    public Action Unannounce(Bytes32 topic, KeyPair keyPair, Outcome<bool> outcome)
    {
        var key = (topic, keyPair.PublicKey);
        return _holders.TryGet(key, out var holders)
            ? searcher.WriteTo(holders, Compose, Finish)
            : searcher.Write(new(Command.Lookup, topic), outcome, Compose, Finish);

        Request Compose(WritePermit permit) => Announcement.Compose(Command.Unannounce, topic, keyPair, [], permit);

        void Finish(IReadOnlyList<Reply> replies)
        {
            _holders.Remove(key);
            outcome.Succeed(true);
        }
    }

    private void Remember((Bytes32, PublicKey) key, WritePermit permit)
    {
        var earlier = _holders.TryGet(key, out var holders) ? holders.Where(holder => holder.Node != permit.Node) : [];
        _holders.Set(key, [permit, .. earlier.Take(2 * RoutingTable.K)]);
    }
}
