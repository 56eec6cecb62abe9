using System.Runtime.InteropServices;

namespace Holepunch.Cli;

/// <summary>Tells when the reader of a pipe has left. .NET hides that, so <c>cat link | head</c> would download the whole file.</summary>
internal static class StandardOutput
{
    private const int Descriptor = 1;
    private const short Writable = 0x4;
    private const short ErrorOrHangUp = 0x8 | 0x10;

    /// <summary>Always false on Windows, where the command runs to its end.</summary>
    public static bool IsAbandoned
    {
        get
        {
            var query = new PollQuery { Descriptor = Descriptor, Wanted = Writable };
            return !OperatingSystem.IsWindows() && Poll(ref query, 1, 0) > 0 && (query.Found & ErrorOrHangUp) != 0;
        }
    }

    public static async Task CopyAsync(Stream content, CancellationToken cancellationToken)
    {
        await using var output = Console.OpenStandardOutput();
        var buffer = new byte[64 * 1024];
        for (int read; !IsAbandoned && (read = await content.ReadAsync(buffer, cancellationToken)) > 0;)
            await output.WriteAsync(buffer.AsMemory(0, read), cancellationToken);
    }

    [DllImport("libc", EntryPoint = "poll")]
    private static extern int Poll(ref PollQuery queries, nuint count, int timeout);

    private struct PollQuery
    {
        public int Descriptor;
        public short Wanted;
        public short Found;
    }
}
