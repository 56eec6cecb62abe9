using System.Numerics;

namespace Holepunch.Cores;

/// <summary>Numbers the nodes of a binary tree from left to right: block n is node 2n, and a parent lies between its children.</summary>
internal static class FlatTree
{
    public static int Depth(long node) => BitOperations.TrailingZeroCount(~node);

    public static long NodeAt(long firstBlock, int depth) => 2 * firstBlock + (1L << depth) - 1;

    public static long FirstBlock(long node) => (node & (node + 1)) / 2;

    /// <summary>The block after the last one beneath the node.</summary>
    public static long EndBlock(long node) => FirstBlock(node) + (1L << Depth(node));

    public static bool Contains(long node, long other) => FirstBlock(node) <= FirstBlock(other) && EndBlock(other) <= EndBlock(node);

    public static long Sibling(long node) => node ^ (2L << Depth(node));

    public static long Parent(long node) => (node + Sibling(node)) / 2;

    public static long LeftChild(long node) => node - (1L << (Depth(node) - 1));

    /// <summary>The fewest nodes that cover exactly a range of blocks, from the left. From block 0, these are the roots.</summary>
    public static IEnumerable<long> Cover(long start, long end)
    {
        while (start < end)
        {
            var depth = Math.Min(BitOperations.Log2((ulong)(end - start)), BitOperations.TrailingZeroCount(start));
            yield return NodeAt(start, depth);
            start += 1L << depth;
        }
    }
}
