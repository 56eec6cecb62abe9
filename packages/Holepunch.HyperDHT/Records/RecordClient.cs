using Holepunch.Cryptography;

namespace Holepunch.Dht;

/// <summary>Puts and gets records, trusting no value that does not match its hash or signature. Owned by the loop.</summary>
internal sealed class RecordClient(Searcher searcher)
{
    public Action PutImmutable(byte[] value, Outcome<Bytes32> outcome)
    {
        var hash = Blake2b.Hash(value);
        return searcher.Write(new(Command.ImmutableGet, hash), outcome, _ => new(Command.ImmutablePut, hash, value), replies =>
        {
            if (replies.Any(reply => reply.IsOk))
                outcome.Succeed(hash);
            else
                outcome.Fail(DhtFailures.NotStored());
        });
    }

    public Action GetImmutable(Bytes32 hash, Outcome<byte[]?> outcome) => searcher.Read(
        new(Command.ImmutableGet, hash),
        Quorum.Most,
        outcome,
        value =>
        {
            if (Blake2b.Hash(value) == hash)
                outcome.Succeed(value);
        },
        () => outcome.Succeed(null));

    public Action PutMutable(KeyPair owner, long sequence, byte[] value, Outcome<MutableRecord> outcome)
    {
        var target = owner.PublicKey.ToTarget();
        var version = SignedValue.Sign(owner, sequence, value);
        var put = new Request(Command.MutablePut, target, new MutablePut(owner.PublicKey, version).Encode());
        return searcher.Write(new(Command.MutableGet, target, new MutableGet(sequence).Encode()), outcome, _ => put, replies =>
        {
            // Nodes that never had the newer version accept a stale one, and a lone node may lie, so the greater number decides.
            var accepted = replies.Count(reply => reply.IsOk);
            var refusals = replies.Select(reply => reply.Message.Error).Where(error => error is RpcError.SequenceReused or RpcError.SequenceTooLow).ToArray();
            if (accepted > refusals.Length)
                outcome.Succeed(ToRecord(version));
            else
                outcome.Fail(refusals.Length > 0 ? DhtFailures.StaleSequence(refusals.Max(), sequence) : DhtFailures.NotStored());
        });
    }

    public Action GetMutable(PublicKey owner, long minSequence, bool latest, Outcome<MutableRecord?> outcome)
    {
        MutableRecord? best = null;
        return searcher.Read(new(Command.MutableGet, owner.ToTarget(), new MutableGet(minSequence).Encode()), Quorum.Most, outcome, OnValue, () => outcome.Succeed(best));

        void OnValue(byte[] value)
        {
            if (WireFormat.Decode<SignedValue>(value) is not { } version || version.Sequence < (best?.Sequence + 1 ?? minSequence) || !version.IsSignedBy(owner))
                return;

            best = ToRecord(version);
            if (!latest)
                outcome.Succeed(best);
        }
    }

    private static MutableRecord ToRecord(SignedValue version) => new(version.Sequence, version.Value, version.Signature);
}
