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

    /// <summary>The form for manifests of version 1 and later.</summary>
    public byte[] Encode()
    {
        using var writer = new CompactWriter();
        writer.WriteNumber(Proofs.Length);
        foreach (var proof in Proofs)
        {
            writer.WriteNumber(proof.Signer);
            writer.WriteFixed(proof.Signature);
            writer.WriteNumber(proof.Patch);
        }

        TreeNode.WriteList(writer, PatchNodes);
        return writer.ToArray();
    }

    /// <summary>The tree that a signer signed, or null if the patch does not lead there.</summary>
    public TreeHead? Extend(TreeHead head, long patch)
    {
        var needed = FlatTree.Cover(head.Length, head.Length + patch).Select(index => Array.FindIndex(PatchNodes, node => node.Index == index)).ToList();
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
}
