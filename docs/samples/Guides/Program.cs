// The code of the guides. Each sample runs in a temporary folder, on a private loopback network, and ends by itself.
using Guides;
using Holepunch;

var samples = new OrderedDictionary<string, Func<DhtTestnet, Task>>
{
    ["sync"] = FolderSync.RunAsync,
    ["log"] = ReplicatedLog.RunAsync,
    ["store"] = _ => Stores.RunAsync(),
    ["restore"] = RestoredWriter.RunAsync,
    ["index"] = RemoteIndex.RunAsync,
    ["batches"] = _ => BatchedTree.RunAsync(),
    ["drive"] = Files.RunAsync,
    ["feeds"] = _ => ManyWriters.RunAsync(),
    ["echo"] = EchoServer.RunAsync,
    ["swarm"] = Topics.RunAsync,
    ["records"] = Records.RunAsync,
    ["network"] = _ => OwnNetwork.RunAsync(),
    ["streams"] = _ => Streams.RunAsync(),
    ["channels"] = _ => Channels.RunAsync(),
    ["udx"] = _ => UdxPipes.RunAsync(),
    ["bundles"] = Bundles.RunAsync,
    ["picofeed"] = Plain(SignedChain.Run),
    ["neurons"] = _ => Neurons.RunAsync(),
    ["links"] = Plain(KeysAndLinks.Run),
};

var names = args is ["all"] ? [.. samples.Keys] : args;
if (names.Length == 0 || !names.All(samples.ContainsKey))
{
    Console.Error.WriteLine($"Usage: Guides all | <sample>...\nSamples: {string.Join(' ', samples.Keys)}");
    return 2;
}

await using var testnet = await DhtTestnet.StartAsync();
var folder = Directory.CreateTempSubdirectory("holepunch-guides-");
try
{
    foreach (var name in names.Distinct())
    {
        Console.WriteLine($"# {name}");
        Environment.CurrentDirectory = folder.CreateSubdirectory(name).FullName;
        await samples[name](testnet);
    }
}
finally
{
    Environment.CurrentDirectory = AppContext.BaseDirectory;
    folder.Delete(recursive: true);
}

return 0;

static Func<DhtTestnet, Task> Plain(Action run) => _ => Task.Run(run);
