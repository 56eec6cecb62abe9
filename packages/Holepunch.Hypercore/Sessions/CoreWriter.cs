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
        return values.Length == 0 ? Task.FromResult(session.Head.Length) : new Append(values, session.Cipher).RunAsync(Core);
    }

    public async Task TruncateAsync(long length, long? fork, IReadOnlyList<PartialSignature>? signatures)
    {
        RequireWritable(signatures is not null);
        ArgumentOutOfRangeException.ThrowIfLessThan(length, Core.Log.Identity.Manifest?.Prologue?.Length ?? 0);
        // The head may move before this change's turn, so it is checked then. Throwing there would fail other writes too.
        Exception? refusal = null;
        await Core.WriteAsync(ChangeEffects.Rewinds, commit =>
        {
            TreeHead head;
            try
            {
                var newFork = fork ?? commit.Fork + 1;
                ArgumentOutOfRangeException.ThrowIfLessThanOrEqual(newFork, commit.Head.Fork, nameof(fork));
                head = commit.Identity.Sign(Core.Log.HeadAt(length) with { Fork = newFork }, signatures, static _ => null);
            }
            catch (Exception error) when (error is ArgumentException or HolepunchException)
            {
                refusal = error;
                return 0;
            }

            commit.Truncate(length);
            commit.Introduce(head);
            return 0;
        }).ConfigureAwait(false);
        if (refusal is not null)
            throw refusal;
    }

    public Task<long> ClearAsync(long start, long end)
    {
        session.ThrowIfClosed();
        return Core.WriteAsync(ChangeEffects.Alone, commit =>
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

    /// <param name="hasSignatures">Whether the caller brings signatures, so that no key pair is needed.</param>
    public void RequireWritable(bool hasSignatures = false)
    {
        session.ThrowIfClosed();
        if (!IsWritable && !(hasSignatures && session is { Snapshot: null, Options.ReadOnly: false }))
            throw new HolepunchException(HolepunchErrors.SessionNotWritable, $"The core {Core.Key} is read-only here: writing needs its key pair, and a session that is neither read-only nor a snapshot.");
    }
}
