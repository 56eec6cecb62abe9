using Holepunch.Encodings;

namespace Holepunch.Cores;

/// <summary>One signer's signature, over a tree that is <paramref name="Patch"/> blocks longer than the one being proven.</summary>
internal sealed record SignerProof(int Signer, byte[] Signature, long Patch);

/// <summary>The signatures of several signers, with the nodes that lead to the longer trees that some of them signed.</summary>
internal sealed record MultiSignature(SignerProof[] Proofs, TreeNode[] PatchNodes)
{
    private const int MaxPatchNodes = 4096;

    public static MultiSignature Decode(ReadOnlySpan<byte> bytes, int manifestVersion)
    {
        var reader = new CompactReader(bytes);
        var proofs = new SignerProof[reader.ReadNumber(ManifestCodec.MaxSigners)];
        for (var i = 0; i < proofs.Length; i++)
        {
            var version0HasPatch = manifestVersion == 0 && (reader.ReadNumber() & 1) != 0;
            proofs[i] = new(
                reader.ReadNumber(ManifestCodec.MaxSigners),
                reader.ReadFixed(KeyPair.SignatureSize).ToArray(),
                manifestVersion > 0 ? reader.ReadNumber() : version0HasPatch ? ReadVersion0Patch(ref reader) : 0);
        }

        return new(proofs, TreeNode.ReadList(ref reader, MaxPatchNodes));
    }

    /// <summary>Takes the signatures that can count for a length, the closest first. Whether they are true is for verification to say.</summary>
    public static MultiSignature Join(Manifest manifest, long length, IReadOnlyList<PartialSignature> signatures, Func<long, TreeNode?> laterNode)
    {
        var keys = manifest.Signers.Select(signer => signer.PublicKey).ToList();
        var usable = signatures
            .Where(part => keys.Contains(part.Signer) && part.Signature.Length == KeyPair.SignatureSize && (part.Length == length || (manifest.AllowPatch && part.Length > length)))
            .OrderBy(part => part.Length).DistinctBy(part => part.Signer).Take(manifest.Quorum).ToList();
        return new(
            [.. usable.Select(part => new SignerProof(keys.IndexOf(part.Signer), part.Signature.ToArray(), part.Length - length))],
            [.. usable.SelectMany(part => FlatTree.Cover(length, part.Length)).Distinct().Select(laterNode).OfType<TreeNode>()]);
    }

    public byte[] Encode(int manifestVersion, long length = 0)
    {
        using var writer = new CompactWriter();
        writer.WriteNumber(Proofs.Length);
        foreach (var proof in Proofs)
        {
            if (manifestVersion == 0)
                writer.WriteBool(proof.Patch > 0);
            writer.WriteNumber(proof.Signer);
            writer.WriteFixed(proof.Signature);
            if (manifestVersion > 0)
                writer.WriteNumber(proof.Patch);
            else if (proof.Patch > 0)
                WriteVersion0Patch(writer, length, proof.Patch);
        }

        TreeNode.WriteList(writer, PatchNodes);
        return writer.ToArray();
    }

    /// <summary>The tree that a signer signed, or null if the patch does not lead there.</summary>
    public TreeHead? Extend(TreeHead head, long patch)
    {
        var needed = PositionsOf(head.Length, patch);
        var builder = new TreeBuilder(head);
        return !needed.Contains(-1) && builder.TryAddSubtrees([.. needed.Select(position => PatchNodes[position])]) ? builder.ToHead(head.Fork, []) : null;
    }

    // The start and the list of nodes follow from the length.
    private static long ReadVersion0Patch(ref CompactReader reader)
    {
        reader.ReadNumber();
        var length = reader.ReadNumber();
        for (var count = reader.ReadCount(); count > 0; count--)
            reader.ReadNumber();
        return length;
    }

    private void WriteVersion0Patch(CompactWriter writer, long start, long patch)
    {
        var positions = PositionsOf(start, patch).FindAll(position => position >= 0);
        writer.WriteNumber(start + patch);
        writer.WriteNumber(patch);
        writer.WriteNumber(positions.Count);
        positions.ForEach(position => writer.WriteNumber(position));
    }

    private List<int> PositionsOf(long start, long patch) =>
        [.. FlatTree.Cover(start, start + patch).Select(index => Array.FindIndex(PatchNodes, node => node.Index == index))];
}
