using Holepunch.Bees;

namespace Holepunch;

/// <summary>
/// An ordered key-value database on a Hypercore, with bytes for keys and values. Every change makes a new version, and a
/// reader fetches only the blocks that it needs. For other types, see <see cref="Hyperbee{TKey, TValue}.As"/>.
/// </summary>
public sealed class Hyperbee : Hyperbee<ReadOnlyMemory<byte>, ReadOnlyMemory<byte>>
{
    /// <summary>Uses a core that the caller disposes afterwards.</summary>
    public Hyperbee(Hypercore core, HyperbeeOptions? options = null)
        : this(new BeeLog(core ?? throw new ArgumentNullException(nameof(core)), options ?? new(), ownsCore: false)) { }

    private Hyperbee(BeeLog log)
        : base(new(log, null, log.Options.ReadOptions), new([], ValueEncoding.Bytes, ValueEncoding.Bytes), log) { }

    /// <summary>Opens our own, writable database of that name.</summary>
    public static async Task<Hyperbee> OpenAsync(Corestore store, string name, HyperbeeOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(store);
        return new(new BeeLog(await store.GetAsync(name, null, cancellationToken).ConfigureAwait(false), options ?? new(), ownsCore: true));
    }

    /// <summary>Opens a database by its key.</summary>
    public static async Task<Hyperbee> OpenAsync(Corestore store, CoreKey key, HyperbeeOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(store);
        return new(new BeeLog(await store.GetAsync(key, null, cancellationToken).ConfigureAwait(false), options ?? new(), ownsCore: true));
    }

    /// <summary>Whether a core holds a Hyperbee. This reads its first block, waiting for it if need be.</summary>
    public static async Task<bool> IsHyperbeeAsync(Hypercore core, ReadOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(core);
        return core is not { Length: 0, KeyPair: not null }
            && HyperbeeHeader.Decode(await core.GetAsync(0, options, cancellationToken).ConfigureAwait(false)) is not null;
    }
}
