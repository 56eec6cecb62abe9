using System.Text;
using Holepunch.Cores;
using Holepunch.Cryptography;
using Holepunch.Encodings;
using Holepunch.Storage;
using Microsoft.Extensions.Time.Testing;

namespace Holepunch.Tests;

/// <summary>Peers that lack the key, flood, or waste time. Each is met beside an honest one.</summary>
[FixtureLifeCycle(LifeCycle.InstancePerTestCase)]
public sealed class HostilePeerTests : IAsyncDisposable
{
    private const int BlockSize = 64 * 1024;
    private static readonly byte[][] Blocks = [TestData.Bytes(BlockSize), .. CoreData.Blocks(40)];
    private readonly CoreNetwork _network = new();
    private Corestore _store;
    private Hypercore _writer;

    [SetUp]
    public async Task OpenSeeder()
    {
        _store = _network.Keep(await Corestore.OpenAsync(new MemoryStorage()));
        await (_writer = await _store.GetAsync("core")).AppendAllAsync(Blocks);
    }

    [Test]
    public async Task A_wrong_capability_gets_no_message_at_any_attempt([Values("of the discovery key", "echoed", "of another stream")] string capability)
    {
        var (stream, handler) = (Connect(), new RecordingChannelHandler());
        var forged = capability switch
        {
            "of the discovery key" => Handshake(Purposes.ReplicateAsInitiator, _writer.DiscoveryKey.Span, stream),
            "echoed" => Handshake(Purposes.ReplicateAsResponder, _writer.Key.Span, stream),
            _ => Handshake(Purposes.ReplicateAsInitiator, _writer.Key.Span, Connect()),
        };

        var events = new List<string>();
        foreach (var expected in new[] { 2, 1 })
        {
            var channel = Open(stream, forged, handler);
            Send(channel, new RequestMessage(1, 0) { Block = (0, 0), Upgrade = (0, Blocks.Length), Manifest = true });
            Send(channel, new WantMessage(0, WantMessage.Segment));
            events.AddRange(await handler.NextAsync(expected));
        }

        Assert.That(events[1..], Is.EqualTo(new[] { "ClosedRemotely", "Rejected" }));
        Assert.That(events[0], Does.StartWith("open:").And.Not.Contain(Encoding.Latin1.GetString(_writer.Key.Span)));
        await DownloadHonestlyAsync();
    }

    [Test]
    public async Task A_peer_that_offers_no_capability_hears_of_no_change()
    {
        var stream = Connect();
        using var extension = _writer.RegisterExtension("news");
        await _writer.AppendAsync("more"u8.ToArray());
        await _writer.TruncateAsync(Blocks.Length);
        extension.Broadcast("hello"u8.ToArray());
        await DownloadHonestlyAsync();
        await _writer.ClearAsync(0, 1);

        await stream.EndAsync();
        var channels = new List<int>();
        while (await stream.ReceiveAsync().Bounded() is { } frame)
        {
            for (var message = new FrameCursor(frame); message.MoveNext();)
                channels.Add(message.Channel);
        }

        Assert.That(channels, Is.EqualTo(new[] { 0 }), "only the channel's opening");
    }

    [Test]
    public async Task A_peer_that_never_reads_is_sent_a_few_megabytes_and_is_dropped_if_it_keeps_asking()
    {
        var (never, near) = (new TaskCompletionSource(), (SecretStream)null);
        var stream = _network.Connect(_ => { }, end => _store.Replicate(near = end));
        var channel = Open(stream, Handshake(Purposes.ReplicateAsInitiator, _writer.Key.Span, stream), new RecordingChannelHandler { AfterMessage = () => new(never.Task) });

        Ask(1, 4000);
        await Patience.UntilAsync(() => _writer.Statistics.BytesUploaded > 1 << 20);
        await DownloadHonestlyAsync();
        Ask(4001, 20_000);

        Assert.That(await near.ClosingCodeAsync(), Is.EqualTo(HolepunchErrors.DecodingError));
        Assert.That(_writer.Statistics.BytesUploaded, Is.LessThan(8 << 20));
        never.SetResult();

        void Ask(int firstId, int count)
        {
            foreach (var id in Enumerable.Range(firstId, count))
                Send(channel, new RequestMessage(id, 0) { Block = (0, 0) });
        }
    }

    [Test]
    public async Task A_flood_of_channels_stores_nothing_and_ends_only_its_connection()
    {
        SecretStream near = null;
        var stream = _network.Connect(_ => { }, end => _store.Replicate(near = end));
        var flood = Task.Run(async () =>
        {
            foreach (var numbers in Enumerable.Range(1, Protomux.MaxChannels + 1).Chunk(10_000))
                await stream.SendAsync(Openings(numbers));
        });

        await DownloadHonestlyAsync();

        Assert.That(await near.ClosingCodeAsync(), Is.EqualTo(ProtomuxErrors.TooManyChannels));
        Assert.That(_store.ListCores(), Has.Count.EqualTo(1));
        await flood.Bounded();
    }

    [TestCase((int)MessageType.Bitfield, "00feffffff00", TestName = "A bitfield of millions of words ends only its connection")]
    [TestCase((int)MessageType.Data, "01010000feffffff7f", TestName = "A block of gigabytes ends only its connection")]
    [TestCase((int)MessageType.Data, "010100000100feffffff7f", TestName = "A proof of billions of nodes ends only its connection")]
    [TestCase((int)MessageType.Data, "08010000010000feffffff7f", TestName = "A signature of gigabytes ends only its connection")]
    [TestCase((int)MessageType.Range, "00ffffffffffffffffff01", TestName = "An index beyond 2^53 ends only its connection")]
    public async Task An_absurd_size_ends_only_its_connection(int type, string message)
    {
        SecretStream near = null;
        var stream = _network.Connect(_ => { }, end => _store.Replicate(near = end));

        Open(stream, Handshake(Purposes.ReplicateAsInitiator, _writer.Key.Span, stream), new RecordingChannelHandler()).Send(type, Convert.FromHexString(message));

        Assert.That(await near.ClosingCodeAsync(), Is.EqualTo(HolepunchErrors.DecodingError));
        await DownloadHonestlyAsync();
    }

    [Test]
    public async Task Blocks_that_nobody_asked_for_are_not_stored_even_with_true_proofs()
    {
        var (other, reader, answers) = (await _network.ReaderAsync(_writer), await _network.ReaderAsync(_writer), new List<byte[]>());
        _ = new MeddlingRelay(_network, _writer, other, (type, payload) =>
        {
            if (type == MessageType.Data && DataMessage.Read(payload, out _).Block is not null)
                answers.Add(payload);
            return [payload];
        });
        await other.DownloadAsync(0, Blocks.Length).Bounded();
        var relay = new MeddlingRelay(_network, _writer, reader, (_, payload) => [payload]);
        await reader.WaitForLengthAsync(Blocks.Length).Bounded();
        using var extension = reader.RegisterExtension("end");
        var handled = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        using var subscription = extension.Messages.Subscribe(_ => handled.SetResult());

        answers.ForEach(relay.Inject((int)MessageType.Data));
        relay.Inject((int)MessageType.Extension)(Encode(new ExtensionFrame("end", default)));
        await handled.Task.Bounded();
        await reader.TextAtAsync(7).Bounded();

        Assert.That((answers.Count, reader.Count(0, Blocks.Length)), Is.EqualTo((Blocks.Length, 1)));
    }

    [Test]
    public async Task A_peer_that_claims_ever_newer_forks_does_not_keep_the_length_from_being_fetched()
    {
        // With the clock stopped no request is ever overdue, just as when each is refused in time.
        var reader = await _network.ReaderAsync(_writer, options: new() { TimeProvider = new FakeTimeProvider() });
        var (fork, asked) = (0, new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously));
        MeddlingRelay relay = null;
        relay = new(_network, _writer, reader, (type, payload) =>
        {
            if (type is not (MessageType.NoData or MessageType.Data))
                return [];

            ClaimNextFork();
            asked.TrySetResult();
            return [payload];
        });
        ClaimNextFork();
        await asked.Task.Bounded();

        _network.Connect(_store.Replicate, reader.Replicate);
        await reader.DownloadAsync(0, Blocks.Length).Bounded();

        Assert.That(await reader.StoredTextAsync(), Is.EqualTo(Blocks.AsText()));

        void ClaimNextFork() => relay.Inject((int)MessageType.Sync)(Encode(new SyncMessage(++fork, 1000, 0, true, true, true, false)));
    }

    public ValueTask DisposeAsync() => _network.DisposeAsync();

    private static byte[] Handshake(Bytes32 role, ReadOnlySpan<byte> key, SecretStream stream) => [0, .. Blake2b.HashPair(role.Span, key, stream.HandshakeHash.Span).Span];

    private static void Send(ProtomuxChannel channel, IMessage message) => channel.Send((int)message.Type, Encode(message));

    private static byte[] Encode(IMessage message)
    {
        using var writer = new CompactWriter();
        message.Write(writer);
        return writer.ToArray();
    }

    /// <summary>A batch that asks for cores which nobody has. A muxer would refuse to open so many.</summary>
    private static byte[] Openings(int[] numbers)
    {
        using var batch = new CompactWriter();
        using var opening = new CompactWriter();
        batch.WriteFixed([0, 0, 0]);
        foreach (var number in numbers)
        {
            opening.Reset();
            opening.WriteNumber((int)ControlType.Open);
            opening.WriteNumber(number);
            opening.WriteString(Hypercore.Protocol);
            opening.WriteBuffer([.. BitConverter.GetBytes(number), .. new byte[28]]);
            batch.WriteBuffer(opening.Written);
        }

        return batch.ToArray();
    }

    private SecretStream Connect() => _network.Connect(_ => { }, _store.Replicate);

    private ProtomuxChannel Open(SecretStream stream, byte[] handshake, IChannelHandler handler) =>
        Protomux.From(stream).Open(new(Hypercore.Protocol) { Id = _writer.DiscoveryKey.Span.ToArray(), Handshake = handshake }, handler);

    private async Task DownloadHonestlyAsync()
    {
        var reader = await _network.ReaderAsync(_writer);
        _network.Connect(_store.Replicate, reader.Replicate);
        await reader.DownloadAsync(0, Blocks.Length).Bounded();
        Assert.That(await reader.StoredTextAsync(), Is.EqualTo(Blocks.AsText()));
    }
}
