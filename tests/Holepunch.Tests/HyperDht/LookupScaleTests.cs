using Holepunch.Dht;
using Holepunch.TestSupport.Simulation;

namespace Holepunch.Tests;

[NonParallelizable]
public class LookupScaleTests
{
    private const int Lookups = 200;

    [Test]
    public void Lookups_among_a_thousand_nodes_survive_the_loss_of_three_in_ten()
    {
        var sim = new SimulatedDht();
        sim.Run(1000, async () =>
        {
            var (random, announcer) = (new Random(1), await sim.StartPeerAsync(NatKind.Consistent));
            var topics = Enumerable.Range(0, Lookups).Select(seed => new Topic(new Bytes32(TestData.Bytes(32, seed)))).ToArray();
            await Task.WhenAll(topics.Select(topic => announcer.AnnounceAsync(topic)));

            var nodes = sim.Nodes.ToArray();
            random.Shuffle(nodes);
            foreach (var node in nodes[..300])
                SimulatedDht.RouterOf(node).IsUnplugged = true;
            var found = await Task.WhenAll(topics.Select((topic, i) => nodes[300 + i].LookupAsync(topic).AnyAsync().AsTask()));

            await TestContext.Out.WriteLineAsync($"{found.Count(isFound => isFound)} of {Lookups} lookups found the peer");
            Assert.That(found.Count(isFound => isFound), Is.AtLeast(Lookups * 0.99));
        });
    }

    /// <summary>Prints the figures in docs/network.md.</summary>
    [Test]
    [Explicit("A measurement")]
    public void Measure_the_cost_of_a_lookup([Values(100, 1000, 10_000)] int nodes)
    {
        var sim = new SimulatedDht();
        sim.Run(nodes, async () =>
        {
            var queries = await Task.WhenAll(Enumerable.Range(0, Lookups).Select(async seed =>
            {
                var dht = await sim.StartPeerAsync(NatKind.Consistent);
                var request = new Request(Command.Lookup, new Bytes32(TestData.Bytes(32, seed)));
                return await dht.RunAsync<Query>(outcome => new Query(dht.Node.Rpc, request) { Finished = query => outcome.Succeed(query) }.Start().Stop, default);
            }));

            await TestContext.Out.WriteLineAsync($"{nodes} nodes: {queries.Average(query => query.Hops):0.0} hops, {queries.Average(query => query.Requests):0.0} requests");
            Assert.That(queries.Select(query => query.Closest.Count()), Is.All.EqualTo(RoutingTable.K));
        });
    }
}
