using Holepunch.Bees2;

namespace Holepunch;

/// <summary>
/// An ordered key-value database in the second Hyperbee format, with bytes for keys and values. It writes whole batches into
/// a few blocks, and can build on a tree in someone else's core without copying it. For other types, see
/// <see cref="Hyperbee2{TKey, TValue}.As"/>.
/// </summary>
public sealed class Hyperbee2 : Hyperbee2<ReadOnlyMemory<byte>, ReadOnlyMemory<byte>>
{
    /// <summary>Uses a core that the caller disposes afterwards. Other cores that the tree points into come from the store.</summary>
    public Hyperbee2(Corestore store, Hypercore core, Hyperbee2Options? options = null)
        : this(new Forest(SessionOf(store), core ?? throw new ArgumentNullException(nameof(core)), options ?? new())) { }

    private Hyperbee2(Forest forest)
        : base(forest.Main, new([], ValueEncoding.Bytes, ValueEncoding.Bytes), forest.Options.ReadOptions, ownsView: true) { }

    /// <summary>Opens our own, writable database under the name that JavaScript uses, <c>bee</c>.</summary>
    public static Task<Hyperbee2> OpenAsync(Corestore store, Hyperbee2Options? options = null, CancellationToken cancellationToken = default) =>
        OpenAsync(store, "bee", options, cancellationToken);

    /// <summary>Opens our own, writable database of that name.</summary>
    public static async Task<Hyperbee2> OpenAsync(Corestore store, string name, Hyperbee2Options? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(store);
        // A core's options depend on its key, which only opening it tells.
        var named = await store.GetAsync(name, null, cancellationToken).ConfigureAwait(false);
        await using var scope = named.ConfigureAwait(false);
        return await OpenAsync(store, named.Key, options, cancellationToken).ConfigureAwait(false);
    }

    /// <summary>Opens a database by its key.</summary>
    public static async Task<Hyperbee2> OpenAsync(Corestore store, CoreKey key, Hyperbee2Options? options = null, CancellationToken cancellationToken = default)
    {
        options ??= new();
        var session = SessionOf(store);
        try
        {
            return new(new Forest(session, await session.GetAsync(key, options.OptionsOf(key), cancellationToken).ConfigureAwait(false), options));
        }
        catch
        {
            await session.DisposeAsync().ConfigureAwait(false);
            throw;
        }
    }

    private static Corestore SessionOf(Corestore store) => (store ?? throw new ArgumentNullException(nameof(store))).Session();
}
