// A terminal group chat. Each person writes to a feed of their own, and everyone reads all feeds.
using System.Reactive.Linq;
using System.Text;
using Holepunch;

if (args is not [var bootstrap, var folder, var name, .. { Length: <= 1 } invitation])
{
    Console.Error.WriteLine("Usage: Chat <bootstrap host:port> <folder> <name> [room key]");
    return 2;
}

var roomKey = invitation is [var given] ? Seed.Parse(given) : Seed.Random();
await using var store = await Corestore.OpenAsync(folder);
await using var room = await Multifeed.OpenAsync(store, new() { GroupKey = roomKey });
var mine = await room.WriterAsync("messages");

await using var swarm = await Hyperswarm.StartAsync(new() { Dht = new() { Bootstrap = [BootstrapNode.Parse(bootstrap)] } });
using var connections = swarm.Connected.Subscribe(peer => room.Replicate(peer.Stream));
await swarm.Join(room.Topic).FlushedAsync();
Console.WriteLine($"Room key: {Convert.ToHexStringLower(roomKey.Span)}");

// The status line is printed only when its text changes.
var members = room.FeedAdded.Select(_ => 0).ToNeuron(0).Mute(_ => room.Feeds.Count);
var online = swarm.StatusChanged.Select(_ => 0).ToNeuron(0).Mute(_ => swarm.Connections.Count + 1);
using var status = Neuron.Combine(online, members)
    .Mute(counts => $"* {counts.First} of {Math.Max(counts.First, counts.Second)} online")
    .Settle(TimeSpan.FromMilliseconds(100))
    .Gate()
    .Subscribe(Console.WriteLine);

// Listening for new feeds before listing the present ones misses none.
using var messages = room.FeedAdded.Select(added => added.Feed)
    .Merge(Observable.Defer(() => room.Feeds.ToObservable()))
    .Distinct(feed => feed.Key)
    .SelectMany(feed => Observable.FromAsync(leaving => PrintAsync(feed, leaving)))
    .Subscribe(_ => { }, error => Console.Error.WriteLine(error.Message));

while (Console.ReadLine() is { } line)
    await mine.AppendAsync(Encoding.UTF8.GetBytes($"{name}: {line}"));
return 0;

static async Task PrintAsync(Hypercore feed, CancellationToken leaving)
{
    const int MaxLineSize = 2000;
    await foreach (var block in feed.ReadAllAsync(0, long.MaxValue, ReadOptions.Forever, leaving))
    {
        // Anyone can type any name, so the feed's key goes in front. Control characters would drive the terminal.
        var text = Encoding.UTF8.GetString(block.Span[..Math.Min(block.Length, MaxLineSize)]);
        Console.WriteLine($"[{feed.Key.ToString()[..6]}] {string.Concat(text.Select(letter => char.IsControl(letter) ? '?' : letter))}");
    }
}
