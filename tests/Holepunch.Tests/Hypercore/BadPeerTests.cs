using Holepunch.Cores;
using Holepunch.Encodings;

namespace Holepunch.Tests;

[FixtureLifeCycle(LifeCycle.InstancePerTestCase)]
public sealed class BadPeerTests : IAsyncDisposable
{
    private static readonly byte[][] Blocks = CoreData.Blocks(200);
    private readonly CoreNetwork _network = new();
    private Hypercore _writer;
    private Hypercore _reader;

    [SetUp]
    public async Task OpenCores() => _reader = await _network.ReaderAsync(_writer = await _network.WriterAsync(Blocks));

    [TestCase("block")]
    [TestCase("sibling hash")]
    [TestCase("sibling size")]
    [TestCase("no siblings")]
    [TestCase("other index")]
    [TestCase("signature")]
    [TestCase("root")]
    [TestCase("manifest")]
    public async Task A_forgery_is_dropped_and_an_honest_peer_completes_the_download(string forged)
    {
        using var meters = new RecordedMeters();
        var relay = new MeddlingRelay(_network, _writer, _reader, (type, payload) => [type == MessageType.Data ? Forge(payload, forged) : payload]);
        var download = _reader.DownloadAsync(0, Blocks.Length);

        await relay.Closed.Bounded();
        Assert.That((_reader.Count(0, Blocks.Length), _reader.Statistics.ProofsRejected), Is.EqualTo((0, 1)));
        Assert.That(meters["holepunch.core.rejected_proofs"], Is.Positive);
        await CompleteHonestlyAsync(download);
    }

    [Test]
    public async Task Random_damage_to_any_message_never_stores_a_wrong_block([Range(1, 12)] int seed)
    {
        var (random, damaged) = (new Random(seed), new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously));
        var countdown = random.Next(1 << random.Next(7));
        _ = new MeddlingRelay(_network, _writer, _reader, (_, payload) =>
        {
            if (countdown-- > 0)
                return [payload];

            payload[random.Next(payload.Length)] = (byte)random.Next(256);
            damaged.TrySetResult();
            return [payload];
        });
        var download = _reader.DownloadAsync(0, Blocks.Length);

        await damaged.Task.Bounded();
        await CompleteHonestlyAsync(download);
    }

    [TestCase(0)]
    [TestCase(1)]
    public async Task A_peer_that_stops_answering_does_not_hold_the_download(int answers)
    {
        var silent = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        _ = new MeddlingRelay(_network, _writer, _reader, (type, payload) =>
        {
            if (type != MessageType.Data || answers-- > 0)
                return [payload];

            silent.TrySetResult();
            return [];
        });
        var download = _reader.DownloadAsync(0, Blocks.Length);

        await silent.Task.Bounded();
        await CompleteHonestlyAsync(download);
    }

    [Test]
    public async Task Answers_out_of_order_are_all_used()
    {
        var held = new Stack<byte[]>();
        _ = new MeddlingRelay(_network, _writer, _reader, (type, payload) =>
        {
            if (type != MessageType.Data || DataMessage.Read(payload, out _).Block is not var (index, _))
                return [payload];

            held.Push(payload);
            return index % 8 < 7 ? [] : [.. Enumerable.Range(0, held.Count).Select(_ => held.Pop())];
        });

        await _reader.DownloadAsync().Bounded();

        Assert.That(await _reader.StoredTextAsync(), Is.EqualTo(Blocks.AsText()));
        Assert.That(_reader.Statistics.ProofsRejected, Is.Zero);
    }

    [Test]
    public async Task A_refusal_from_the_old_fork_does_not_outlast_it()
    {
        var (asked, forked) = (new TaskCompletionSource<long>(TaskCreationOptions.RunContinuationsAsynchronously), false);
        MeddlingRelay relay = null;
        relay = new(_network, _writer, _reader, (type, payload) =>
        {
            if (type != MessageType.Data)
                return [payload];

            var data = DataMessage.Read(payload, out _);
            if (data.Fork == 1 && !forked)
                relay.Inject((int)MessageType.NoData)([(byte)asked.Task.Result]);
            forked |= data.Fork == 1;
            return data.Block is not null && asked.TrySetResult(data.RequestId) ? [] : [payload];
        });
        var read = _reader.TextAtAsync(7);
        await asked.Task.Bounded();

        await _writer.TruncateAsync(100);

        Assert.That(await read.Bounded(), Is.EqualTo(Convert.ToBase64String(Blocks[7])));
    }

    [Test]
    public async Task An_answer_that_nobody_waits_for_stores_nothing()
    {
        var late = new TaskCompletionSource<byte[]>(TaskCreationOptions.RunContinuationsAsynchronously);
        var relay = new MeddlingRelay(_network, _writer, _reader, (type, payload) =>
            type == MessageType.Data && DataMessage.Read(payload, out _).Block?.Index == 7 && late.TrySetResult(payload) ? [] : [payload]);
        using var cancel = new CancellationTokenSource();
        var read = _reader.GetAsync(7, cancel.Token).AsTask();
        var answer = await late.Task.Bounded();

        await cancel.CancelAsync();
        await Assert.ThatAsync(() => read, Throws.InstanceOf<OperationCanceledException>());
        relay.Inject((int)MessageType.Data)(answer);
        await _reader.TextAtAsync(100);

        Assert.That(_reader.Has(7), Is.False);
    }

    [Test]
    public async Task Absurd_claims_cost_nothing_lasting()
    {
        var relay = new MeddlingRelay(_network, _writer, _reader, (_, _) => []);
        IMessage[] claims =
        [
            new SyncMessage(0, Compact.MaxValue, 0, true, true, true, true), new RangeMessage(1, Compact.MaxValue), new RangeMessage(0, Compact.MaxValue),
            new RangeMessage(3, 4, Drop: true), new WantMessage(0, Compact.MaxValue), new BitfieldMessage(Compact.MaxValue, [255, 255, 255, 255]),
            new RequestMessage(1, 0) { Block = (Compact.MaxValue, Compact.MaxValue), Seek = (Compact.MaxValue, Compact.MaxValue), Upgrade = (Compact.MaxValue, Compact.MaxValue) },
        ];
        foreach (var claim in claims)
        {
            using var writer = new CompactWriter();
            claim.Write(writer);
            relay.Inject((int)claim.Type)(writer.ToArray());
        }

        await _reader.WaitForPeerAsync().Bounded();
        await CompleteHonestlyAsync(_reader.DownloadAsync(0, Blocks.Length));
        Assert.That(relay.Closed.IsCompleted, Is.False);
    }

    [Test]
    public async Task The_discovery_key_alone_gets_nothing()
    {
        var handler = new RecordingChannelHandler();
        var channel = Protomux.From(_network.Connect(_ => { }, _writer.Replicate))
            .Open(new(Hypercore.Protocol) { Id = _writer.DiscoveryKey.Span.ToArray(), Handshake = new byte[33] }, handler);

        channel.Send((int)MessageType.Request, [1, 1, 0, 0, 0]);

        Assert.That((await handler.NextAsync(2))[1], Is.EqualTo("ClosedRemotely"));
        Assert.That(_writer.Statistics.BlocksUploaded, Is.Zero);
    }

    public ValueTask DisposeAsync() => _network.DisposeAsync();

    private static byte[] Forge(byte[] payload, string part)
    {
        var data = DataMessage.Read(payload, out var value);
        var block = value.ToArray();
        if (data.Block is var (index, siblings))
        {
            block[0] ^= (byte)(part == "block" ? 1 : 0);
            data = data with
            {
                Block = part switch
                {
                    "sibling hash" => (index, [.. siblings.Select(node => node with { Hash = default })]),
                    "sibling size" => (index, [.. siblings.Select(node => node with { Size = node.Size + 1 })]),
                    "no siblings" => (index, []),
                    "other index" => (index + 1, siblings),
                    _ => data.Block,
                },
            };
        }
        else
        {
            data.Upgrade.Signature[10] ^= (byte)(part == "signature" ? 1 : 0);
            data.Upgrade.Nodes[0] = data.Upgrade.Nodes[0] with { Size = data.Upgrade.Nodes[0].Size + (part == "root" ? 1 : 0) };
            data = part == "manifest" ? data with { Manifest = Manifest.For(KeyPair.Generate().PublicKey) } : data;
        }

        using var writer = new CompactWriter();
        var offset = data.Write(writer, block.Length);
        return [.. writer.Written[..offset], .. block, .. writer.Written[offset..]];
    }

    private async Task CompleteHonestlyAsync(Task download)
    {
        _network.Connect(_writer.Replicate, _reader.Replicate);
        await download.Bounded();
        Assert.That(await _reader.StoredTextAsync(), Is.EqualTo(Blocks.AsText()));
    }
}
