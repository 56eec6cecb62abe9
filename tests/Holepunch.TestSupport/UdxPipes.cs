using System.Buffers;
using System.IO.Pipelines;
using Holepunch.Networking;

namespace Holepunch.TestSupport;

/// <summary>Moves whole buffers through UDX streams.</summary>
public static class UdxPipes
{
    /// <summary>Writes the bytes in pieces of uneven size, then ends the output.</summary>
    public static async Task SendAllAsync(this UdxStream stream, byte[] bytes)
    {
        var random = new Random(bytes.Length);
        for (int sent = 0, length; sent < bytes.Length; sent += length)
        {
            length = Math.Min(bytes.Length - sent, random.Next(1, random.Next(3) == 0 ? 2000 : 150_000));
            await stream.Output.WriteAsync(bytes.AsMemory(sent, length));
        }

        await stream.Output.CompleteAsync();
    }

    /// <summary>Reads to the end of the input.</summary>
    public static async Task<byte[]> ReceiveAllAsync(this UdxStream stream)
    {
        var received = new MemoryStream();
        for (var result = default(ReadResult); !result.IsCompleted; stream.Input.AdvanceTo(result.Buffer.End))
        {
            result = await stream.Input.ReadAsync();
            foreach (var segment in result.Buffer)
                received.Write(segment.Span);
        }

        return received.ToArray();
    }

    /// <summary>Reads exactly this many bytes.</summary>
    public static async Task<byte[]> ReceiveAsync(this UdxStream stream, int length)
    {
        var buffer = (await stream.Input.ReadAtLeastAsync(length)).Buffer.Slice(0, length);
        var bytes = buffer.ToArray();
        stream.Input.AdvanceTo(buffer.End);
        return bytes;
    }
}
