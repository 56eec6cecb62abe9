using System.IO.Pipelines;
using System.Net.Sockets;
using Holepunch.Cryptography;
using Holepunch.Networking;

namespace Holepunch.Interop.Tests;

public class SecretStreamInteropTests
{
    private static readonly byte[] JsSeed = TestData.Bytes(32, seed: 7);
    private static readonly PublicKey JsKey = KeyPair.FromSeed(new(JsSeed)).PublicKey;
    private static readonly KeyPair Ours = KeyPair.FromSeed(new(TestData.Bytes(32, seed: 8)));

    private JsPeer _js;

    [OneTimeSetUp]
    public async Task StartPeer() => _js = await JsPeer.StartAsync("secret-stream.js");

    [OneTimeTearDown]
    public async Task StopPeer()
    {
        if (_js is not null)
            await _js.DisposeAsync();
    }

    [Test]
    public async Task Messages_of_every_size_come_back_and_both_sides_end_cleanly([Values] NoisePattern pattern, [Values] bool weInitiate)
    {
        await using var stream = await ConnectAsync(pattern, weInitiate);

        var identity = await _js.CallAsync<Identity>("identity");
        Assert.That(stream.RemotePublicKey, Is.EqualTo(JsKey));
        Assert.That(new PublicKey(identity.RemotePublicKey), Is.EqualTo(Ours.PublicKey));
        Assert.That(stream.HandshakeHash.ToArray(), Is.EqualTo(identity.Hash));

        foreach (var size in new[] { 1, 255, 4079, 4080, 65536, 1_000_000 })
            await AssertEchoedAsync(stream, size);

        await stream.EndAsync().Bounded();
        Assert.That(await stream.ReceiveAsync().Bounded(), Is.Null);
        Assert.That(await stream.Completion.Bounded(), Is.Null);
        Assert.That(await _js.CallAsync<string>("closed"), Is.Null);
    }

    [Test]
    public async Task The_largest_message_comes_back()
    {
        await using var stream = await ConnectAsync(NoisePattern.XX, weInitiate: true);
        await AssertEchoedAsync(stream, SecretStream.MaxMessageSize);
    }

    [Test]
    public async Task Keep_alives_pass_both_ways_unseen()
    {
        await using var stream = await ConnectAsync(NoisePattern.XX, weInitiate: true);
        await _js.CallAsync("sendKeepAlive");
        await stream.SendAsync(default);
        await AssertEchoedAsync(stream, 10);
        Assert.That(stream.BytesReceived, Is.EqualTo(20 + 20 + 30), "theirs, ours echoed, and the message");
    }

    [Test]
    public async Task A_handshake_with_prologue_and_payloads_starts_a_stream([Values] NoisePattern pattern, [Values] bool weInitiate)
    {
        var prologue = TestData.Bytes(32, seed: 3);
        var noise = new NoiseHandshake(pattern, weInitiate, Ours, weInitiate ? JsKey : null, prologue);
        await _js.CallAsync("noiseStart", new { pattern = pattern.ToString(), isInitiator = !weInitiate, seed = JsSeed, prologue, remotePublicKey = OurKeyBytes() });
        for (var step = 0; !noise.IsComplete; step++)
        {
            var payload = TestData.Bytes(40 + step, step);
            var received = noise.IsWriteTurn
                ? await _js.CallAsync<byte[]>("noiseRead", new { message = noise.WriteMessage(payload) })
                : noise.ReadMessage(await _js.CallAsync<byte[]>("noiseWrite", new { payload }));
            Assert.That(received, Is.EqualTo(payload));
        }

        var theirs = await _js.CallAsync<NoiseResult>("noiseResult");
        Assert.That(noise.Session.Hash.ToArray(), Is.EqualTo(theirs.Hash));
        Assert.That(noise.Session.SendKey.ToArray(), Is.EqualTo(theirs.ReceiveKey));
        Assert.That(noise.Session.ReceiveKey.ToArray(), Is.EqualTo(theirs.SendKey));
        Assert.That(noise.Session.RemotePublicKey, Is.EqualTo(JsKey));

        var socket = await LoopbackTcp.AcceptAsync(port => _js.CallAsync("echo", new { port, isInitiator = !weInitiate, afterNoise = true }));
        await using var network = new NetworkStream(socket, ownsSocket: true);
        await using var stream = SecretStream.FromSession(new Pipes(PipeReader.Create(network), PipeWriter.Create(network)), noise.Session);
        await AssertEchoedAsync(stream, 100);
    }

    [Test]
    public async Task SecretBox_and_XSalsa20_give_the_same_bytes([Values(0, 1, 1000)] int size)
    {
        var (message, nonce, key) = (TestData.Bytes(size), TestData.Bytes(24, seed: 2), TestData.Bytes(32, seed: 3));
        var theirs = await _js.CallAsync<Ciphers>("ciphers", new { message, nonce, key });

        Assert.That(SecretBox.Seal(message, nonce, key), Is.EqualTo(theirs.Box));
        Assert.That(SecretBox.TryOpen(theirs.Box, nonce, key, out var opened), Is.True);
        Assert.That(opened, Is.EqualTo(message));
        XSalsa20.Xor(message, nonce, key);
        Assert.That(message, Is.EqualTo(theirs.Xor));
    }

    private static byte[] OurKeyBytes()
    {
        var key = Ours.PublicKey;
        return key.Span.ToArray();
    }

    private static async Task AssertEchoedAsync(SecretStream stream, int size)
    {
        var message = TestData.Bytes(size, size);
        await stream.SendAsync(message).Bounded();
        var echo = await stream.ReceiveAsync().Bounded();
        Assert.That(echo.Value.Span.SequenceEqual(message), $"{size} bytes");
    }

    private async Task<SecretStream> ConnectAsync(NoisePattern pattern, bool weInitiate)
    {
        var socket = await LoopbackTcp.AcceptAsync(port =>
            _js.CallAsync("echo", new { port, isInitiator = !weInitiate, seed = JsSeed, pattern = pattern.ToString(), remotePublicKey = OurKeyBytes() }));
        var options = new SecretStreamOptions { KeyPair = Ours, Pattern = pattern, RemotePublicKey = JsKey, HandshakeTimeout = Patience.Limit };
        return await (weInitiate ? SecretStream.ConnectAsync(socket, options) : SecretStream.AcceptAsync(socket, options));
    }

    private sealed record Identity(byte[] RemotePublicKey, byte[] Hash);

    private sealed record NoiseResult(byte[] Hash, byte[] SendKey, byte[] ReceiveKey);

    private sealed record Ciphers(byte[] Box, byte[] Xor);

    private sealed record Pipes(PipeReader Input, PipeWriter Output) : IDuplexPipe;
}
