using System.Runtime.CompilerServices;
using Holepunch.Bees;

namespace Holepunch;

/// <summary>
/// Changes that become one append: all visible at once, or none. It reads its own changes, and keeps them in memory until
/// <see cref="FlushAsync"/>. Disposing it first, or a change that fails, discards them. For one caller at a time.
/// </summary>
/// <typeparam name="TKey">The keys.</typeparam>
/// <typeparam name="TValue">The values.</typeparam>
public sealed class HyperbeeBatch<TKey, TValue> : IAsyncDisposable
{
    private readonly Transaction _transaction;
    private readonly EntryCodec<TKey, TValue> _codec;

    internal HyperbeeBatch(Transaction transaction, EntryCodec<TKey, TValue> codec) => (_transaction, _codec) = (transaction, codec);

    /// <summary>The version that a flush would make, which is also the block number of the next change.</summary>
    public long Version => _transaction.Draft.Version;

    /// <inheritdoc cref="Hyperbee{TKey, TValue}.PutAsync"/>
    public ValueTask<bool> PutAsync(TKey key, TValue value, Func<BeeEntry<TKey, TValue>?, bool>? condition = null, CancellationToken cancellationToken = default) =>
        _transaction.GuardAsync(StageAsync(key, value, condition, cancellationToken));

    /// <inheritdoc cref="Hyperbee{TKey, TValue}.DeleteAsync"/>
    public ValueTask<bool> DeleteAsync(TKey key, Func<BeeEntry<TKey, TValue>, bool>? condition = null, CancellationToken cancellationToken = default) =>
        _transaction.GuardAsync(StageDeletionAsync(key, condition, cancellationToken));

    /// <inheritdoc cref="Hyperbee{TKey, TValue}.GetAsync"/>
    public async ValueTask<BeeEntry<TKey, TValue>?> GetAsync(TKey key, CancellationToken cancellationToken = default) =>
        _codec.DecodeOptional(await _transaction.Draft.FindAsync(_codec.EncodeKey(key), cancellationToken).ConfigureAwait(false));

    /// <summary>Reads the entries of a range in order. The batch must not change meanwhile.</summary>
    public async IAsyncEnumerable<BeeEntry<TKey, TValue>> ReadAsync(BeeRange<TKey>? range = null, [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        var (version, limit) = (Version, range?.Limit ?? long.MaxValue);
        var cursor = new Cursor(_transaction.Draft, _codec.Bounds(range), range is { Reverse: true }, limit);
        await using var scope = cursor.ConfigureAwait(false);
        while (limit-- > 0 && await cursor.ReadAsync(cancellationToken).ConfigureAwait(false) is { } block)
        {
            yield return _codec.Decode(block);
            if (Version != version)
                throw new InvalidOperationException("The batch changed while it was being read. Collect the entries first.");
        }
    }

    /// <summary>Appends the changes and ends the batch. On a new core it writes the header even without any, so that peers see an empty Hyperbee.</summary>
    public Task FlushAsync() => _transaction.CommitAsync();

    /// <summary>Discards what was not flushed, and lets other writers go on.</summary>
    public ValueTask DisposeAsync() => _transaction.DisposeAsync();

    private static void RequireFit(long size)
    {
        if (size > Block.MaxContentSize)
            throw new ArgumentOutOfRangeException(nameof(size), size, $"A key and its value take at most {Block.MaxContentSize} bytes. Keep larger values in Hyperblobs.");
    }

    private Func<Block?, bool> OnBlocks(Func<BeeEntry<TKey, TValue>?, bool> condition) => block => condition(_codec.DecodeOptional(block));

    private async ValueTask<bool> StageAsync(TKey key, TValue value, Func<BeeEntry<TKey, TValue>?, bool>? condition, CancellationToken cancellationToken)
    {
        var keyBytes = _codec.EncodeKey(key);
        ReadOnlyMemory<byte>? valueBytes = null;
        if (value is not null)
            valueBytes = _codec.Values.Encode(value).ToArray();
        RequireFit((long)keyBytes.Length + (valueBytes?.Length ?? 0));
        return await _transaction.Draft.PutAsync(keyBytes, valueBytes, condition is null ? null : OnBlocks(condition), cancellationToken).ConfigureAwait(false);
    }

    private async ValueTask<bool> StageDeletionAsync(TKey key, Func<BeeEntry<TKey, TValue>, bool>? condition, CancellationToken cancellationToken) =>
        await _transaction.Draft.DeleteAsync(_codec.EncodeKey(key), condition is null ? null : block => condition(_codec.Decode(block!)), cancellationToken).ConfigureAwait(false);
}
