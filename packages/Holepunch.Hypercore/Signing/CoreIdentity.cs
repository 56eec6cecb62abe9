using Holepunch.Encodings;

namespace Holepunch.Cores;

/// <summary>
/// Who may sign a core, and our secret if we have one. A reader learns the manifest with the first signed length.
/// A compat core has none: its key is the signer's public key.
/// </summary>
internal sealed record CoreIdentity(CoreKey Key, Manifest? Manifest = null, bool IsCompat = false, KeyPair? KeyPair = null)
{
    private const int Compat = 1, HasManifest = 2, HasSecret = 4;

    public bool CanSign => KeyPair is not null
        && (IsCompat || (Manifest is { Quorum: 1, Signers: [var only] } && only.PublicKey == KeyPair.PublicKey && (Manifest.Version > 0 || !Manifest.AllowPatch)));

    private bool IsKnown => IsCompat || Manifest is not null;

    public static CoreIdentity Decode(byte[] record)
    {
        var reader = new CompactReader(record);
        var flags = reader.ReadByte();
        return new(
            new CoreKey(reader.ReadBytes32()),
            (flags & HasManifest) == 0 ? null : ManifestCodec.Read(ref reader),
            (flags & Compat) != 0,
            (flags & HasSecret) == 0 ? null : KeyPair.FromSeed(new(reader.ReadFixed(Bytes32.Size))));
    }

    public byte[] Encode() =>
    [
        (byte)((IsCompat ? Compat : 0) | (Manifest is null ? 0 : HasManifest) | (KeyPair is null ? 0 : HasSecret)),
        .. Key.Span,
        .. Manifest?.Encode() ?? [],
        .. KeyPair is null ? [] : KeyPair.Seed.Span,
    ];

    /// <summary>Adds what another view of the same core knows; returns this instance if that is nothing.</summary>
    public CoreIdentity Merge(CoreIdentity other) => (!IsKnown && other.IsKnown) || (KeyPair is null && other.KeyPair is not null)
        ? new(Key, Manifest ?? other.Manifest, IsCompat || other.IsCompat, KeyPair ?? other.KeyPair)
        : this;

    /// <summary>The identity to check a peer's proof with, or null if the manifest that it sent is not this core's.</summary>
    public CoreIdentity? Complete(Manifest? offered) => (IsKnown, offered) switch
    {
        (true, _) => this,
        (_, not null) when offered.Key == Key => this with { Manifest = offered },
        (_, null) => this with { IsCompat = true },
        (_, { Signers: [var only] }) when only.PublicKey.Bytes == Key.Bytes => this with { IsCompat = true },
        _ => null,
    };

    public TreeHead Sign(TreeHead head)
    {
        var signature = KeyPair!.Sign(Signable(head, Manifest?.Signers[0]));
        return head with { Signature = Manifest is { Version: > 0 } ? new MultiSignature([new(0, signature, 0)], []).Encode(Manifest.Version) : signature };
    }

    /// <summary>Signs with our key pair, or else joins the given signatures and checks them.</summary>
    /// <param name="head">The tree to sign.</param>
    /// <param name="signatures">Signatures over that tree, or over longer ones.</param>
    /// <param name="laterNode">Gives the nodes beyond <paramref name="head"/> that those longer trees have.</param>
    public TreeHead Sign(TreeHead head, IReadOnlyList<PartialSignature>? signatures, Func<long, TreeNode?> laterNode)
    {
        if (signatures is null)
            return Sign(head);

        var isPlain = Manifest is null or { Version: 0, AllowPatch: false, Signers.Count: 1 };
        var signed = head with { Signature = isPlain ? signatures.Select(only => only.Signature.ToArray()).FirstOrDefault([]) : MultiSignature.Join(Manifest!, head.Length, signatures, laterNode).Encode(Manifest!.Version, head.Length) };
        return Verify(signed) ? signed : throw new HolepunchException(HolepunchErrors.InvalidProof, $"The signatures do not make a quorum for length {head.Length} of fork {head.Fork}.");
    }

    public bool Verify(TreeHead head) => Manifest switch
    {
        null => IsCompat && KeyPair.Verify(new(Key.Bytes), Signable(head, null), head.Signature),
        { Version: 0, AllowPatch: false, Signers: [var only] } => KeyPair.Verify(only.PublicKey, Signable(head, only), head.Signature),
        { Version: > 0, Prologue: { } prologue } when head.Length <= prologue.Length => head.Length == prologue.Length && head.Hash() == prologue.TreeHash,
        _ => VerifyQuorum(Manifest, head),
    };

    /// <summary>The bytes that a signer signs.</summary>
    public byte[] Signable(TreeHead head, ManifestSigner? signer)
    {
        using var writer = new CompactWriter();
        writer.WriteFixed(Purposes.Tree.Span);
        if (Manifest is not null)
            writer.WriteFixed((Manifest.Version == 0 ? (signer ?? Manifest.Signers[0]).Namespace : Key.Bytes).Span);
        writer.WriteFixed(head.Hash().Span);
        writer.WriteUInt64(head.Length);
        writer.WriteUInt64(head.Fork);
        return writer.ToArray();
    }

    private bool VerifyQuorum(Manifest manifest, TreeHead head)
    {
        if (manifest.Quorum == 0 || head.Signature.Length == 0)
            return false;

        var signature = MultiSignature.Decode(head.Signature, manifest.Version);
        var counted = signature.Proofs.Take(manifest.Quorum).DistinctBy(proof => proof.Signer).ToList();
        return counted.Count == manifest.Quorum && counted.TrueForAll(proof =>
            proof.Signer < manifest.Signers.Count
            && (proof.Patch > 0 && manifest.AllowPatch ? signature.Extend(head, proof.Patch) : head) is { } signed
            && KeyPair.Verify(manifest.Signers[proof.Signer].PublicKey, Signable(signed, manifest.Signers[proof.Signer]), proof.Signature));
    }
}
