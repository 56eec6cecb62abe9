using Holepunch.Cores;
using Holepunch.Encodings;

namespace Holepunch;

/// <summary>
/// What a self-contained proof shows: a version of a core, and optionally one block. Checking one needs only the core's key,
/// so it suits a push notification. Its bytes are Hypercore's data message.
/// </summary>
/// <param name="Fork">The fork.</param>
/// <param name="Length">The signed length.</param>
/// <param name="TreeHash">The tree's hash at that length.</param>
/// <param name="BlockIndex">The index of the block, if there is one.</param>
/// <param name="Block">The block as it is stored, and so still encrypted if the core is.</param>
public sealed record CoreProof(long Fork, long Length, Bytes32 TreeHash, long? BlockIndex, ReadOnlyMemory<byte> Block)
{
    /// <summary>Proves the core's current length, and a block of it.</summary>
    /// <exception cref="HolepunchException">The core is empty, or the block is not stored here.</exception>
    public static async Task<byte[]> CreateAsync(Hypercore core, long? blockIndex = null)
    {
        ArgumentNullException.ThrowIfNull(core);
        core.State.ThrowIfClosed();
        var shared = core.State.Core;
        var head = shared.Log.Head;
        // Whoever gets the proof has seen the signed length.
        await shared.Store.FlushAsync().ConfigureAwait(false);

        using var block = new CompactWriter();
        var request = new RequestMessage(0, head.Fork) { Upgrade = (0, head.Length), Block = blockIndex is { } index ? (index, 0) : null };
        DataMessage? data;
        lock (shared.Gate)
        {
            var isAvailable = shared.Log.Head.Fork == head.Fork && !shared.Log.IsRewinding && (blockIndex is null || shared.Log.Storage.TryReadBlock(blockIndex.Value, block));
            data = isAvailable ? ProofBuilder.Build(shared.Log.Tree, head, request) : null;
        }

        if (data is null)
            throw new HolepunchException(HolepunchErrors.BlockNotAvailable, $"The core {core.Key} is empty, or the block to prove is not stored here.");

        using var writer = new CompactWriter();
        var offset = (data with { Manifest = core.Manifest }).Write(writer, block.Length);
        return [.. writer.Written[..offset], .. block.Written, .. writer.Written[offset..]];
    }

    /// <summary>Checks a proof. One from JavaScript must upgrade from length 0, and carry the manifest if the core has one.</summary>
    /// <exception cref="HolepunchException">The bytes are malformed, or the core's writer did not sign them.</exception>
    public static CoreProof Verify(CoreKey key, ReadOnlySpan<byte> proof)
    {
        var data = DataMessage.Read(proof, out var block);
        var nodes = new List<TreeNode>([.. data.Upgrade?.Nodes ?? [], .. data.Upgrade?.AdditionalNodes ?? []]);
        if (data.Block is var (index, siblings))
            nodes.AddRange([index < Storage.ICoreStorage.BlockLimit ? TreeNode.Leaf(index, block) : throw Forged(key), .. siblings]);

        // Together the nodes tile the whole core, so the signature covers each of them.
        var builder = new TreeBuilder(TreeHead.Empty);
        if (data.Upgrade is null || nodes.Count == 0 || !builder.TryAddSubtrees([.. nodes.OrderBy(node => node.Index)]))
            throw Forged(key);

        var head = builder.ToHead(data.Fork, data.Upgrade.Signature);
        return new CoreIdentity(key).Complete(data.Manifest)?.Verify(head) == true
            ? new(head.Fork, head.Length, head.Hash(), data.Block?.Index, block.ToArray())
            : throw Forged(key);
    }

    private static HolepunchException Forged(CoreKey key) => new(HolepunchErrors.InvalidProof, $"The proof is not signed by the writer of core {key}.");
}
