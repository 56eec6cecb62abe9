using System.Net;
using Holepunch.Networking;

namespace Holepunch.Tests;

[Platform("Linux", Reason = "Elsewhere the receive loop runs on the thread pool, so the two cannot be told apart.")]
public class UdxInlineReadTests
{
    [TestCase(0, 1, false)]
    [TestCase(20, 20, true)]
    [TestCase(20, 21, false)]
    public async Task Only_a_delivery_within_the_size_resumes_its_reader_on_the_receive_loop(int inlineReadSize, int size, bool isInline)
    {
        await using var host = new UdxHost();
        var socket = host.Bind(new(IPAddress.Loopback, 0));
        var (sender, receiver) = (host.CreateStream(), host.CreateStream(new() { InlineReadSize = inlineReadSize }));
        sender.Connect(socket, receiver.Id, socket.LocalEndPoint);
        receiver.Connect(socket, sender.Id, socket.LocalEndPoint);

        var reading = ReadAsync();
        await sender.Output.WriteAsync(TestData.Bytes(size));

        Assert.That(await reading.Bounded(), Is.EqualTo(((long)size, isInline)));

        async Task<(long, bool)> ReadAsync() => ((await receiver.Input.ReadAsync().ConfigureAwait(false)).Buffer.Length, !Thread.CurrentThread.IsThreadPoolThread);
    }
}
