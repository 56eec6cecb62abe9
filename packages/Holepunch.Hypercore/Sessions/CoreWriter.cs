namespace Holepunch.Cores;

/// <summary>Turns a session's writes into queued changes, refusing bad ones before anything is queued.</summary>
internal sealed class CoreWriter(CoreSession session)
{
    private SharedCore Core => session.Core;

    public bool IsWritable => session is { Snapshot: null, Options.ReadOnly: false } && Core.Log.Identity.CanSign;

    public Task<long> AppendAsync(IReadOnlyList<ReadOnlyMemory<byte>> blocks)
    {
        ArgumentNullException.ThrowIfNull(blocks);
        RequireWritable();
        var values = blocks.ToArray();
        foreach (var value in values)
            ArgumentOutOfRangeException.ThrowIfGreaterThan(value.Length, Hypercore.MaxBlockSize - session.Padding, nameof(blocks));
        if (values.Length == 0)
            return Task.FromResult(session.Head.Length);

        // Hashing here keeps it out of the lock, and overlaps it with the commit before. Ciphertext must wait for its index.
        var cipher = session.Cipher;
        var leaves = cipher is null ? Array.ConvertAll(values, static value => TreeNode.Leaf(0, value.Span)) : null;
        return Core.WriteAsync(ChangeEffects.MovesHead, commit =>
        {
            var tree = commit.Appended;
            for (var i = 0; i < values.Length; i++)
            {
                var value = cipher?.Encrypt(tree.Length, commit.Head.Fork, values[i].Span) ?? values[i];
                commit.PutBlock(tree.Length, value);
                tree.AddLeaf(leaves?[i] ?? TreeNode.Leaf(0, value.Span));
            }

            return tree.Length;
        });
    }

    public async Task TruncateAsync(long length)
    {
        RequireWritable();
        ArgumentOutOfRangeException.ThrowIfLessThan(length, Core.Log.Identity.Manifest?.Prologue?.Length ?? 0);
        // The length may move before this change's turn, so it is checked then. Throwing there would fail other writes too.
        Exception? refusal = null;
        await Core.WriteAsync(ChangeEffects.Rewinds, commit =>
        {
            if (length > commit.Head.Length)
            {
                refusal = new ArgumentOutOfRangeException(nameof(length), length, $"The core has only {commit.Head.Length} blocks.");
            }
            else if (commit.Tree.RootsAt(length) is not { } roots)
            {
                refusal = new HolepunchException(ErrorCodes.BlockNotAvailable, $"Truncating to {length} needs block {length - 1}. Download it first.");
            }
            else
            {
                commit.Truncate(length);
                commit.Sign(new(commit.Head.Fork + 1, roots, []));
            }

            return 0;
        }).ConfigureAwait(false);
        if (refusal is not null)
            throw refusal;
    }

    public Task<long> ClearAsync(long start, long end)
    {
        session.ThrowIfClosed();
        return Core.WriteAsync(ChangeEffects.Deletes, commit =>
        {
            commit.RemoveBlocks(start, end);
            return Core.Log.Blocks.Count(start, end);
        });
    }

    public Task SetUserDataAsync(IEnumerable<KeyValuePair<string, byte[]?>> values)
    {
        session.ThrowIfClosed();
        var copy = values.Select(pair => (Name: pair.Key ?? throw new ArgumentException("A name is null.", nameof(values)), Value: pair.Value?.ToArray())).ToList();
        return Core.WriteAsync(ChangeEffects.None, commit =>
        {
            copy.ForEach(pair => commit.Batch.SetUserData(pair.Name, pair.Value));
            return 0;
        });
    }

    private void RequireWritable()
    {
        session.ThrowIfClosed();
        if (!IsWritable)
            throw new HolepunchException(ErrorCodes.SessionNotWritable, $"The core {Core.Key} is read-only here: writing needs its key pair, and a session that is neither read-only nor a snapshot.");
    }
}
