namespace Holepunch.Cores;

/// <summary>A core's standing offer on one stream: it outlives single channels, so a peer may open the core later. Owned by the core's lock.</summary>
internal sealed class Attachment : IDisposable
{
    private const int MaxReopenings = 64;

    private readonly SharedCore _core;
    private readonly IDisposable _pairing;
    private readonly CancellationTokenSource _detached = new();
    private int _reopenings;

    public Attachment(SharedCore core, Protomux muxer)
    {
        (_core, Muxer) = (core, muxer);
        _pairing = muxer.Pair(Hypercore.Protocol, core.DiscoveryKey.Span, OnPeerOpened);
        // Cancelling unhooks the continuation, so a long-lived stream does not keep closed cores alive.
        muxer.Stream.Completion.ContinueWith(_ => core.Detach(this), _detached.Token, TaskContinuationOptions.None, TaskScheduler.Default);
    }

    public Protomux Muxer { get; }

    /// <summary>Whether the peer has forged data or lacks the key, or the offer is withdrawn.</summary>
    public bool IsRefused { get; set; }

    /// <summary>Whether the peer's requests are answered.</summary>
    public bool Uploads { get; set; }

    /// <summary>Bounds the exchange with a peer that closes every channel at once.</summary>
    public bool MayReopen() => ++_reopenings <= MaxReopenings;

    public void OpenChannel()
    {
        if (!IsRefused)
            PeerChannel.Open(_core, this);
    }

    public void Dispose()
    {
        IsRefused = true;
        _pairing.Dispose();
        _detached.Cancel();
        _detached.Dispose();
    }

    private ValueTask OnPeerOpened(ReadOnlyMemory<byte> id)
    {
        using (_core.Enter())
            OpenChannel();
        return default;
    }
}
