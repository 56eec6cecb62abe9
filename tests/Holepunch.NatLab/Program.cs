// Our peers in build/nat-lab. Each role prints one line when it is ready. nat-lab.js plays the same roles in JavaScript.
using System.Net;
using System.Reactive.Linq;
using System.Reactive.Threading.Tasks;
using Holepunch;

try
{
    await (args switch
    {
        ["dht", .. var hosts] => RunDhtAsync(hosts),
        ["relay", var bootstrap, var host] => RunRelayAsync(bootstrap, host),
        ["share", var bootstrap, var relay, var storage, var folder] => ShareAsync(bootstrap, relay, storage, folder),
        ["clone", var bootstrap, var relay, var storage, var folder, var key] => CloneAsync(bootstrap, relay, storage, folder, key),
        _ => throw new ArgumentException("Unknown role."),
    });
    return 0;
}
catch (HolepunchException error)
{
    await Console.Error.WriteLineAsync($"{error.Code}: {error.Message}");
    return 1;
}

static async Task RunDhtAsync(string[] hosts)
{
    List<HyperDht> nodes = [];
    foreach (var address in hosts.Select(IPAddress.Parse))
    {
        BootstrapNode[] bootstrap = [.. nodes.Take(1).Select(first => new BootstrapNode(first.LocalEndPoint))];
        nodes.Add(await HyperDht.StartAsync(new() { Bootstrap = bootstrap, BindAddress = address, PublicAddress = nodes.Count == 0 ? address : null, Mode = DhtMode.Persistent }));
    }

    await ServeAsync(nodes[0].LocalEndPoint);
}

static async Task RunRelayAsync(string bootstrap, string host)
{
    await using var dht = await HyperDht.StartAsync(new() { Bootstrap = BootstrapNode.ParseList(bootstrap), BindAddress = IPAddress.Parse(host) });
    await ServeAsync((await dht.StartRelayAsync()).PublicKey.Bytes);
}

static async Task ShareAsync(string bootstrap, string relay, string storage, string folder)
{
    await using var store = await Corestore.OpenAsync(storage);
    await using var drive = await Hyperdrive.OpenAsync(store);
    await new Localdrive(folder).MirrorAsync(drive);

    await using var swarm = await StartSwarmAsync(bootstrap, relay);
    using var replicating = swarm.Connected.Subscribe(peer => store.Replicate(peer.Stream));
    await swarm.Join(drive.DiscoveryKey, client: false).FlushedAsync();
    await ServeAsync(drive.Key.Bytes);
}

static async Task CloneAsync(string bootstrap, string relay, string storage, string folder, string key)
{
    await using var store = await Corestore.OpenAsync(storage);
    await using var drive = await Hyperdrive.OpenAsync(store, CoreKey.Parse(key));
    await using var swarm = await StartSwarmAsync(bootstrap, relay);

    // The first attempt must do, so that the swarm's retries hide no fault.
    var connected = swarm.Connected.Merge(swarm.DialFailed.SelectMany(failure => Observable.Throw<SwarmPeer>(failure.Error))).FirstAsync().ToTask();
    swarm.Join(drive.DiscoveryKey, server: false);
    store.Replicate((await connected).Stream);

    await drive.UpdateAsync();
    await drive.MirrorAsync(new Localdrive(folder));
}

static Task<Hyperswarm> StartSwarmAsync(string bootstrap, string relay) =>
    Hyperswarm.StartAsync(new() { Dht = new() { Bootstrap = BootstrapNode.ParseList(bootstrap) }, RelayThrough = relay == "none" ? null : PublicKey.Parse(relay) });

static Task ServeAsync(object ready)
{
    Console.WriteLine(ready);
    return Task.Delay(Timeout.Infinite);
}
