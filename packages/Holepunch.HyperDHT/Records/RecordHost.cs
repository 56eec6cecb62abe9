using Holepunch.Cryptography;

namespace Holepunch.Dht;

/// <summary>What a persistent node keeps for others: announcements, routes to servers, and records. Owned by the loop.</summary>
internal sealed class RecordHost(NodeLoop loop, RpcNode rpc, Router router)
{
    /// <summary>The largest value that is kept for others. Our own are held to <see cref="HyperDht.MaxValueSize"/>.</summary>
    private const int MaxValueSize = 1400;
    private const int RecordCapacity = 32_768;

    private static readonly TimeSpan RecordLifetime = TimeSpan.FromHours(48);

    private readonly AnnouncementStore _announcements = new(loop);
    private readonly ExpiringCache<Bytes32, SignedValue> _mutables = new(loop, RecordCapacity, RecordLifetime);
    private readonly ExpiringCache<Bytes32, byte[]> _immutables = new(loop, RecordCapacity, RecordLifetime);

    /// <summary>Returns false for a command that is not about records. A write that does not verify gets no answer.</summary>
    public bool Serve(Inquiry inquiry)
    {
        var request = inquiry.Message;
        if (rpc.Id is not { } id || request.Command is < Command.FindPeer or > Command.ImmutableGet)
            return false;

        if (request.Command is Command.FindPeer or Command.Lookup or Command.MutableGet or Command.ImmutableGet)
            rpc.AnswerQuery(inquiry, Read(request));
        else if (Write(inquiry, id) is { } result)
            rpc.Answer(inquiry, new() { Error = result });
        return true;
    }

    /// <summary>The value with which this node answers a query.</summary>
    public byte[]? Read(Request request) => request switch
    {
        { Command: Command.FindPeer, Target: { } target } => router.RecordOf(target)?.Encode(),
        { Command: Command.Lookup, Target: { } target } => Lookup(target)?.Encode(),
        { Command: Command.ImmutableGet, Target: { } target } when _immutables.TryGet(target, out var value) => value,
        { Command: Command.MutableGet, Target: { } target } when _mutables.TryGet(target, out var version)
            && version.Sequence >= WireFormat.Decode<MutableGet>(request.Value)?.MinSequence => version.Encode(),
        _ => null,
    };

    private LookupResult? Lookup(Bytes32 target)
    {
        var peers = _announcements.Sample(target);
        if (peers.Count < LookupResult.MaxPeers && router.RecordOf(target) is { } server)
            peers.Add(server);
        return peers.Count > 0 ? new(peers, _announcements.BumpOf(target)) : null;
    }

    private RpcError? Write(Inquiry inquiry, Bytes32 id) => inquiry.Message is { Target: { } target, Token: { } token, Value: { } value } request
        ? request.Command switch
        {
            Command.MutablePut => PutMutable(target, value),
            Command.ImmutablePut => PutImmutable(target, value),
            _ when WireFormat.Decode<Announcement>(value) is { Peer: { } peer } announcement && announcement.IsSignedFor(request.Command, target, id, token) =>
                request.Command == Command.Announce ? Announce(target, peer, announcement.Bump, inquiry.From) : Unannounce(target, peer.PublicKey),
            _ => null,
        }
        : null;

    private RpcError Announce(Bytes32 target, PeerRecord peer, long bump, NodeAddress from)
    {
        peer = peer with { Relays = [.. peer.Relays.Take(PeerRecord.MaxRelays)] };
        if (target == peer.PublicKey.ToTarget())
            router.AddRoute(target, peer, from);
        else
            _announcements.Add(target, peer, bump);
        return RpcError.None;
    }

    private RpcError Unannounce(Bytes32 target, PublicKey peer)
    {
        if (target == peer.ToTarget())
            router.RemoveRoute(target);
        _announcements.Remove(target, peer);
        return RpcError.None;
    }

    private RpcError? PutImmutable(Bytes32 target, byte[] value)
    {
        if (value.Length > MaxValueSize || Blake2b.Hash(value) != target)
            return null;
        _immutables.Set(target, value);
        return RpcError.None;
    }

    private RpcError? PutMutable(Bytes32 target, byte[] encoded)
    {
        if (WireFormat.Decode<MutablePut>(encoded) is not var (owner, version)
            || version.Value.Length > MaxValueSize || owner.ToTarget() != target || !version.IsSignedBy(owner))
        {
            return null;
        }

        if (_mutables.TryGet(target, out var held))
        {
            if (version.Sequence < held.Sequence)
                return RpcError.SequenceTooLow;
            if (version.Sequence == held.Sequence && !version.Value.AsSpan().SequenceEqual(held.Value))
                return RpcError.SequenceReused;
        }

        _mutables.Set(target, version);
        return RpcError.None;
    }
}
