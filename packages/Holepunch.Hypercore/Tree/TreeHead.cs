using Holepunch.Cryptography;
using Holepunch.Encodings;

namespace Holepunch.Cores;

/// <summary>One version of a core: the roots of its tree, and the signature over them.</summary>
internal sealed record TreeHead(long Fork, TreeNode[] Roots, byte[] Signature)
{
    public static TreeHead Empty { get; } = new(0, [], []);

    public long Length { get; } = Roots.Length == 0 ? 0 : FlatTree.EndBlock(Roots[^1].Index);

    public long ByteLength { get; } = Roots.Sum(root => root.Size);

    public Bytes32 Hash()
    {
        using var input = new CompactWriter();
        input.WriteByte(2);
        foreach (var root in Roots)
        {
            input.WriteFixed(root.Hash.Span);
            input.WriteUInt64(root.Index);
            input.WriteUInt64(root.Size);
        }

        return Blake2b.Hash(input.Written);
    }
}
