using System.Net;
using Holepunch.Networking;

namespace Holepunch.Interop.Tests;

/// <summary>A connection that starts through a relay because our knocks are blocked, and moves to a direct path once they are not.</summary>
public class RelayInteropTests
{
    [Test]
    public async Task A_relayed_connection_works_and_then_goes_direct([Values] bool isOurRelay, [Values] bool isOurServer, [Values] bool isOurOffer)
    {
        await using var js = await JsPeer.StartAsync("dht.js");
        await using var testnet = await Testnet.StartAsync(DhtNodes.Ours);
        var network = new KnockFilter();
        await using var dht = await HyperDht.StartAsync(testnet.PeerOptions with { ProbesFirewall = false, Network = network });
        await using var ourRelayNode = await HyperDht.StartAsync(testnet.PeerOptions);
        var theirRelayNode = await js.CallAsync<int>("start", new { bootstrap = testnet.JsBootstrap });
        var node = await js.CallAsync<int>("start", new { bootstrap = testnet.JsBootstrap, firewalled = true });
        var relay = isOurRelay ? (await ourRelayNode.StartRelayAsync()).PublicKey : PublicKey.Parse(await js.CallAsync<string>("relay", new { node = theirRelayNode }));
        var (ourOffer, theirOffer) = isOurOffer ? (relay, null) : ((PublicKey?)null, $"{relay.Bytes}");

        Func<string, Task<string>> ask;
        if (isOurServer)
        {
            var server = await dht.ListenAsync(new() { UseLan = false, RelayThrough = ourOffer });
            _ = server.EchoAsync();
            await js.CallAsync("ask", new { node, server = $"{server.PublicKey.Bytes}", text = "hello", lan = false, relayThrough = theirOffer });
            ask = text => js.CallAsync<string>("askAgain", new { text });
        }
        else
        {
            var server = PublicKey.Parse(await js.CallAsync<string>("listen", new { node, lan = false, relayThrough = theirOffer }));
            ask = (await dht.ConnectAsync(server, new() { UseLan = false, RelayThrough = ourOffer }).Bounded()).AskAsync;
        }

        var link = await dht.Node.Loop.CallAsync(() => dht.Node.Links.Single(link => link.HasRelay));
        var relayed = link.Udx.RemoteEndPoint;
        Assert.That(await ask("relayed"), Is.EqualTo("relayed"));

        network.IsBlocking = false;
        await Patience.UntilAsync(() => !link.Udx.RemoteEndPoint.Equals(relayed));
        Assert.That(await ask("moving"), Is.EqualTo("moving"));
        await (isOurRelay ? ourRelayNode.AbortAsync() : js.CallAsync("destroy", new { node = theirRelayNode }));

        Assert.That(await ask("direct"), Is.EqualTo("direct"));
    }

    /// <summary>Drops the one-byte datagrams that punch holes, in both directions.</summary>
    private sealed class KnockFilter : IDatagramNetwork
    {
        public bool IsBlocking { get; set; } = true;

        public IDatagramTransport Bind(IPEndPoint localEndPoint) => new Transport(this, UdpNetwork.Default.Bind(localEndPoint));

        public IReadOnlyList<IPAddress> GetLocalAddresses() => [IPAddress.Loopback];

        private sealed class Transport(KnockFilter filter, IDatagramTransport inner) : IDatagramTransport, IDatagramReceiver
        {
            private IDatagramReceiver _receiver;

            public IPEndPoint LocalEndPoint => inner.LocalEndPoint;

            public void Start(IDatagramReceiver receiver)
            {
                _receiver = receiver;
                inner.Start(this);
            }

            public bool Send(DatagramBatch batch, IPEndPoint remote, DatagramOptions options = default) => IsBlocked(batch) || inner.Send(batch, remote, options);

            public void OnReceived(DatagramBatch batch, IPEndPoint remote)
            {
                if (!IsBlocked(batch))
                    _receiver.OnReceived(batch, remote);
            }

            public void OnBurstEnded() => _receiver.OnBurstEnded();

            public void OnReceiveFailed() => _receiver.OnReceiveFailed();

            public ValueTask DisposeAsync() => inner.DisposeAsync();

            private bool IsBlocked(DatagramBatch batch) => filter.IsBlocking && batch.Bytes.Length == 1;
        }
    }
}
