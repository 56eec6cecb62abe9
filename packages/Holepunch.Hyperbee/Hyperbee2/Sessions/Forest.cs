using System.Collections.Concurrent;
using Holepunch.Bees;

namespace Holepunch.Bees2;

/// <summary>What a Hyperbee2 shares with its views: the core they write, the cores they read, and the cache.</summary>
internal sealed class Forest
{
    private readonly Corestore _store;
    private readonly ConcurrentDictionary<CoreKey, TreeCore> _cores = new();

    /// <param name="store">A session of the store, which closes with the main view, and with it the cores opened here.</param>
    /// <param name="core">The core that takes the writes.</param>
    /// <param name="options">The user's options.</param>
    public Forest(Corestore store, Hypercore core, Hyperbee2Options options)
    {
        (_store, Core, Options, Cache) = (store, core, options, new(options.CacheSize));
        Local = _cores[core.Key] = new(core);
        Main = new(this);
    }

    public Hypercore Core { get; }

    public TreeCore Local { get; }

    public Hyperbee2Options Options { get; }

    public TreeCache<Address> Cache { get; }

    /// <summary>The view that was opened, as opposed to its checkouts.</summary>
    public TreeView Main { get; }

    public TreeCore CoreOf(CoreKey key)
    {
        if (_cores.TryGetValue(key, out var known))
            return known;
        return _cores.Count < Options.MaxCores
            ? _cores.GetOrAdd(key, new TreeCore(key, OpenAsync))
            : throw new HolepunchException(Hyperbee2Errors.TooManyCores, $"The tree spans more than {Options.MaxCores} cores. If you trust it, raise {nameof(Options.MaxCores)}.");
    }

    public ValueTask CloseAsync() => _store.DisposeAsync();

    private Task<Hypercore> OpenAsync(CoreKey key) => _store.GetAsync(key, Options.OptionsOf(key));
}
