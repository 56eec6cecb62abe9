namespace Holepunch.Dht;

/// <summary>Leaves the network politely, but never waits long for a network that is not listening.</summary>
internal static class Shutdown
{
    // What a secret stream sends ahead of its messages: a length, its id and its cipher's header.
    private const int StreamHeaderSize = 3 + 32 + 24;

    private static readonly TimeSpan Limit = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan DeliveryCheck = TimeSpan.FromMilliseconds(10);

    public static async Task RunAsync(DhtNode node, Operations operations)
    {
        Task[] leaving = [];
        await node.Loop.PostAsync(() =>
        {
            operations.Close();
            leaving = [.. node.Router.Listeners.ToArray().Select(listener => CloseAsync(node, listener)), .. node.Links.ToArray().Select(link => DrainAsync(node, link))];
        }).ConfigureAwait(false);

        await Task.WhenAll(leaving).WaitAsync(Limit, node.Loop.Time).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await node.Loop.PostAsync(() =>
        {
            foreach (var link in node.Links.ToArray())
                link.End(new ObjectDisposedException(nameof(HyperDht)));
            node.Sockets.StopReceiving();
            node.Loop.Dispose();
        }).ConfigureAwait(false);
        await node.Udx.DisposeAsync().ConfigureAwait(false);
    }

    public static async Task CloseAsync(DhtNode node, Listener listener)
    {
        var withdrawn = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        node.Loop.Post(() => listener.Close(withdrawn.SetResult));
        await withdrawn.Task.WaitAsync(Limit, node.Loop.Time).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    // A peer that keeps its own side open is not waited for, once it has acknowledged all that we sent.
    private static async Task DrainAsync(DhtNode node, PeerLink link)
    {
        if (link is not { IsOpen: true, Stream: { } stream })
            return;

        await stream.DisposeAsync().ConfigureAwait(false);
        do
            await link.Udx.Completion.WaitAsync(DeliveryCheck, node.Loop.Time).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        while (!link.Udx.Completion.IsCompleted && link.Udx.Statistics.BytesSent < StreamHeaderSize + stream.BytesSent);
    }
}
