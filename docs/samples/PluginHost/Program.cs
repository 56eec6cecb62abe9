using Holepunch;
using PluginHost;

// A publisher and a host meet on a private loopback network. The host follows the publisher's versions while it runs.
var folder = Directory.CreateTempSubdirectory("plugin-host-");
try
{
    await using var testnet = await DhtTestnet.StartAsync();
    await using var publisher = await HolepunchNode.StartAsync(Path.Combine(folder.FullName, "publisher"), NodeOptions.For(testnet.Bootstrap));
    await using var host = await HolepunchNode.StartAsync(Path.Combine(folder.FullName, "host"), NodeOptions.For(testnet.Bootstrap));

    #region Publish
    var project = new Localdrive(Path.Combine(folder.FullName, "plugin"));
    await using var published = await Bundlebee.OpenAsync(publisher.Store);
    await PublishAsync("exports.greet = (name) => `Hello, ${name}, from ${require('host').name}`");
    await publisher.Swarm.Join(published.Core.DiscoveryKey).FlushedAsync();

    async Task PublishAsync(string code)
    {
        await project.PutAsync("/index.js", System.Text.Encoding.UTF8.GetBytes(code));
        await published.AddAsync(ModuleSource.From(project), "/index.js", new() { Packing = new() { Builtins = ["host"] } });
    }
    #endregion

    #region Host
    await using var remote = await host.OpenCoreAsync(new PearLink(published.Key));
    await using var bee = await Bundlebee.OpenAsync(host.Store, published.Key);
    await using var plugin = new PluginSlot(bee, new() { Builtins = new Dictionary<string, object?> { ["host"] = new { Name = "the sample" } } });
    await plugin.UpdateAsync(after: 0);
    Console.WriteLine($"Started: {await plugin.GreetAsync("Ada")}");
    #endregion

    var update = plugin.UpdateAsync(after: bee.Core.Length);
    await PublishAsync("exports.greet = async (name) => `Good day, ${name}`");
    await update;
    Console.WriteLine($"Updated: {await plugin.GreetAsync("Ada")}");

    update = plugin.UpdateAsync(after: bee.Core.Length);
    await PublishAsync("(function again() { again() })()");
    try
    {
        await update;
    }
    catch (HolepunchException error)
    {
        Console.WriteLine($"Refused ({error.Code}): {await plugin.GreetAsync("Ada")}");
    }

    await plugin.RollBackAsync();
    Console.WriteLine($"Rolled back: {await plugin.GreetAsync("Ada")}");
}
finally
{
    folder.Delete(recursive: true);
}
