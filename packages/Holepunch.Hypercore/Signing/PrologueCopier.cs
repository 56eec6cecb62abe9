using Holepunch.Encodings;

namespace Holepunch.Cores;

/// <summary>Fills a core's prologue from another core that starts with the same blocks.</summary>
internal static class PrologueCopier
{
    private const int BatchBytes = 4 << 20;

    public static async Task CopyAsync(SharedCore source, SharedCore target, CancellationToken cancellationToken)
    {
        var prologue = target.Log.Identity.Manifest?.Prologue ?? throw new InvalidOperationException("The core's manifest has no prologue.");
        TreeHead head;
        lock (source.Gate)
            head = source.Log.HeadAt(prologue.Length) with { Fork = 0 };
        if (head.Hash() != prologue.TreeHash)
            throw Mismatch(source);

        await target.WriteAsync(ChangeEffects.MovesHead | ChangeEffects.Alone, commit =>
        {
            // The roots belong to every longer tree too, but there they would lack their way up.
            if (commit.Head.Length == 0)
            {
                commit.Tree.Add([.. head.Roots]);
                commit.Head = head;
            }

            return 0;
        }).ConfigureAwait(false);

        for (long next = 0; next < prologue.Length;)
        {
            cancellationToken.ThrowIfCancellationRequested();
            var blocks = ReadBatch(source, head, ref next);
            var copied = await target.WriteAsync(ChangeEffects.None, commit =>
            {
                var proven = blocks.FindAll(block => commit.Tree.Verify(block.Leaf, block.Siblings) == ProofResult.Proven);
                proven.ForEach(block => block.Stage(commit));
                return proven.Count;
            }).ConfigureAwait(false);
            blocks.ForEach(block => block.Discard());
            if (copied < blocks.Count)
                throw Mismatch(source);
        }
    }

    private static List<ReceivedBlock> ReadBatch(SharedCore source, TreeHead head, ref long next)
    {
        var blocks = new List<ReceivedBlock>();
        using var value = new CompactWriter();
        lock (source.Gate)
        {
            for (var bytes = 0; bytes < BatchBytes && (next = source.Log.Blocks.NextPresent(next)) < head.Length; bytes += value.Length + 1024, next++)
            {
                value.Reset();
                var request = new RequestMessage(0, head.Fork) { Block = (next, 0), Upgrade = (0, head.Length) };
                if (ProofBuilder.Build(source.Log.Tree, head, request)?.Block is var (index, siblings) && source.Log.Storage.TryReadBlock(index, value))
                    blocks.Add(new(index, value.Written, siblings));
            }
        }

        return blocks;
    }

    private static HolepunchException Mismatch(SharedCore source) =>
        new(HolepunchErrors.InvalidProof, $"The core {source.Key} does not start with this core's prologue, or this core has a longer tree that lacks the way to it.");
}
