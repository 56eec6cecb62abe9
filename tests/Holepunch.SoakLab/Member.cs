namespace Holepunch.SoakLab;

/// <summary>A swarm that replicates one store, kept in a scratch folder, with every peer.</summary>
internal sealed class Member(DirectoryInfo folder, Corestore store, Hyperswarm swarm) : IAsyncDisposable
{
    private readonly IDisposable _replicating = swarm.Connected.Subscribe(peer => store.Replicate(peer.Stream));

    public Corestore Store => store;

    public Hyperswarm Swarm => swarm;

    public static async Task<Member> StartAsync(IReadOnlyList<BootstrapNode> bootstrap, int maxPeers = 64)
    {
        var folder = Directory.CreateTempSubdirectory("holepunch-soak-");
        var options = new HyperswarmOptions { Dht = new() { Bootstrap = bootstrap, Mode = DhtMode.Ephemeral }, MaxPeers = maxPeers };
        return new(folder, await Corestore.OpenAsync(folder.FullName), await Hyperswarm.StartAsync(options));
    }

    public static Task<Member[]> StartManyAsync(IReadOnlyList<BootstrapNode> bootstrap, int count) =>
        Task.WhenAll(Enumerable.Range(0, count).Select(_ => StartAsync(bootstrap)));

    public static Task StopAllAsync(IEnumerable<Member> members) => Task.WhenAll(members.Select(member => member.DisposeAsync().AsTask()));

    public async Task<Hypercore> SeedAsync(ReadOnlyMemory<byte>[] blocks)
    {
        var core = await store.GetAsync("seeded");
        await core.AppendAsync(blocks);
        await swarm.Join(core.DiscoveryKey, client: false).FlushedAsync();
        return core;
    }

    /// <summary>Joins as a client only, so that every block comes from the seeder.</summary>
    public async Task<Hypercore> FollowAsync(CoreKey key)
    {
        var core = await store.GetAsync(key);
        swarm.Join(core.DiscoveryKey, server: false);
        await core.WaitForPeerAsync().WaitAsync(Check.Patience);
        return core;
    }

    public async ValueTask DisposeAsync()
    {
        _replicating.Dispose();
        await swarm.DisposeAsync();
        await store.DisposeAsync();
        folder.Delete(recursive: true);
    }
}
