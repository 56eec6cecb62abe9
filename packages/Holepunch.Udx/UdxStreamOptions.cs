using System.Net;

namespace Holepunch.Networking;

/// <summary>What a <see cref="UdxFirewall"/> does with a packet.</summary>
public enum UdxVerdict
{
    /// <summary>Ignore it.</summary>
    Drop,

    /// <summary>Let the stream have it.</summary>
    Accept,
}

/// <summary>
/// Judges packets that reach a stream through a socket it is not connected to, which is every socket until it connects.
/// It runs on that socket's receive loop with no lock held, so it may connect or move the stream, and must not block.
/// </summary>
public delegate UdxVerdict UdxFirewall(UdxStream stream, UdxSocket socket, IPEndPoint remote);

/// <summary>Settings for a <see cref="UdxStream"/>.</summary>
public sealed record UdxStreamOptions
{
    /// <summary>Judges packets from other sockets than the stream's own. Without one they are dropped.</summary>
    public UdxFirewall? Firewall { get; init; }

    /// <summary>
    /// How long the peer may be silent before it is sent a heartbeat. Unanswered heartbeats time the stream out.
    /// By default an idle stream sends nothing.
    /// </summary>
    public TimeSpan? KeepAlive
    {
        get;
        init => field = value is null || (value > TimeSpan.Zero && value <= TimeSpan.FromDays(1))
            ? value
            : throw new ArgumentOutOfRangeException(nameof(value), value, "The interval must be above zero and at most a day.");
    }

    /// <summary>
    /// When at most this many bytes arrive, the reader resumes on the receive loop instead of the thread pool, which costs
    /// far less than waking a thread for a keep-alive. Such a reader must never block. Zero by default.
    /// </summary>
    public int InlineReadSize
    {
        get;
        init => field = value >= 0 ? value : throw new ArgumentOutOfRangeException(nameof(value), value, "The size must not be negative.");
    }

    /// <summary>The number of the first packet in each direction. Both ends must agree on it.</summary>
    internal uint FirstSequence { get; init; }
}
