using System.IO.Pipelines;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace Holepunch.Networking;

/// <summary>Settings for a <see cref="UdxHost"/>.</summary>
public sealed record UdxOptions
{
    /// <summary>Where sockets come from.</summary>
    public IDatagramNetwork Network { get; init => field = value ?? throw new ArgumentNullException(nameof(value)); } = UdpNetwork.Default;

    /// <summary>The clock behind every timeout.</summary>
    public TimeProvider TimeProvider { get; init => field = value ?? throw new ArgumentNullException(nameof(value)); } = TimeProvider.System;

    /// <summary>Where log messages go. Nowhere by default.</summary>
    public ILoggerFactory LoggerFactory { get; init => field = value ?? throw new ArgumentNullException(nameof(value)); } = NullLoggerFactory.Instance;

    /// <summary>How many bytes a peer may send ahead of a stream's reader: 64 KiB to 8 MiB, and 4 MiB by default.</summary>
    public int ReceiveWindow
    {
        get;
        init
        {
            ArgumentOutOfRangeException.ThrowIfLessThan(value, 64 << 10);
            ArgumentOutOfRangeException.ThrowIfGreaterThan(value, 8 << 20);
            field = value;
        }
    } = 4 << 20;

    /// <summary>Resumes whoever awaits a stream. It must not run them inline, as it is called under the stream's lock.</summary>
    internal PipeScheduler Scheduler { get; init; } = PipeScheduler.ThreadPool;
}
