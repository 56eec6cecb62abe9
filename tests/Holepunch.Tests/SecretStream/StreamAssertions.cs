namespace Holepunch.Tests;

internal static class StreamAssertions
{
    public static async Task<byte[]> NextAsync(this SecretStream stream) => (await stream.ReceiveAsync().Bounded())?.ToArray();

    /// <summary>The code that the stream closed with, or null after a graceful end.</summary>
    public static async Task<string> ClosingCodeAsync(this SecretStream stream) => ((HolepunchException)await stream.Completion.Bounded())?.Code;

    /// <summary>The code that the task failed with, or null if it succeeded.</summary>
    public static async Task<string> FailureCodeAsync(this Task task)
    {
        try
        {
            await task.Bounded();
            return null;
        }
        catch (HolepunchException error)
        {
            return error.Code;
        }
    }
}
