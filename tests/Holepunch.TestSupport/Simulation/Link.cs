using System.Net;
using System.Net.Sockets;
using Holepunch.Networking;

namespace Holepunch.TestSupport.Simulation;

/// <summary>One direction of the path between two addresses. All their sockets share its bottleneck.</summary>
public sealed class Link(VirtualClock clock, Random random, LinkProfile profile)
{
    private double _busyUntil;

    /// <summary>May be replaced in mid-run.</summary>
    public LinkProfile Profile { get; set; } = profile;

    public long Offered { get; private set; }

    /// <summary>Datagrams that found the queue full.</summary>
    public long Overflowed { get; private set; }

    /// <summary>How long a datagram sent now would queue.</summary>
    public TimeSpan QueueDelay => TimeSpan.FromSeconds(Math.Max(0, _busyUntil - clock.Elapsed.TotalSeconds));

    internal void Carry(byte[] datagram, IPEndPoint destination, DatagramOptions options, Action arrive)
    {
        Offered++;
        var size = datagram.Length + (destination.AddressFamily == AddressFamily.InterNetworkV6 ? 48 : 28);
        var expires = options.Ttl > 0 && options.Ttl < Profile.Hops;
        if (expires || (size > Profile.Mtu && !options.AllowFragments) || Profile.Drop?.Invoke(datagram) == true)
            return;
        if (!TryEnqueue(size) || Happens(Profile.Loss))
            return;

        for (var copies = Happens(Profile.Duplication) ? 2 : 1; copies > 0; copies--)
        {
            var detour = Happens(Profile.Reordering) ? Profile.Delay * random.NextDouble() : TimeSpan.Zero;
            clock.Schedule(QueueDelay + Profile.Delay + detour, arrive);
        }
    }

    private bool TryEnqueue(int size)
    {
        if (double.IsPositiveInfinity(Profile.BitsPerSecond))
            return true;

        var bytesPerSecond = Profile.BitsPerSecond / 8;
        if ((QueueDelay.TotalSeconds * bytesPerSecond) + size > Profile.QueueBytes)
        {
            Overflowed++;
            return false;
        }

        _busyUntil = Math.Max(_busyUntil, clock.Elapsed.TotalSeconds) + (size / bytesPerSecond);
        return true;
    }

    private bool Happens(double chance) => chance > 0 && random.NextDouble() < chance;
}
