using System.Text;

namespace Holepunch.TestSupport;

/// <summary>The least that shows a connection to work in both directions.</summary>
public static class Conversation
{
    /// <summary>Sends a message and returns the answer.</summary>
    public static async Task<string> AskAsync(this SecretStream stream, string text)
    {
        await stream.SendAsync(Encoding.UTF8.GetBytes(text));
        return await stream.ReceiveAsync().Bounded() is { } answer ? Encoding.UTF8.GetString(answer.Span) : null;
    }

    /// <summary>Answers every message with itself, until the stream ends or fails.</summary>
    public static async Task EchoAsync(this SecretStream stream)
    {
        try
        {
            while (await stream.ReceiveAsync() is { } message)
                await stream.SendAsync(message);
            await stream.DisposeAsync();
        }
        catch (HolepunchException)
        {
        }
    }

    /// <summary>Echoes on every connection, until the server is disposed.</summary>
    public static async Task EchoAsync(this DhtServer server)
    {
        await foreach (var stream in server.AcceptAllAsync())
            _ = stream.EchoAsync();
    }
}
