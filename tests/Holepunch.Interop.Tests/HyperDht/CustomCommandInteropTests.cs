using System.Collections.Concurrent;
using System.Net;
using Holepunch.Networking;

namespace Holepunch.Interop.Tests;

public class CustomCommandInteropTests
{
    private const int Command = 300;

    [Test]
    public async Task A_command_of_ones_own_is_asked_and_answered_by_both_implementations()
    {
        await using var js = await JsPeer.StartAsync("dht.js");
        await using var testnet = await DhtTestnet.StartAsync(2);
        foreach (var ours in testnet.Nodes)
            DefineStore(ours);
        string[] bootstrap = [$"{testnet.Bootstrap[0]}"];
        var port = await js.CallAsync<int>("defineStore", new { node = await js.CallAsync<int>("start", new { bootstrap, ephemeral = false }), command = Command });
        var node = await js.CallAsync<int>("start", new { bootstrap });
        await using var dht = await HyperDht.StartAsync(testnet.PeerOptions);
        var (command, first, second) = (dht.DefineCommand(Command), Bytes32.Random(), Bytes32.Random());

        await command.CommitAsync(first, new byte[] { 1 });
        await js.CallAsync("query", new { node, command = Command, target = $"{second}", value = new byte[] { 2 }, commit = true });

        Assert.That(await js.CallAsync<byte[][]>("query", new { node, command = Command, target = $"{first}" }), Is.Not.Empty.And.All.EqualTo(new byte[] { 1 }));
        Assert.That(await command.QueryAsync(second).Select(answer => answer.Value.ToArray()).ToListAsync(), Is.Not.Empty.And.All.EqualTo(new byte[] { 2 }));
        Assert.That((await command.RequestAsync(new(IPAddress.Loopback, port), new byte[] { 3 })).Value.ToArray(), Is.EqualTo(new byte[] { 3 }));
        await Assert.ThatAsync(
            () => dht.DefineCommand(Command + 1).RequestAsync(new(IPAddress.Loopback, port)),
            Throws.InstanceOf<HolepunchException>().With.Property("Code").EqualTo(DhtErrors.RequestRefused));
    }

    private static DhtCommand DefineStore(HyperDht dht)
    {
        var values = new ConcurrentDictionary<Bytes32, byte[]>();
        return dht.DefineCommand(Command, request => request.IsCommit ? values[request.Target.Value] = request.Value.ToArray() : values.GetValueOrDefault(request.Target.Value));
    }
}
