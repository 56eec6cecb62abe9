// Offline-first notes: two devices edit one note while apart, meet again, and merge the conflict.
using Holepunch;

if (args is not [var address, var folder])
{
    Console.Error.WriteLine("Usage: Notes <bootstrap host:port> <empty folder>");
    return 2;
}

const string Title = "shopping";
var network = new HyperswarmOptions { Dht = new() { Bootstrap = [BootstrapNode.Parse(address)] } };
var options = new MultiMasterOptions<string> { Feeds = new() { GroupKey = Seed.Random() } };

await using var laptopStore = await Corestore.OpenAsync(Path.Combine(folder, "laptop"));
await using var phoneStore = await Corestore.OpenAsync(Path.Combine(folder, "phone"));
await using var laptop = await MultiMaster.OpenAsync(laptopStore, ValueEncoding.Utf8, options);
await using var phone = await MultiMaster.OpenAsync(phoneStore, ValueEncoding.Utf8, options);

await using var laptopSwarm = await GoOnlineAsync(laptop);
await laptop.PutAsync(Title, "milk");
await using (await GoOnlineAsync(phone))
    Show("The phone has", await WaitForAsync(phone, versions => versions.Count == 1));

Show("Offline, the laptop writes", [await laptop.PutAsync(Title, "milk, eggs")]);
Show("Offline, the phone writes", [await phone.PutAsync(Title, "milk, tea")]);

await using (await GoOnlineAsync(phone))
{
    var conflict = await WaitForAsync(phone, versions => versions.Count > 1);
    Show("The phone finds a conflict", conflict);

    var items = conflict.SelectMany(version => version.Value.Split(", ")).Distinct().Order();
    var merge = await phone.MergeAsync(Title, conflict, string.Join(", ", items));
    Show("After the merge, the laptop has", await WaitForAsync(laptop, versions => versions is [var only] && only.Id == merge.Id));
}

return 0;

async Task<Hyperswarm> GoOnlineAsync(MultiMaster<string> notes)
{
    var swarm = await Hyperswarm.StartAsync(network);
    swarm.Connected.Subscribe(peer => notes.Replicate(peer.Stream));
    await swarm.Join(notes.Feeds.Topic).FlushedAsync();
    return swarm;
}

static async Task<IReadOnlyList<Revision<string>>> WaitForAsync(MultiMaster<string> notes, Func<IReadOnlyList<Revision<string>>, bool> condition)
{
    while (true)
    {
        // Subscribing before reading misses no change.
        var changed = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        using var subscription = notes.Updated.Subscribe(_ => changed.TrySetResult());
        if (await notes.GetAsync(Title) is var versions && condition(versions))
            return versions;
        await changed.Task.WaitAsync(TimeSpan.FromMinutes(1));
    }
}

static void Show(string what, IEnumerable<Revision<string>> versions) =>
    Console.WriteLine($"{what}: {string.Join(" | ", versions.Select(version => version.Value).Order())}");
