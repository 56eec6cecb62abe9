using System.Net;
using System.Net.Sockets;
using Holepunch.Networking;

namespace Holepunch.Tests;

[Platform("Linux")]
public class UdxLinuxTransportTests
{
    private const int SolSocket = 1, SoNoCheck = 11;

    [Test]
    public async Task Batches_go_singly_when_the_kernel_refuses_to_segment_them()
    {
        using var receiver = Bind();
        var socket = Bind();

        // Segmentation needs checksums, so the kernel now rejects it as it would on a device without them.
        socket.SetRawSocketOption(SolSocket, SoNoCheck, BitConverter.GetBytes(1));
        await using var transport = new LinuxUdpTransport(socket);
        var bytes = TestData.Bytes(2500);
        var buffer = new byte[bytes.Length];

        for (var round = 0; round < 2; round++)
        {
            Assert.That(transport.Send(new DatagramBatch(bytes, 1000), (IPEndPoint)receiver.LocalEndPoint));
            foreach (var expected in bytes.Chunk(1000))
            {
                var length = await receiver.ReceiveAsync(buffer).Bounded();
                Assert.That(buffer[..length], Is.EqualTo(expected));
            }
        }
    }

    private static Socket Bind()
    {
        var socket = new Socket(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp);
        socket.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        return socket;
    }
}
