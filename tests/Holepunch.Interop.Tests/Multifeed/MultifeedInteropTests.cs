namespace Holepunch.Interop.Tests;

public class MultifeedInteropTests
{
    [Test]
    public async Task JavaScript_reads_each_feed_as_a_Hypercore_and_ignores_the_channel()
    {
        await using var peers = await CorePeers.StartAsync(7, connect: false);
        await using var set = await Multifeed.OpenAsync(peers.Store, new() { GroupKey = Seed.Random() });
        await using var stream = await SecretStream.AcceptAsync(await LoopbackTcp.AcceptAsync(port => peers.Js.CallAsync("connect", new { port, isInitiator = true })));
        set.Replicate(stream);
        peers.Store.Replicate(stream);

        foreach (var feed in new[] { await set.WriterAsync("named"), await set.WriterAsync() })
        {
            await feed.AppendAsync(feed.Key.Span.ToArray());
            var key = await peers.LoadAsync(feed);

            Assert.That(await peers.Js.CallAsync<byte[][]>("get", new { key, indexes = new[] { 0 } }), Is.EqualTo(new[] { feed.Key.Span.ToArray() }));
            Assert.That(await peers.Js.CallAsync<string>("head", new { key }), Is.EqualTo(CorePeers.HeadOf(feed)));
        }
    }
}
